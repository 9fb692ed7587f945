"""Finds the files that ship with the package."""

from __future__ import annotations

from pathlib import Path


def bundled(*parts: str) -> Path:
    """A path under config/, wherever a wheel, a checkout or colcon has put that folder."""
    package = Path(__file__).resolve().parents[1]
    folders = [package / "config", package.parent / "config"]
    folders += [prefix / "share" / package.name / "config" for prefix in package.parents]
    for folder in folders:
        if (folder / "scenarios").is_dir():
            return folder.joinpath(*parts)
    raise FileNotFoundError(f"the config folder of {package} is missing; install the package again")
