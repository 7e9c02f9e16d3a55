"""A scenario from the result of an analysis, and the two side by side."""
