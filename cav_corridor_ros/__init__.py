"""Coordinates connected and automated vehicles through a corridor of conflict zones."""

__version__ = "1.0.0"
