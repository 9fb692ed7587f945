"""SUMO's configuration file, and the stretch of time that is imported."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.inputs.neighbours import named_by
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml

DAY = 86_400.0
_SYNONYMS = {
    **dict.fromkeys(("n", "net"), "net-file"),
    **dict.fromkeys(("r", "routes"), "route-files"),
    **dict.fromkeys(("a", "additional"), "additional-files"),
    "b": "begin",
    "e": "end",
}
_WITHOUT_EFFECT = ("output", "report", "gui_only")  # sections that do not change the traffic


class Window(NamedTuple):
    """Vehicles depart from `begin` until just before `end`, in SUMO's time. Ours starts at `begin`."""

    begin: float = 0.0
    end: float = math.inf

    def __str__(self) -> str:
        return f"from {self.begin:g} s" + (f" to {self.end:g} s" if self.end < math.inf else " on")


ALL_TIME = Window()


class Configuration(NamedTuple):
    network: Path
    demand: list[Path]
    window: Window = ALL_TIME
    unused: tuple[str, ...] = ()  # its other options


def read_configuration(path: Path) -> Configuration:
    root = parse_xml(read_text(path), str(path), skip=_WITHOUT_EFFECT)
    if root.tag == "net":
        raise InputError(f"{path}: a network has no demand; give ROUTES after it, or use `import-map`")
    options: dict[str, Element] = {}
    for element in (each for section in root.children for each in section.children or [section]):
        if element.get("value", element.get("v")):
            element.attributes.setdefault("value", element.get("v"))
            if options.setdefault(_SYNONYMS.get(element.tag, element.tag), element) is not element:
                raise element.error("this option is given twice; keep one")

    def files(name: str) -> list[Path]:
        listed = re.split("[,;]", options.pop(name).get("value")) if name in options else []
        return [named_by(path, each.strip()) for each in listed if each.strip()]

    network, demand = files("net-file"), files("additional-files") + files("route-files")
    if len(network) != 1 or not demand:
        raise root.error("it must name one `net-file` and some `route-files`; give a .sumocfg that does")
    begin, end = (seconds(options.pop(name), "value") if name in options else -1 for name in ("begin", "end"))
    return Configuration(
        network[0], demand, Window(max(begin, 0), end if end >= 0 else math.inf), (*options,)
    )


def seconds(element: Element, name: str, default: float | None = None) -> float:
    """A number, or a time such as 1:30:00, with days in front if need be."""
    if default is not None and not element.get(name):
        return default
    text = element.text(name)
    parts = text.split(":")
    if text.isalpha() or len(parts) not in (1, 3, 4):
        raise element.error(f"{name}={text[:40]!r} is not supported; give seconds, or hours:minutes:seconds")
    units = (1, 60, 3600, DAY)
    return sum(
        element.as_number(part, name) * unit for part, unit in zip(reversed(parts), units, strict=False)
    )


def with_signals_from(begin: float, xml: str, source: str) -> str:
    """Moves each signal program in the text, so that it shows at time 0 what it showed at `begin`."""

    def moved(found: re.Match[str]) -> str:
        given = re.search(r"""\soffset\s*=\s*(["'])(.*?)\1""", found[1])
        if given and given[2] == "begin":
            return found[0]
        line = xml.count("\n", 0, found.start()) + 1
        program = Element("tlLogic", {"offset": given[2] if given else ""}, source, line)
        others = found[1].replace(given[0], "") if given else found[1]
        return f'<tlLogic offset="{round(seconds(program, "offset", 0) - begin, 3)}"{others}>'

    return re.sub(r"<tlLogic(\s[^<>]*)>", moved, xml) if begin else xml
