"""Delays and azimuths of paths: Chen (2011), chapter 4."""
