"""The `path-loss` analysis."""
