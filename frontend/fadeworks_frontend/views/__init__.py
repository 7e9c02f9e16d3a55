"""One module per group of pages. Rules live in the platform; views only call them."""
