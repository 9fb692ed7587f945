"""How fast a car would drive with the road to itself, to spend the least on fuel and time."""

from __future__ import annotations

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.fuel import break_even, fuel_between, full_size_factor
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.corridor import Corridor, Traffic
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

LIMIT_USED = 0.99  # the rest is the tracker's, to catch up with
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
    steps = 2 * (positions[1:] - positions[:-1]) / np.maximum(speeds[1:] + speeds[:-1], 1e-3)
    return np.concatenate([[0.0], np.cumsum(steps)])


class Pace:
    """The speeds that are worth their fuel, and the least at which driving beats waiting to enter."""

    def __init__(self, corridor: Corridor, car: Car, anywhere: bool = False) -> None:
        """`anywhere`: the ceiling is what pays for a car that begins to speed up at that very place."""
        self._course = course = corridor.course(car)
        settings = corridor.settings
        self.slowest = min(
            max(SLOWEST * course.lowest_limit, 1.2 * car.kind.min_speed), 0.9 * course.lowest_limit
        )
        self.cruise, self._worthwhile = course.top_speed, None
        if not settings.pin_zone_speeds:
            traffic = tuple(corridor.traffic[lane] for lane, _, _ in course.lanes)
            self.cruise = _best_cruise(course, car.start, car.speed, settings.time_value, traffic)
            if not course.closed:
                self._worthwhile = _worthwhile_speeds(course, settings.time_value, anywhere)

    def ceiling(self, positions: Floats) -> Floats:
        ceiling = np.minimum(LIMIT_USED * self._course.limits_at(positions), self.cruise)
        return np.minimum(ceiling, np.interp(positions, *self._worthwhile)) if self._worthwhile else ceiling


def _samples(course: Course, start: float) -> Floats:
    """To the end of a route, or for two laps."""
    length = course.kind.length
    stop = start + 2 * course.length if course.closed else max(course.end, start + length)
    return np.linspace(start, stop, math.ceil(2 * (stop - start) / length) + 2)


@lru_cache(maxsize=4096)
def _best_cruise(
    course: Course, start: float, speed: float, time_value: float, traffic: tuple[Traffic, ...]
) -> float:
    """Speeding up must pay, with the car's own time and that of faster traffic which it would hold up."""
    kind, positions = course.kind, _samples(course, start)
    counted = slice(len(positions) // 2 if course.closed else 0, None)  # a circuit's flying lap
    limits = LIMIT_USED * course.limits_at(positions)
    lane = np.searchsorted([first for _, first, _ in course.lanes], positions[counted], side="right") - 1
    flows, their_speeds = np.array(traffic)[lane].T
    flows /= np.maximum(1 - flows * kind.headway, 0.1)  # more come while a queue clears
    their_steps = np.diff(travel_times(positions[counted], np.minimum(limits[counted], their_speeds)))

    def cost(cruise: float) -> float:
        speeds = ramped(positions, np.minimum(limits, cruise), speed, kind)[counted]
        times = travel_times(positions[counted], speeds)
        # Whoever comes less than the lost time behind is held up, on average by half of it.
        lost = np.maximum(np.diff(times) - their_steps, 0.0)
        seconds = float(times[-1] + (flows[1:] * lost).sum() * lost.sum() / 2)
        return fuel_between(times, speeds * full_size_factor(kind.length)) + time_value * seconds

    lowest = min(max(speed, 0.8 * course.lowest_limit, 2 * kind.min_speed), course.top_speed)
    return float(min(np.linspace(course.top_speed, lowest, 16), key=cost))


@lru_cache(maxsize=4096)
def _worthwhile_speeds(course: Course, time_value: float, anywhere: bool) -> tuple[Floats, Floats]:
    """Positions, and the most that pays at each. Between two limits, a speed must last to repay its fuel."""
    positions, factor = _samples(course, 0.0), full_size_factor(course.kind.length)
    limits = LIMIT_USED * course.limits_at(positions)
    worthwhile = np.full(len(positions), course.top_speed)
    levels = np.union1d(limits, np.linspace(limits.min(), limits.max(), 24))
    for lower, level in pairwise(levels):
        edges = np.flatnonzero(np.diff(limits >= level, prepend=False, append=False))
        for first, last in edges.reshape(-1, 2):
            too_late = last - break_even(factor * level, time_value) / (factor * positions[1])
            if last < len(positions) and (anywhere or first > max(too_late, 0)):
                stretch = slice(math.ceil(max(first, too_late)), last)
                np.minimum(worthwhile[stretch], lower, out=worthwhile[stretch])
    return positions, worthwhile
