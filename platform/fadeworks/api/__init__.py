"""What all REST endpoints share, and their routes."""
