"""Notices that a car whose pose stood still has really been held."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.heading_check import STEERING_DELAY
from cav_corridor_ros.road.path import wrap_angle

STIR: Final = 0.005  # rad
LEAST_MISSED: Final = 0.05  # rad
STEERING_ERROR: Final = 0.15  # share of the commanded turn


class HoldCheck:
    """A heading that moves on from where the car stopped is alive. If it missed a turn, so did the car.

    The reckoning is then metres ahead of the car, and whatever steers by it leaves the lane.
    """

    def __init__(self) -> None:
        self._at_rest = math.nan  # the heading
        self._missed = False
        self._error = 0.0  # rad from the reckoned heading to the measured one

    def observe(self, still: bool, yaw: float, reckoned: DeadReckoning, yaw_noise: float) -> bool:
        """Whether the car was held. `still`: the position does not follow the commands."""
        if still and math.isnan(self._at_rest) and not reckoned.speed:
            self._at_rest = yaw
        last, self._error = self._error, wrap_angle(yaw - reckoned.yaw)
        unclear = 6 * yaw_noise + STEERING_DELAY * abs(reckoned.bend * reckoned.speed)
        if abs(self._error) > LEAST_MISSED + STEERING_ERROR * abs(reckoned.commanded_turn) + unclear:
            self._missed = True  # a turn the other way may hide it later
        elif abs(self._error - last) > STIR + unclear:
            self._missed = False  # it was frozen, and has caught up
        return self._missed and abs(wrap_angle(yaw - self._at_rest)) > STIR + 6 * yaw_noise

    def start_afresh(self) -> None:
        """The reckoning has been put where the pose is."""
        self._at_rest, self._missed, self._error = math.nan, False, 0.0
