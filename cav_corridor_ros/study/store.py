"""The finished runs of a sweep, one small file each, from which it resumes."""

from __future__ import annotations

import json
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.study.runs import Figures

FORMAT_VERSION = 1


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def get(self, key: str) -> Figures | None:
        """A file that a power cut has damaged counts as a run not yet made."""
        path = self.folder / f"{key}.json"
        try:
            stored = json.loads(path.read_bytes())
            if stored["version"] <= FORMAT_VERSION:
                return dict(stored["figures"])
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None
        raise InputError(f"{path}: a newer cav-corridor wrote this; upgrade, or choose another --out")

    def put(self, key: str, figures: Figures) -> None:
        partial = self.folder / f".{key}.partial"
        partial.write_text(json.dumps({"version": FORMAT_VERSION, "figures": figures}), encoding="ascii")
        partial.replace(self.folder / f"{key}.json")
