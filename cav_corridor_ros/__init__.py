"""Coordinates connected and automated vehicles through a corridor of conflict zones."""

from pkgutil import extend_path

__version__ = "1.1.0"

# The generated `msg` and `srv` are installed elsewhere; a checkout on the path must not hide them.
__path__ = extend_path(__path__, __name__)
