"""Shows SUMO's drivers where the tail of one of our long vehicles really is.

SUMO lays a vehicle along its lane, back from its nose. Ours cut corners, and so reach further back than that.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Mapping

from cav_corridor_ros.sumo import STEP, require
from cav_corridor_ros.sumo.world import Moving


class Tails:
    """Keeps true: in SUMO a vehicle reaches back to where its nose was one length ago, within its margin."""

    def __init__(self, scale: float) -> None:
        self._scale, self._sumo = scale, require("libsumo")
        self._trails: dict[str, deque[tuple[float, float]]] = {}  # its nose on its path, and on SUMO's lanes
        self._stretched: set[str] = set()

    def update(self, vehicles: Mapping[str, Moving]) -> None:
        for name in self._trails.keys() - vehicles.keys():
            del self._trails[name]
        for name, moving in vehicles.items():
            if moving.in_sumo and moving.speed:
                self._follow(name, moving)

    def _follow(self, name: str, moving: Moving) -> None:
        kind, trail = moving.car.kind, self._trails.setdefault(name, deque())
        trail.append((moving.nose, (trail[-1][1] if trail else 0.0) + moving.speed * STEP))
        while len(trail) > 1 and trail[1][0] < moving.nose - kind.length:
            trail.popleft()
        cut = trail[-1][1] - trail[0][1] - (trail[-1][0] - trail[0][0])
        if cut > kind.margin:
            self._stretched.add(name)
            self._sumo.vehicle.setLength(name, (kind.length + cut) * self._scale)
        elif name in self._stretched:
            self._stretched.remove(name)
            self._sumo.vehicle.setLength(name, kind.length * self._scale)
