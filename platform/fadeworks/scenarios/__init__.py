"""Scenarios, their immutable revisions, and the ray tables designed for them."""
