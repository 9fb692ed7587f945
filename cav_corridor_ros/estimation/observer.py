"""Places a human's vehicle from its pose alone. It is on every course that it could be driving."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

ON_COURSE = 0.7  # of its width: how far beside a course its middle may be
ALIGNED = math.cos(0.7)
SHOWN = 1.5  # margins
SAMPLES_PER_LENGTH = 12
MOST_CELLS = 200_000

_Foot = tuple[Course, float, float, float, float, float, float]  # position, x, y, cosine, sine, curvature


class Observer:
    """For the humans of one type. What lies near each small square of ground is worked out once."""

    def __init__(self, kind: VehicleType, courses: Sequence[Course]) -> None:
        self._kind, self._cell = kind, kind.width
        self._courses = [(course, *_bounds(course.path.points, kind.length)) for course in courses]
        self._feet: dict[tuple[int, int], list[_Foot]] = {}

    def places(self, pose: Pose) -> dict[Course, float]:
        """The position of its rear axle on each course that its body lies along."""
        cos, sin, half = math.cos(pose[2]), math.sin(pose[2]), self._kind.wheelbase / 2
        x, y = pose[0] + half * cos, pose[1] + half * sin
        cell = int(x // self._cell), int(y // self._cell)
        feet = self._feet.get(cell)
        if feet is None:
            if len(self._feet) > MOST_CELLS:
                self._feet.clear()
            feet = self._feet[cell] = self._feet_near(
                (cell[0] + 0.5) * self._cell, (cell[1] + 0.5) * self._cell
            )
        misfits, kind = {}, self._kind
        for course, position, foot_x, foot_y, along_x, along_y, bend in feet:
            dx, dy = x - foot_x, y - foot_y
            ahead = dx * along_x + dy * along_y
            aside = abs(dy * along_x - dx * along_y - bend * ahead * ahead / 2)
            if aside < ON_COURSE * kind.width and cos * along_x + sin * along_y > ALIGNED:
                askew = abs(sin * along_x - cos * along_y - bend * ahead)
                misfits[course] = aside + askew * kind.length / 2, position + ahead - half
        # At a fork it has shown its choice once one branch fits it clearly better.
        worst = min(misfits.values(), default=(0.0,))[0] + SHOWN * kind.margin
        return {
            course: position % course.length if course.closed else position
            for course, (misfit, position) in misfits.items()
            if misfit < worst
        }

    def _feet_near(self, x: float, y: float) -> list[_Foot]:
        """One for each pass of a course."""
        feet = []
        for course, low, high in self._courses:
            if low[0] < x < high[0] and low[1] < y < high[1]:
                path = course.path
                away = np.hypot(path.points[:, 0] - x, path.points[:, 1] - y)
                near = np.flatnonzero(away < 2 * self._cell)
                for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1) if len(near) else ():
                    position = float(path.positions[run[away[run].argmin()]])
                    foot_x, foot_y, heading = path.pose(position)
                    bend = path.bend(position - self._cell / 2, self._cell)
                    feet.append(
                        (course, position, foot_x, foot_y, math.cos(heading), math.sin(heading), bend)
                    )
        return feet


class Sweep:
    """The ground that a vehicle's body covers along its course."""

    def __init__(self, course: Course) -> None:
        self._kind = kind = course.kind
        self._step = kind.length / SAMPLES_PER_LENGTH
        self._positions = np.arange(0.0, course.length + self._step, self._step, dtype=np.float64)
        self._bodies = course.footprints(self._positions)[:, :4].T.copy()
        self._low, self._high = _bounds(course.path.points, kind.length)

    def first_touch(self, pose: Pose, other: VehicleType) -> float | None:
        """The last position at which it keeps its margin from a vehicle at `pose`; None if it always does."""
        cos, sin = math.cos(pose[2]), math.sin(pose[2])
        x, y = pose[0] + other.wheelbase / 2 * cos, pose[1] + other.wheelbase / 2 * sin
        low, high, far = self._low, self._high, other.length
        if not (low[0] - far < x < high[0] + far and low[1] - far < y < high[1] + far):
            return None
        kind = self._kind
        near = np.flatnonzero(np.hypot(self._bodies[0] - x, self._bodies[1] - y) < kind.length + far)
        if not len(near):
            return None
        our_x, our_y, our_cos, our_sin = self._bodies[:, near]
        dx, dy = x - our_x, y - our_y
        along, across = np.abs(our_cos * cos + our_sin * sin), np.abs(our_cos * sin - our_sin * cos)
        ours = kind.length / 2 + kind.margin, kind.width / 2 + kind.margin / 2
        theirs = other.length / 2, other.width / 2
        touches = (
            (np.abs(dx * our_cos + dy * our_sin) < ours[0] + theirs[0] * along + theirs[1] * across)
            & (np.abs(dy * our_cos - dx * our_sin) < ours[1] + theirs[0] * across + theirs[1] * along)
            & (np.abs(dx * cos + dy * sin) < theirs[0] + ours[0] * along + ours[1] * across)
            & (np.abs(dy * cos - dx * sin) < theirs[1] + ours[0] * across + ours[1] * along)
        )
        return float(self._positions[near[touches.argmax()]]) - self._step if touches.any() else None


def _bounds(points: Floats, slack: float) -> tuple[list[float], list[float]]:
    return (points.min(axis=0) - slack).tolist(), (points.max(axis=0) + slack).tolist()
