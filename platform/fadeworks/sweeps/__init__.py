"""A grid of values and seeds, run as one job for each point."""
