"""The drive that the scheduler expects of a car."""

from __future__ import annotations

import math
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
        return float(np.interp(t, self.times, self.positions)) + self._last_speed * max(t - self.end, 0.0)

    def speed_at(self, t: float) -> float:
        return float(np.interp(t, self.times, self.speeds, right=self._last_speed))

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """Positions and speeds. Past its end, a booking that does not stop holds its speed."""
        beyond = self._last_speed * np.maximum(times - self.end, 0.0)
        speeds = np.interp(times, self.times, self.speeds, right=self._last_speed)
        return np.interp(times, self.times, self.positions) + beyond, speeds

    def time_at(self, position: float) -> float:
        return float(np.interp(position, self.positions, self.times, right=math.inf))
