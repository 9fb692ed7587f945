"""Steers by the turn that unusable poses still show."""

from __future__ import annotations

import math

from cav_corridor_ros.road.path import wrap_angle


class Gyro:
    """A pose that has jumped, has no position or is in another frame mostly still turns with the car.

    That keeps a car in its lane that must brake blind before it has learned how it steers. But the heading
    may be false too, so it is dropped for good once it asks for more than unlearned steering can explain.
    """

    def __init__(self) -> None:
        self._offset = self._last = math.nan  # rad: from the reckoned heading to the first; and the newest
        self._corrected = 0.0  # rad, in all

    def correction(self, yaw: float, reckoned: float, most: float) -> float:
        """What to add to the reckoned heading. All corrections together stay within `most`."""
        repeats, self._last = yaw == self._last, yaw
        if math.isnan(self._offset):
            self._offset = yaw - reckoned
        if repeats:
            return 0.0
        turn = wrap_angle(yaw - self._offset - reckoned)
        self._corrected = self._corrected + turn if abs(self._corrected + turn) < most else math.inf
        return turn if self._corrected < math.inf else 0.0

    def reset(self) -> None:
        """A usable pose has come."""
        self._offset, self._corrected = math.nan, 0.0
