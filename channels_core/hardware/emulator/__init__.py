"""The emulator: fading taps, delay lines and antennas, between two IQ streams."""
