"""The product version, recorded in every job, report and bundle."""

__version__ = "0.1.0"
