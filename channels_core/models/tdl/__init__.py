"""The tapped delay line: standard profiles and users' own tap tables."""
