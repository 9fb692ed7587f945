"""Notices a car that turns further than its pose travels."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.travel_check import CONFIRMING
from cav_corridor_ros.road.path import wrap_angle

LEAST_MISSED: Final = 0.05  # rad


class CreepCheck:
    """A car turns by the distance that it really drives, so its heading tells a slow car from a slow pose.

    It needs proof: to take a slow car's sound pose for false would steer that car out of its lane.
    """

    def __init__(self) -> None:
        self.creeping = False
        self._last: tuple[float, float, float, float, float] | None = None
        self._commanded = self._shortfall = 0.0  # m
        self._missed = 0.0  # rad of the commanded turn, if the car has really fallen short
        self._seen_missed = self._seen = 0.0  # rad, by its heading
        self._wavering = 0.0  # the sum of the squared changes of curvature, by which noise adds up

    def confirm(self) -> None:
        """The pose has kept up with the commands."""
        self._conclude(False)

    def _conclude(self, creeping: bool) -> None:
        self.creeping = creeping
        self._commanded = self._shortfall = self._wavering = 0.0
        self._missed = self._seen_missed = self._seen = 0.0

    def observe(
        self, position: float, yaw: float, reckoned: DeadReckoning, noise: float, yaw_noise: float
    ) -> None:
        bend = reckoned.bend
        last, self._last = self._last, (position, yaw, reckoned.distance, reckoned.turned, bend)
        if last is None or not reckoned.speed:
            return
        commanded, turn = reckoned.distance - last[2], wrap_angle(yaw - last[1])
        short = commanded - (position - last[0])
        swerve = bend - last[4] if self._commanded else bend
        self._commanded += commanded
        self._shortfall += short
        self._missed += bend * short
        self._seen += turn
        self._seen_missed += reckoned.turned - last[3] - turn
        self._wavering += swerve * swerve
        if self._shortfall < max((1 - CONFIRMING) * self._commanded, 5 * noise):
            return
        least = LEAST_MISSED + 6 * yaw_noise + 3 * noise * math.sqrt(self._wavering + bend * bend)
        if (
            abs(self._missed) > max(least, 3 * abs(self._seen_missed))
            and self._seen / self._missed > CONFIRMING
        ):
            self._conclude(True)
        elif abs(self._missed) > max(least, 3 * abs(self._seen_missed - self._missed)):
            self._conclude(False)
