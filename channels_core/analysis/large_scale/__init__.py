"""Shadowing, K-factor and delay spread from place to place: Zhou, sections 3 and 4."""
