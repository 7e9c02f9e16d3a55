"""Specs: what a document may hold, how one is read, and what is said when it is wrong."""
