"""The `fadeworks` command."""
