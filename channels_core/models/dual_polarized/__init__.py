"""A 2x2 dual-polarized link between two moving ends, after Chen and Pratt (2012)."""
