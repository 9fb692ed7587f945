"""Lanes, routes and zones, and where vehicles on them can touch."""
