"""Which modules are compiled, and where the result for their present source is kept."""

from __future__ import annotations

import hashlib
import os
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1]
BUILT = Path(__file__).parent / "built"
SUFFIX = EXTENSION_SUFFIXES[0]  # names the interpreter and the processor
SWITCH = "CAV_CORRIDOR_PLAIN"
COMPILER = "mypy>=2.5,<2.6"  # it holds mypyc; another release is untested on code that brakes cars


class Unit(NamedTuple):
    """Modules that call one another directly, and so are compiled together or not at all.

    The compiler takes types and constants from the folders and modules in `sees`, and has no others. So no
    other file can make the result stale.
    """

    name: str
    modules: tuple[str, ...]
    sees: tuple[str, ...]

    @property
    def library(self) -> str:
        """The module that holds the machine code. Each of `modules` becomes a stub that calls into it."""
        return f"{PACKAGE.name}.compiled.{self.name}"

    def sources(self) -> dict[str, bytes]:
        """By path within the package."""
        files = [
            file
            for part in self.sees
            for file in (*PACKAGE.glob(f"{part}.py"), *(PACKAGE / part).glob("*.py"))
        ]
        return {file.relative_to(PACKAGE).as_posix(): file.read_bytes() for file in sorted(files)}

    def folder_for(self, sources: dict[str, bytes]) -> Path:
        """Named after the source, so that an edit is never hidden by what was compiled before it."""
        digest = hashlib.sha256(b"\0".join([repr((self, *sources)).encode(), *sources.values()])).hexdigest()
        return BUILT / f"{self.name}{SUFFIX}" / digest[:16]


def _within(package: str, names: str) -> tuple[str, ...]:
    return tuple(f"{package}.{name}" for name in names.split())


# Plain code can neither subclass nor patch a compiled class, so no public class is in these modules.
UNITS = (
    Unit(
        "coordinator",
        modules=(
            *_within("estimation", "observer"),
            *_within("interlocking", "gaps gridlock kernel right_of_way rings scene"),
            *_within("scheduling", "booking courtesy favours forecast gliding merging trip"),
            *_within("coordinator", "dispatcher fleet mixed_fleet register roadside roster"),
        ),
        sees=(
            *("planning", "model", "road", "protocol", "estimation"),
            *("interlocking", "scheduling", "coordinator"),
        ),
    ),
    Unit(
        "vehicle",
        modules=(
            *_within("road", "course layout neighbours path"),
            *_within("model", "margins"),
            *_within("protocol", "validation"),
            *_within("estimation", "clock creep_check dead_reckoning estimator gyro heading_check"),
            *_within("estimation", "hold_check jump locator scatter sensing travel_check trim"),
            *_within("vehicle", "announcer braking control driver guard lane_keeping lapse leaders link"),
            *_within("vehicle", "navigator reference"),
            *_within("simulation", "mishaps plant radio simulate traffic"),
        ),
        sees=(
            *("planning", "model", "road", "protocol", "estimation", "vehicle"),
            *("scenario", "run_log", "simulation"),
        ),
    ),
    Unit(
        "planner",
        modules=(
            *_within("planning", "constraints dips exact pieces reach"),
            *_within("planning", "shedding spline sweep switches task"),
        ),
        sees=("planning",),
    ),
)


def switched_off() -> bool:
    return os.environ.get(SWITCH, "") not in ("", "0")
