"""Imports a module's machine code in place of its source, if it was made from that very source."""

from __future__ import annotations

import ctypes
import sys
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path

from cav_corridor_ros.compiled.units import PACKAGE, SUFFIX, SWITCH, UNITS, Unit, switched_off

_UNIT_OF = {
    name: unit
    for unit in UNITS
    for name in (f"{unit.library}__mypyc", *(f"{PACKAGE.name}.{module}" for module in unit.modules))
}


@cache
def _usable_folder(unit: Unit) -> Path | None:
    """Decided once, since the compiled and the plain modules of one unit cannot be mixed."""
    if switched_off():
        return None
    try:
        folder = unit.folder_for(unit.sources())
        ctypes.CDLL(str(folder / f"{unit.library}__mypyc{SUFFIX}"))  # it may be from another system
    except OSError:
        return None
    return folder


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        folder = _usable_folder(_UNIT_OF[name]) if name in _UNIT_OF else None
        return spec_from_file_location(name, folder / f"{name}{SUFFIX}") if folder else None


def prefer_compiled() -> None:
    sys.meta_path.insert(0, _Finder)


def why_plain() -> str:
    """What to tell someone who waits for a run. Empty if all is compiled."""
    plain = [unit.name for unit in UNITS if not _usable_folder(unit)]
    if not plain:
        return ""
    if switched_off():
        return f"this ran as plain Python, which is slower, because {SWITCH} is set"
    return (
        f"some modules ({', '.join(plain)}) ran as plain Python, which is slower; "
        f"compile them with `{Path(sys.executable).name} -m {__package__}`"
    )
