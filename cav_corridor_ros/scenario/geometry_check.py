"""Checks that the cars can drive the road. They take longer than loading, so nodes do not repeat them."""

from __future__ import annotations

import itertools
import math

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.scenario.schema import MAX_PASSES, MAX_STANDING

# A bend that is this much too tight is driven wide, and the verdict tells. Stored scenarios rely on it,
# since `f1tenth` steers 15% less than it did in version 1.0.
RUNS_WIDE = 1.15


def check_geometry(scenario: Scenario) -> None:
    """Raises `InputError` for a bend that a car cannot steer, or for cars that overlap at the start."""
    corridor = scenario.corridor
    courses = dict.fromkeys(corridor.course(car) for car in corridor.cars)
    try:
        for course in courses:
            _check_bends(course)
            _check_speeds(course)
            _check_passes(course)
        _check_starts(corridor)
        if any(course.closed for course in courses):
            corridor.layout  # noqa: B018 - finding the conflicts refuses circuits that cannot be ordered
    except ValueError as error:
        raise InputError(f"{scenario.source}: {error}") from None


def _place(course: Course, position: float) -> str:
    x, y, _ = course.path.pose(position)
    lane = next((name for name, _, stop in course.lanes if position <= stop), course.lanes[-1][0])
    return f"routes.{course.route}, on lane {lane!r} at ({x:.2f}, {y:.2f})"


def _check_bends(course: Course) -> None:
    kind, path = course.kind, course.path
    sharpest = int(np.argmax(np.abs(path.curvatures)))
    curvature, steerable = abs(path.curvatures[sharpest]), math.tan(kind.max_steering) / kind.wheelbase
    if curvature > RUNS_WIDE * steerable:
        raise ValueError(
            f"{_place(course, path.positions[sharpest])}: the bend has a radius of {1 / curvature:.2f} m, "
            f"but type {kind.name!r} cannot steer tighter than {1 / steerable:.2f} m; widen the bend, or "
            "correct the type's `max_steering` and `wheelbase`"
        )


def _check_speeds(course: Course) -> None:
    for position, limit in course.limits(0.0, course.length):
        if limit < course.kind.min_speed:
            raise ValueError(
                f"{_place(course, position)}: the limit is {limit:.2f} m/s, but type {course.kind.name!r} "
                f"stalls below {course.kind.min_speed:g} m/s; raise the limit, or widen the bend"
            )


def _check_passes(course: Course) -> None:
    """Each pass conflicts with every other, so the work of finding conflicts grows with their square."""
    squares = np.floor(course.path.points / course.kind.length) @ np.array([1, 1j])
    _, counts = np.unique(squares, return_counts=True)
    passes = counts.mean() * course.path.positions[1] / course.kind.length
    if passes > MAX_PASSES:
        raise ValueError(
            f"routes.{course.route}: it covers the same ground about {passes:.0f} times, over the limit of "
            f"{MAX_PASSES}; give one lap, with `closed: true`"
        )


def _check_starts(corridor: Corridor) -> None:
    """A vehicle that appears waits until its place is free, so only those that stand there can overlap."""
    standing = [car for car in corridor.cars if car.on_road]
    if len(standing) > MAX_STANDING:
        raise ValueError(f"{len(standing)} cars are `on_road`, over the limit of {MAX_STANDING}; use a flow")
    outlines = {car.name: _outline(corridor, car) for car in standing}
    levels = {car.name: corridor.course(car).footprints(np.array([car.start]))[0, -2:] for car in standing}
    for one, other in itertools.combinations(standing, 2):
        (floor, roof), (other_floor, other_roof) = levels[one.name], levels[other.name]
        if floor < other_roof and other_floor < roof and _overlap(outlines[one.name], outlines[other.name]):
            raise ValueError(
                f"vehicles.{other.name}: it stands on {one.name}, or within their margins; give each a "
                f"`start` at least {one.kind.length + one.kind.standstill:g} m from the other"
            )


def _outline(corridor: Corridor, car: Car) -> Floats:
    x, y, yaw = corridor.course(car).path.pose(car.start)
    kind = car.kind
    back, front, side = -kind.tail - kind.margin, kind.nose + kind.margin, kind.width / 2 + kind.margin
    corners = np.array([[back, -side], [front, -side], [front, side], [back, side]])
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    outline: Floats = corners @ turn + np.array([x, y])
    return outline


def _overlap(one: Floats, other: Floats) -> bool:
    """Two rectangles overlap unless the direction of one of their sides separates them."""
    axes = np.vstack([np.diff(one[:3], axis=0), np.diff(other[:3], axis=0)]).T
    ours, theirs = one @ axes, other @ axes
    return bool(np.all((ours.max(axis=0) > theirs.min(axis=0)) & (theirs.max(axis=0) > ours.min(axis=0))))
