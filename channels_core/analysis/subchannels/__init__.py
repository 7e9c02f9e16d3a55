"""The correlation of subchannels: Zhang, sections III to V."""
