"""The finished runs of a sweep, one small file each, from which it resumes."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterable
from pathlib import Path

from cav_corridor_ros import __version__
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.study.runs import Figures

FORMAT_VERSION = 1
UNMARKED = "1.0.0"  # the release that did not note its version beside its tables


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

    def set_aside(self, tables: Iterable[Path]) -> list[Path]:
        """Renames tables of another version, whose runs we do not use and so could not tabulate again."""
        mark = self.folder / ".version"
        written_by = mark.read_text(encoding="ascii", errors="replace") if mark.exists() else UNMARKED
        version = re.sub(r"[^\w.]", "", written_by)[:40]
        kept = []
        for table in tables:
            if version != __version__ and table.exists():
                endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
                names = (table.with_stem(f"{table.stem}-{version}{ending}") for ending in endings)
                kept.append(table.rename(next(name for name in names if not name.exists())))
        mark.write_text(__version__, encoding="ascii")
        return kept

    def put(self, key: str, figures: Figures) -> None:
        partial = self.folder / f".{key}.partial"
        partial.write_text(json.dumps({"version": FORMAT_VERSION, "figures": figures}), encoding="ascii")
        partial.replace(self.folder / f"{key}.json")
