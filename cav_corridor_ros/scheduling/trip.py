"""What the coordinator knows and expects of a car that is on the road or about to be."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Status, Timetable
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats


class Ending(Enum):
    """What a car does at the end of its booking."""

    LEAVES = "leaves the road"
    PARKS = "stands for good"
    WAITS = "stands until a fault is over"
    CONTINUES = "drives on, by a booking yet to be made"


@dataclass(eq=False)
class Booking:
    """A car's expected motion, as samples."""

    times: Floats
    positions: Floats
    speeds: Floats
    ending: Ending
    timetable: Timetable = field(default_factory=Timetable)
    blocker: str = ""  # the car that cuts it short
    soonest: tuple[float, float] = (0.0, -math.inf)  # its end, and the earliest that it could then be there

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


def entry_of(car: Car, course: Course) -> tuple[str, float]:
    """Equal for cars that come onto the road in the same place."""
    return course.lanes[0][0], round(car.start, 1)


@dataclass(eq=False)
class Trip:
    car: Car
    course: Course
    queue_number: int
    position: float
    speed: float = 0.0
    status: Status = Status.WAITING
    seen_at: float = -math.inf  # the corridor time of `position` and `speed`
    silent: bool = True

    # The interlocking's part.
    until: float = -math.inf  # the furthest that it may get, whichever of its schedules it obeys
    offered: float = -math.inf  # less than `until` while a recall is unanswered
    unhindered_at: float = 0.0  # when it last moved, or was not due to
    follows: dict[str, list[Rule]] = field(default_factory=dict)

    # The scheduler's part.
    booking: Booking | None = None
    goal: float | None = None  # on a circuit, None until its last lap is known
    review_at: float = -math.inf
    disturbed: bool = False  # a fault or a person has had a hand in its booking
    jammed: bool = False  # no timetable could be found, so it goes as its clearance allows
    waited_at: float = 0.0  # when it last had a fault to wait for, or was found to be jammed
    hopeful_at: float = -math.inf  # when to see whether it can now do better

    changed: bool = True  # since its last schedule was sent

    def __post_init__(self) -> None:
        self.name = self.car.name
        self.entry = entry_of(self.car, self.course)

    @property
    def on_road(self) -> bool:
        return self.status not in (Status.WAITING, Status.OFF_ROAD)

    @property
    def standing(self) -> bool:
        return self.speed < standing_speed(self.car.kind)

    @property
    def mobile(self) -> bool:
        """Whether it can be expected to keep to a timetable."""
        return not self.silent and self.status in (Status.WAITING, Status.DRIVING)
