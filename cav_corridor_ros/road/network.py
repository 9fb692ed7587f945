"""The road as its author describes it: lanes, routes along them, and named zones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum


class ZoneKind(str, Enum):
    MERGE = "merge"
    SPEED_REDUCTION = "speed_reduction"
    ROUNDABOUT = "roundabout"
    INTERSECTION = "intersection"


@dataclass(frozen=True)
class Lane:
    points: tuple[tuple[float, float], ...]  # its centre line, in driving order
    speed: float  # limit
    width: float = 3.2  # for drawing only


@dataclass(frozen=True)
class Route:
    lanes: tuple[str, ...]  # each begins where the one before it ends
    closed: bool = False  # a circuit: the last lane leads back to the first


@dataclass(frozen=True)
class Zone:
    """Names a group of lanes. Merges and intersections are also found without being declared."""

    kind: ZoneKind
    lanes: tuple[str, ...]
    speed: float | None = None  # lowers the limit of those lanes


@dataclass(frozen=True)
class Road:
    lanes: Mapping[str, Lane]
    routes: Mapping[str, Route]
    zones: Mapping[str, Zone] = field(default_factory=dict)
