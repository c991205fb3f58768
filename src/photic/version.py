"""The version of Photic."""

__version__ = "0.1.0"
