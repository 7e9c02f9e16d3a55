"""How a channel changes with bandwidth and centre frequency: Chen (2011), chapter 5."""
