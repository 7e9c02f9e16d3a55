"""The pages: templates, static files, forms made from specs, and reports as Plotly figures."""
