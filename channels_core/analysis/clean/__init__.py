"""The `clean` analysis: paths from a waveform, by subtracting a template pulse."""
