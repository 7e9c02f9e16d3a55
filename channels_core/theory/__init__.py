"""Closed forms and reference integrals. Nothing here looks at samples."""
