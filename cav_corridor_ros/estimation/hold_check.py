"""Notices that a car whose pose stood still has really been held."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.road.path import wrap_angle

STIR: Final = 0.005  # rad
LEAST_MISSED: Final = 0.05  # rad
STEERING_ERROR: Final = 0.15  # share of the commanded turn


class HoldCheck:
    """A heading that answers a probe is alive. If it missed the turn before, the car never drove that.

    Noise can hide a metre of probes in the position. Steered for the reckoned place, they leave the lane.
    """

    def __init__(self) -> None:
        self.held = False
        self._at_rest = math.nan  # the heading

    def observe(self, still: bool, yaw: float, reckoned: DeadReckoning, yaw_noise: float) -> None:
        """`still`: the position does not follow the commands."""
        if not still:
            self.held, self._at_rest = False, math.nan
        elif math.isnan(self._at_rest) and not reckoned.speed:
            self._at_rest = yaw
        alive = abs(wrap_angle(yaw - self._at_rest)) > STIR + 6 * yaw_noise
        explained = LEAST_MISSED + STEERING_ERROR * abs(reckoned.commanded_turn) + 6 * yaw_noise
        self.held |= alive and abs(wrap_angle(yaw - reckoned.yaw)) > explained
