"""Numba kernels: arrays in, arrays out. Callers check and prepare the arguments."""
