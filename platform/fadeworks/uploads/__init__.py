"""Files that users bring, kept byte for byte."""
