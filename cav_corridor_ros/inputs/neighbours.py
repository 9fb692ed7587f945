"""Finds a file that another one names."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path


def named_by(file: Path, name: str) -> Path:
    """Such names were often written on another computer: in its letter case, and with its folders.

    The name as it is written comes first, and is also the answer if nothing is found.
    """
    written = file.parent / name.replace("\\", "/")
    for path in (written, file.parent / written.name):
        if os.path.exists(path):
            return path
        with suppress(OSError, ValueError):
            alike = [each for each in path.parent.iterdir() if each.name.lower() == path.name.lower()]
            if len(alike) == 1:
                return alike[0]
    return written
