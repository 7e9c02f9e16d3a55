"""The `fading` analysis."""
