"""Each model, analysis and core beside a reference that does not come from the product."""
