"""Read-only links to one scenario or one result, for people without an account."""
