"""The error that every reader and command raises for bad input."""


class InputError(ValueError):
    """Something the user gave us is wrong. The message names the file, the place and the cure."""
