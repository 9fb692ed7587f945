"""Make scenarios from other programs' files."""
