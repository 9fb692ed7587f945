"""Where everybody is at one moment, on a road that humans share."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import StopLine
from cav_corridor_ros.road.rules import Light


@dataclass(eq=False)
class RoadUser:
    """A vehicle as it was last seen. Positions on a circuit are within one lap."""

    name: str
    kind: VehicleType
    human: bool
    places: dict[Course, float] = field(default_factory=dict)  # a human is on each course that it may drive
    speed: float = 0.0
    acceleration: float = 0.0
    resting: bool = False  # it has stood for so long that it is waiting for something
    starved: bool = False  # it has got nowhere for so long that the way may never be quite free
    touches: dict[Course, float] = field(default_factory=dict)  # of a human at rest or on no course at all
    claim: float = -math.inf  # of an automated vehicle: how far it may get by any schedule that it has
    until: float = -math.inf  # and by its newest
    lifted: float = -math.inf  # and how far no line stood in its way
    unsure: bool = False  # it may have gone on unseen, as far as its claim
    asks: Sequence[RoadUser] = ()  # automated vehicles whose claim alone keeps it from merging ahead of them

    @property
    def slows_down(self) -> bool:
        return self.acceleration < -self.kind.deceleration / 4


class Lead(NamedTuple):
    """One who goes first. We may be at `position` now, or at `wait` in any case."""

    user: RoadUser
    position: float
    speed: float
    wait: float
    until: float  # our position at which it is no longer in our way


class Scene:
    """The vehicles of each course in driving order, and the lights."""

    def __init__(self, users: Iterable[RoadUser], lights: Mapping[str, Sequence[Light]]) -> None:
        self._lights = lights
        self.on: dict[Course, tuple[list[float], list[RoadUser]]] = {}
        self.obstacles: dict[Course, list[tuple[float, RoadUser]]] = defaultdict(list)
        found: dict[Course, list[tuple[float, int, RoadUser]]] = defaultdict(list)
        for number, user in enumerate(users):
            for course, position in user.places.items():
                found[course].append((position, number, user))
            for course, position in user.touches.items():
                self.obstacles[course].append((position, user))
        for course, rows in found.items():
            rows.sort()
            self.on[course] = [row[0] for row in rows], [row[2] for row in rows]

    def add(self, user: RoadUser, course: Course) -> None:
        """One that has just been cleared to enter."""
        positions, users = self.on.setdefault(course, ([], []))
        index = sum(position < user.places[course] for position in positions)
        positions.insert(index, user.places[course])
        users.insert(index, user)

    def light(self, line: StopLine) -> Light | None:
        """None if its controller has not been heard from lately."""
        lights = self._lights.get(line.signal)
        return lights[line.group] if lights else None
