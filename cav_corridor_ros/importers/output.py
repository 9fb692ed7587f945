"""Saves an imported scenario."""

from __future__ import annotations

import hashlib
import re
import textwrap
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario.geometry_check import check_geometry
from cav_corridor_ros.scenario.loading import parse_scenario
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.scenario.validation import Document


@dataclass(frozen=True)
class Imported:
    document: Document
    notes: list[str]  # what was assumed, changed or left out
    source: str

    def text(self) -> str:
        return self._text

    @cached_property
    def _text(self) -> str:
        printable = (re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", note) for note in self.notes)
        notes = [
            textwrap.fill(note, 108, initial_indent="# - ", subsequent_indent="#   ") for note in printable
        ]
        body = "".join(f"{note}\n" for note in notes) + format_yaml(self.document)
        return f"{_stamp(body)}\n{body}"

    def checked(self) -> Scenario:
        """Lines of a text that the user has not seen would only mislead, so messages give none."""
        try:
            scenario = parse_scenario(self.text(), source="")
            check_geometry(scenario)
        except InputError as error:
            raise InputError(self.source + re.sub(r"^, line \d+", "", str(error))) from None
        return scenario


def save(imported: Imported, path: Path, overwrite: bool) -> str:
    """Returns what to tell the user. Only a file that is just as an importer left it is replaced unasked."""
    if path.is_file() and not overwrite:
        stamp, _, body = path.read_text(encoding="utf-8", errors="replace").partition("\n")
        if (stamp or body) and stamp != _stamp(body):
            raise InputError(
                f"{path}: it holds work that importing would lose; choose another file, or --overwrite"
            )
    corridor = imported.checked().corridor
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(imported.text(), encoding="utf-8")
    road = corridor.road
    counts = f"routes: {len(road.routes)}, lanes: {len(road.lanes)}, vehicles: {len(corridor.cars)}"
    return "\n".join([*(f"note: {note}" for note in imported.notes), f"Wrote {path} ({counts})."])


def _stamp(body: str) -> str:
    checksum = hashlib.sha256(body.encode()).hexdigest()[:8]
    return f"# Imported by cav-corridor, and yours to edit. Checksum {checksum}."
