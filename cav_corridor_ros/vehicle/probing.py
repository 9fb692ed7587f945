"""How a car whose pose does not move finds out whether it has been let go."""

from __future__ import annotations

import math

from cav_corridor_ros.estimation.estimator import Estimate
from cav_corridor_ros.model.vehicle_type import VehicleType

SHORTEST_PAUSE = 1.2  # s between two probes
BACK_OFF = 0.25  # the pause grows to this share of the time that the car has been held
SHORTEST_PROBE = 0.1  # s
PROBE_LENGTH = 1 / 100  # vehicle lengths, or more if noise would hide that
NO_ROOM = 3.0  # s for which the guard has forbidden a probe that is due


class Probing:
    """Asks for a few centimetres at a time, ever more seldom, since each may really be driven unseen."""

    def __init__(self, kind: VehicleType, stops_at: float, until: float) -> None:
        self.keeps = min(
            until, stops_at + kind.length / 2 + 2 * kind.min_speed
        )  # of its clearance, to probe in
        self._length = PROBE_LENGTH * kind.length
        self._held_for = 0.0  # s, whatever its clock is set to
        self._due = math.inf  # until the car has come to rest
        self._lasted = self._distance = 0.0

    def wants_to_move(self, now: float) -> bool:
        return now >= self._due

    def lacks_room(self, now: float) -> bool:
        """Only a longer clearance can then tell whether the car is still held."""
        return now > self._due + NO_ROOM

    def update(self, now: float, passed: float, estimate: Estimate, setpoint: float) -> None:
        """`setpoint` is what was asked for during `passed`."""
        self._held_for += passed
        if self._due == math.inf:
            self._due = math.inf if estimate.speed else now + SHORTEST_PAUSE
        elif setpoint and now >= self._due:
            self._lasted += passed
            self._distance += passed * setpoint
            if self._lasted > SHORTEST_PROBE - 1e-6 and self._distance >= max(
                self._length, estimate.noise / 2
            ):
                self._due = now + max(SHORTEST_PAUSE, BACK_OFF * self._held_for)
                self._lasted = self._distance = 0.0
