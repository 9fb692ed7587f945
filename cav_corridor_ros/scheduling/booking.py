"""The drive that the scheduler expects of a car."""

from __future__ import annotations

import math
from bisect import bisect_right
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from cav_corridor_ros.protocol.messages import Timetable
from cav_corridor_ros.road.path import Floats


class Ending(Enum):
    """What a car does at the end of its booking."""

    LEAVES = "leaves the road"
    PARKS = "stands for good"
    WAITS = "stands until a fault is over"
    CONTINUES = "drives on, by a booking yet to be made"


def _interpolated(x: float, xs: list[float], ys: list[float], beyond: float) -> float:
    """As `np.interp`, which takes several times as long over one value."""
    i = bisect_right(xs, x)
    if i == len(xs):
        return beyond if x > xs[-1] else ys[-1]
    return (ys[i] - ys[i - 1]) / (xs[i] - xs[i - 1]) * (x - xs[i - 1]) + ys[i - 1] if i else ys[0]


@dataclass(eq=False)
class Booking:
    """A car's expected motion, as samples. Its positions never decrease."""

    times: Floats
    positions: Floats
    speeds: Floats
    ending: Ending
    timetable: Timetable = field(default_factory=Timetable)
    blocker: str = ""  # the car that cuts it short
    soonest: tuple[float, float] | None = None  # its end, and the earliest that it could then be there

    @staticmethod
    def standing(t: float, position: float, ending: Ending = Ending.WAITS) -> Booking:
        return Booking(np.array([t]), np.array([position]), np.zeros(1), ending)

    def __post_init__(self) -> None:
        self.start, self.end = float(self.times[0]), float(self.times[-1])
        self.last_position = float(self.positions[-1])
        self.moves = len(self.times) > 1
        self.stops = self.ending in (Ending.PARKS, Ending.WAITS)
        self._last_speed = 0.0 if self.stops else float(self.speeds[-1])
        self._times, self._positions = self.times.tolist(), self.positions.tolist()

    def joined_to(self, later: Booking, since: float) -> Booking:
        """This booking from `since`, until the later one starts."""
        first, last = np.searchsorted(self.times, (since, later.start))
        kept = slice(max(first - 1, 0), last)
        return Booking(
            np.concatenate([self.times[kept], later.times]),
            np.concatenate([self.positions[kept], later.positions]),
            np.concatenate([self.speeds[kept], later.speeds]),
            later.ending,
        )

    def position_at(self, t: float) -> float:
        beyond = self.last_position + self._last_speed * (t - self.end)
        return _interpolated(t, self._times, self._positions, beyond)

    def speed_at(self, t: float) -> float:
        return float(np.interp(t, self.times, self.speeds, right=self._last_speed))

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Positions and speeds. Past its end, a booking that does not stop holds its speed."""
        beyond = self._last_speed * np.maximum(times - self.end, 0.0)
        speeds = np.interp(times, self.times, self.speeds, right=self._last_speed)
        return np.interp(times, self.times, self.positions) + beyond, speeds

    def time_at(self, position: float) -> float:
        return _interpolated(position, self._positions, self._times, math.inf)
