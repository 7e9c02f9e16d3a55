"""The `delay-profile` analysis."""
