"""Finds how a car answers its commands, from a recording of both."""
