"""How fast a car would drive with the road to itself, to spend the least on fuel and time."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.fuel import fuel_between, full_size_factor
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

LIMIT_USED = 0.985  # the rest is the tracker's, to catch up with
GENTLE = 0.55  # share of the most acceleration and deceleration
SLOWEST = 0.5  # share of a route's lowest limit; rather than drive slower, a car waits to enter


def ramped(positions: Floats, ceiling: Floats, speed: float, kind: VehicleType) -> Floats:
    """The highest speeds under `ceiling` that gentle ramps allow, from `speed` at the first position."""
    twice = 2 * (positions - positions[0])
    up, down = GENTLE * kind.acceleration * twice, GENTLE * kind.deceleration * twice
    squares = np.minimum.accumulate((ceiling**2 + down)[::-1])[::-1] - down
    squares[0] = speed**2
    squares = np.minimum.accumulate(squares - up) + up
    speeds: Floats = np.sqrt(np.maximum(np.maximum(squares, speed**2 - kind.deceleration * twice), 0.0))
    return speeds


def travel_times(positions: Floats, speeds: Floats) -> Floats:
    steps = 2 * np.diff(positions) / np.maximum(speeds[1:] + speeds[:-1], 1e-3)
    return np.concatenate([[0.0], np.cumsum(steps)])


class Pace:
    """The top speed that is worth its fuel, and the least at which driving beats waiting to enter."""

    def __init__(self, course: Course, car: Car, settings: Settings) -> None:
        self._course = course
        self.slowest = min(
            max(SLOWEST * course.lowest_limit, 1.2 * car.kind.min_speed), 0.9 * course.lowest_limit
        )
        pinned = settings.pin_zone_speeds
        self.cruise = (
            course.top_speed if pinned else _best_cruise(course, car.start, car.speed, settings.time_value)
        )

    def ceiling(self, positions: Floats) -> Floats:
        return np.minimum(LIMIT_USED * self._course.limits_at(positions), self.cruise)


@lru_cache(maxsize=256)
def _best_cruise(course: Course, start: float, speed: float, time_value: float) -> float:
    """Speeding up must pay for itself before the next limit takes the speed away again."""
    kind = course.kind
    stop = start + 2 * course.length if course.closed else max(course.end, start + kind.length)
    positions = np.linspace(start, stop, math.ceil(2 * (stop - start) / kind.length) + 2)
    counted = slice(len(positions) // 2 if course.closed else 0, None)  # a circuit's flying lap
    limits = LIMIT_USED * course.limits_at(positions)

    def cost(cruise: float) -> float:
        speeds = ramped(positions, np.minimum(limits, cruise), speed, kind)[counted]
        times = travel_times(positions[counted], speeds)
        return fuel_between(times, speeds * full_size_factor(kind.length)) + time_value * float(times[-1])

    lowest = min(max(speed, 0.8 * course.lowest_limit, 2 * kind.min_speed), course.top_speed)
    return float(min(np.linspace(course.top_speed, lowest, 16), key=cost))
