"""One package for each analysis of measurements, and the fit of a scenario to their results."""
