"""The filter-based generator in fixed point, after Alimohammad."""
