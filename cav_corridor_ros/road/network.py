"""The road as its author describes it: lanes, routes along them, and named zones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.road.rules import Rules


class ZoneKind(str, Enum):
    """The paper's four kinds of conflict zone."""

    MERGE = "merge"
    SPEED_REDUCTION = "speed_reduction"
    ROUNDABOUT = "roundabout"
    INTERSECTION = "intersection"


@dataclass(frozen=True)
class Lane:
    """A piece of road for one stream of traffic."""

    points: tuple[tuple[float, float], ...]  # its centre line, in driving order
    speed: float  # limit
    width: float = 3.2  # for drawing only
    heights: tuple[float, ...] = ()  # one z for each point; with none it is flat, at 0

    @cached_property
    def length(self) -> float:
        """As seen from above."""
        return float(distances_along(np.array(self.points, dtype=float))[-1])


@dataclass(frozen=True)
class Route:
    """The lanes that a vehicle drives, in order."""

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
    """All lanes, routes and zones, by name. It knows nothing of vehicles."""

    lanes: Mapping[str, Lane]
    routes: Mapping[str, Route]
    zones: Mapping[str, Zone] = field(default_factory=dict)
    rules: Rules = field(default_factory=Rules, repr=False)

    @cached_property
    def has_heights(self) -> bool:
        return any(lane.heights for lane in self.lanes.values())

    @cached_property
    def zones_on(self) -> Mapping[str, list[tuple[int, str]]]:
        """The number and name of each zone that a lane is in."""
        found: dict[str, list[tuple[int, str]]] = {}
        for number, (name, zone) in enumerate(self.zones.items()):
            for lane in dict.fromkeys(zone.lanes):
                found.setdefault(lane, []).append((number, name))
        return found

    @cached_property
    def _segments(self) -> tuple[Floats, Floats]:
        lanes = [np.array(lane.points, dtype=float) for lane in self.lanes.values()]
        return np.vstack([points[:-1] for points in lanes]), np.vstack(
            [np.diff(points, axis=0) for points in lanes]
        )

    def distance_to(self, x: float, y: float) -> float:
        """From a point to the nearest lane's centre line."""
        starts, steps = self._segments
        offsets = np.array([x, y]) - starts
        along = np.clip((offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12), 0.0, 1.0)
        return float(np.hypot(*(offsets - along[:, None] * steps).T).min())
