"""What the coordinator and every vehicle know before a run: the road, the cars and the settings."""

from __future__ import annotations

import hashlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from cav_corridor_ros.model.car import Car, Sensor, Settings
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.network import Road

Policy = Callable[[Car, Car, str], bool]  # may a newcomer pass a zone before an earlier car?


SHORTEST_COUNT = 60.0  # s; a few cars that arrive together are no heavy flow


class Traffic(NamedTuple):
    flow: float  # vehicles a second
    speed: float  # the highest at which any of them comes onto the road


@dataclass(frozen=True)
class Corridor:
    """Never changes during a run. Its `fingerprint` shows whether two hosts have the same one."""

    road: Road
    cars: tuple[Car, ...]  # in order of arrival
    settings: Settings = field(default_factory=Settings)
    policy: Policy | None = None  # a script's own, in place of the one that the settings name
    _courses: dict[tuple[str, VehicleType], Course] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    @cached_property
    def traffic(self) -> dict[str, Traffic]:
        """On each lane that a car uses."""
        span = max(self.cars[-1].arrival, SHORTEST_COUNT) if self.cars else 0.0
        found: dict[str, Traffic] = {}
        for (route, speed), count in Counter((car.route, car.speed) for car in self.cars).items():
            for lane in self.road.routes[route].lanes:
                known = found.get(lane, Traffic(0.0, 0.0))
                found[lane] = Traffic(known.flow + count / span, max(known.speed, speed))
        return found

    @cached_property
    def by_name(self) -> dict[str, Car]:
        return {car.name: car for car in self.cars}

    @cached_property
    def queue_numbers(self) -> dict[str, int]:
        return {car.name: number for number, car in enumerate(self.cars, 1)}

    @cached_property
    def has_human_arrivals(self) -> bool:
        """Only SUMO has drivers for those."""
        return any(car.human and not car.on_road for car in self.cars)

    @cached_property
    def mixed(self) -> bool:
        """Whether the rules of the road hold: humans arrive on it, or drive where it declares some."""
        return self.has_human_arrivals or (self.road.rules.declared and any(car.human for car in self.cars))

    def course(self, car: Car) -> Course:
        return self.course_of(car.route, car.kind)

    def course_of(self, route: str, kind: VehicleType) -> Course:
        key = route, kind
        if key not in self._courses:
            self._courses[key] = Course(self.road, *key)
        return self._courses[key]

    def reusing(self, courses: Iterable[Course]) -> Corridor:
        """Itself, spared making these courses of its road again."""
        self._courses.update({(course.route, course.kind): course for course in courses})
        return self

    @cached_property
    def layout(self) -> Layout:
        """Conflicts and zones. Only the coordinator and reports need them, so a car never computes them."""
        return Layout(self.road, list(dict.fromkeys(self.course(car) for car in self.cars)))

    @cached_property
    def fingerprint(self) -> str:
        """Equal on two hosts if they agree on all that safety depends on."""
        lanes = [
            (name, lane.speed, _rounded(*itertools.chain(*lane.points), *lane.heights))
            for name, lane in self.road.lanes.items()
        ]
        cars = [
            (
                car.name,
                car.route,
                car.kind,
                car.on_road,
                car.human,
                _rounded(car.start),
                _mounting(car.sensor),
            )
            for car in self.cars
        ]
        described = sorted(lanes), sorted(self.road.routes.items()), sorted(self.road.zones.items()), cars
        rules = self.road.rules
        binding = repr((sorted(rules.signals.items()), sorted(rules.give_way.items()))) if self.mixed else ""
        return hashlib.sha256((repr(described) + binding).encode()).hexdigest()[:16]


def _mounting(sensor: Sensor) -> list[int]:
    return _rounded(sensor.speed_sign, *sensor.offset, *sensor.origin or ())


def _rounded(*values: float) -> list[int]:
    """To the millimetre, because two processors may differ in the last digits of a sine."""
    return [round(value * 1000) for value in values]
