"""Finite-state Markov channels, in time and across frequency, after Zhang (2014)."""
