"""Ends a standoff inside a junction, between a SUMO driver and one of our cars or another driver.

SUMO's drivers creep up to a car that entered before them and wait for it, however their nose blocks its way:
theirs would pass through that corner. A person would see that the car stands clear, and go first.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping

import numpy as np

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.sumo import require

PATIENCE = 2.0  # s
LONG_WAIT = 10.0  # s
STANDING = 0.02  # lengths a second
INCHING = 0.4  # lengths a second
NEAR = 6.0  # lengths
SIGNALLED = "GgyYrusoO"  # states of a link
IGNORED = "junctionModel.ignoreIDs"


class Standoffs:
    """While one of ours is in a standoff or waits to turn, drivers whose way it leaves clear pass it."""

    def __init__(self, cars: Mapping[str, Car], scale: float, drawn_back: Mapping[str, float]) -> None:
        """`drawn_back`: how far onto each lane one of ours may come while it still waits to turn."""
        self._drawn_back = drawn_back
        self._cars, self._scale, self._sumo = cars, scale, require("libsumo")
        self._stands_since: dict[str, float] = {}
        self._stuck: set[str] = set()
        self._ignored: dict[str, list[str]] = {}

    def update(self, t: float, odometry: Mapping[str, Odometry]) -> None:
        cars, since = self._cars, self._stands_since
        self._stands_since = {
            name: since.get(name, t)
            for name, seen in odometry.items()
            if seen.speed < STANDING * cars[name].kind.length
        }
        waiting = [name for name, then in self._stands_since.items() if t > then + PATIENCE]
        inside = [odometry[name] for name in waiting if self._lane_of(name).startswith(":")]
        self._stuck.intersection_update(self._stands_since)
        for ours in (seen for seen in inside if not cars[seen.vehicle].human):
            if ours.vehicle not in self._stuck and any(self._may_pass(theirs, ours) for theirs in inside):
                self._stuck.add(ours.vehicle)
        ignored: dict[str, list[str]] = {}
        for ours in odometry.values():
            if cars[ours.vehicle].human or ours.speed > INCHING * cars[ours.vehicle].kind.length:
                continue
            waits = ours.vehicle in self._stuck or self._waits_to_turn(ours.vehicle)
            for name, theirs in odometry.items():
                # One who is under way past it does not stop dead because it inches forward.
                passing = ours.vehicle in self._ignored.get(name, ()) and name not in self._stands_since
                if (waits or passing or self._gives_up(t, name, ours.vehicle)) and self._may_pass(
                    theirs, ours
                ):
                    ignored.setdefault(name, []).append(ours.vehicle)
        # Two of SUMO's drivers can also wait for each other, which it ends only by lifting one off the road.
        locked = [seen for seen in inside if cars[seen.vehicle].human and t > since[seen.vehicle] + LONG_WAIT]
        for theirs, other in itertools.permutations(locked, 2):
            if self._may_pass(theirs, other):
                ignored.setdefault(theirs.vehicle, []).append(other.vehicle)
        for name in (ignored.keys() | self._ignored.keys()) & odometry.keys():
            if ignored.get(name) != self._ignored.get(name):
                self._sumo.vehicle.setParameter(name, IGNORED, " ".join(ignored.get(name, ())))
        self._ignored = ignored

    def _gives_up(self, t: float, name: str, ours: str) -> bool:
        """SUMO's own cars say when they hold back for want of room. Ours cannot, and would be waited for."""
        since = max(self._stands_since.get(name, t), self._stands_since.get(ours, t))
        if t < since + LONG_WAIT or not self._cars[name].human:
            return False
        links = () if self._lane_of(name).startswith(":") else self._sumo.vehicle.getNextLinks(name)
        return not links or links[0][5] not in SIGNALLED

    def _lane_of(self, name: str) -> str:
        try:
            return str(self._sumo.vehicle.getLaneID(name))
        except self._sumo.TraCIException:  # it has left SUMO's road, and is about to finish
            return ""

    def _waits_to_turn(self, name: str) -> bool:
        """Ours wait where the network says, which SUMO takes for turning if its drivers' place was moved."""
        moved = self._drawn_back.get(self._lane_of(name)) if self._drawn_back else None
        return moved is not None and self._sumo.vehicle.getLanePosition(name) < moved

    def _may_pass(self, theirs: Odometry, ours: Odometry) -> bool:
        human, kind = self._cars[theirs.vehicle], self._cars[ours.vehicle].kind
        if not human.human or math.hypot(theirs.x - ours.x, theirs.y - ours.y) > NEAR * kind.length:
            return False
        way = self._way_of(theirs.vehicle)
        seen = ((way[:, 0] - ours.x) + 1j * (way[:, 1] - ours.y)) * np.exp(-1j * ours.yaw)
        beyond = np.maximum(np.abs(seen.real - (kind.nose - kind.length / 2)) - kind.length / 2, 0.0)
        beside = np.maximum(np.abs(seen.imag) - kind.width / 2, 0.0)
        return bool(np.hypot(beyond, beside).min() > human.kind.width / 2 + kind.margin)

    def _way_of(self, name: str) -> Floats:
        """Points along its lane, and on through the junction that it is in or comes to."""
        lanes = [self._lane_of(name)]
        inside = lanes[0].startswith(":")
        links = self._sumo.lane.getLinks(lanes[0]) if inside else self._sumo.vehicle.getNextLinks(name)
        via = links[0][4] if links else ""
        while via:
            lanes.append(via)
            via = next((link[4] for link in self._sumo.lane.getLinks(via)), "")
        shape = np.array([point for lane in lanes for point in self._sumo.lane.getShape(lane)]) / self._scale
        known = distances_along(shape)
        positions = np.arange(0.0, known[-1] + 1e-6, self._cars[name].kind.length / 20)
        return np.column_stack([np.interp(positions, known, shape[:, axis]) for axis in (0, 1)])
