"""Time-varying taps in the file formats of other emulators."""
