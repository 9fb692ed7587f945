"""Tells a localiser that has corrected itself from one that has failed."""

from __future__ import annotations

import math

from cav_corridor_ros.model.vehicle_type import VehicleType

LONGEST_CORRECTION = 1.25  # vehicle lengths
STEADY_FOR = 0.8  # s


class Jump:
    """A pose that is not where it should be. It is believed if it is near, and steady once the car stands."""

    def __init__(self, kind: VehicleType, size: float) -> None:
        self._length = kind.length
        self.size = size  # m
        self.last = math.inf, math.inf
        self._rest, self._since = self.last, 0.0

    def confirmed(
        self, now: float, x: float, y: float, unexplained: float, unreckoned: float, noise: float
    ) -> bool:
        """The pose is `unexplained` metres from where earlier poses put it, and `unreckoned` by commands."""
        self.last = x, y
        if math.dist(self._rest, self.last) > self._length / 10 + 6 * noise:
            self._rest, self._since = self.last, now
        if now < self._since + STEADY_FOR:
            return False
        longest = LONGEST_CORRECTION * self._length
        if max(self.size, unexplained) <= longest:
            return True
        # The poses before the jump may have been the false ones.
        if unreckoned <= longest:
            self.size = unreckoned
        return unreckoned <= longest
