"""Changes how a network's signals decide when a green ends."""

from __future__ import annotations

from collections.abc import Iterable
from xml.etree.ElementTree import Element

from cav_corridor_ros.sumo import SIGNALS

VARIABLE_GREEN = {"minDur": "5", "maxDur": "50"}  # s, as netconvert builds them


def set_control(programs: Iterable[Element], signal: str) -> int:
    """Keeps each program's phases. Returns how many programs now have that kind of control."""
    count = 0
    for program in programs:
        kind = program.get("type", "static")
        if kind not in SIGNALS.values() or program.find("phase") is None:
            continue
        count += 1
        program.set("type", SIGNALS[signal])
        if kind == "static":
            for phase in program.iter("phase"):
                state = phase.get("state", "").lower()
                if "g" in state and "y" not in state:
                    phase.attrib = VARIABLE_GREEN | phase.attrib
    return count
