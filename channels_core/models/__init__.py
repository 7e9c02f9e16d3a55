"""One module per scenario model, and the catalogue that lists them."""
