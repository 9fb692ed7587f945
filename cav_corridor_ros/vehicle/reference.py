"""The vehicle's plan: the paper's problem through its timetable, solved again only when it must be."""

from __future__ import annotations

import math
import struct
from collections.abc import Sequence
from typing import Final

import numpy as np

from cav_corridor_ros.planning import Gap, Infeasible, Leader, Limits, Problem, SpeedCap, State, Trajectory
from cav_corridor_ros.planning.solver import solve_in_closed_form
from cav_corridor_ros.protocol.messages import Plan, Timetable, TimingPoint
from cav_corridor_ros.protocol.waypoints import as_waypoints, through
from cav_corridor_ros.road.course import Course

TABLE_STEP: Final = 0.2  # s
PLAN_STEP: Final = 1.0  # s between the samples that followers get
SHORTEST_FIRST_LEG: Final = 1.5  # s; a waypoint nearer than this could only be met with a jerk

ROW_BYTES: Final = struct.calcsize("4d")  # position, speed, acceleration and jerk
_unpack: Final = struct.Struct("4d").unpack_from


class Reference:
    """A trajectory as a table, because the control loop reads it one time at a time."""

    def __init__(self, trajectory: Trajectory) -> None:
        self.trajectory = trajectory
        self.start: float = trajectory.start
        self.end: float = trajectory.end
        count = math.ceil((self.end - self.start) / TABLE_STEP)
        self._step = (self.end - self.start) / count
        positions, speeds, accelerations = trajectory.evaluate(np.linspace(self.start, self.end, count + 1))
        jerks = np.diff(accelerations, append=0.0) / self._step
        self._rows, self._count = np.column_stack([positions, speeds, accelerations, jerks]).tobytes(), count

    def at(self, t: float) -> tuple[float, float, float]:
        """Position, speed and acceleration. Beyond either end the speed is held."""
        if not self.start <= t < self.end:
            edge, index = (self.start, 0) if t < self.start else (self.end, self._count)
            position, speed, _, _ = self._row(index)
            return position + speed * (t - edge), speed, 0.0
        position, speed, acceleration, jerk = self._row(math.floor((t - self.start) // self._step))
        since = (t - self.start) % self._step
        return (
            position + since * (speed + since * acceleration / 2),
            speed + since * acceleration,
            acceleration + since * jerk,
        )

    def _row(self, index: int) -> tuple[float, float, float, float]:
        return _unpack(self._rows, ROW_BYTES * index)

    def as_plan(self, vehicle: str) -> Plan:
        times = np.linspace(self.start, self.end, math.ceil((self.end - self.start) / PLAN_STEP) + 1)
        positions, speeds, _ = self.trajectory.evaluate(times)
        return Plan(vehicle, tuple(times.tolist()), tuple(positions.tolist()), tuple(speeds.tolist()))

    def crowds(self, t: float, leaders: Sequence[Leader], gap: Gap, tolerance: float) -> bool:
        """Whether it breaks the rear-end constraint after `t`."""
        for leader in leaders:
            times, ahead, _ = np.array(leader.samples).T
            positions, speeds, _ = self.trajectory.evaluate(times)
            room = ahead - positions - gap.standstill - gap.headway * speeds
            if (room[(times >= max(t, self.start)) & (times <= self.end)] < -tolerance).any():
                return True
        return False


def _solve(
    start: State,
    points: Sequence[TimingPoint],
    timetable: Timetable,
    course: Course,
    leaders: Sequence[Leader],
) -> Trajectory:
    kind = course.kind
    limits = Limits((0.0, max(course.top_speed, start.speed)), (-kind.deceleration, kind.acceleration))
    caps = [SpeedCap(*cap) for cap in timetable.caps if cap.until > start.t]
    return solve_in_closed_form(Problem(start, as_waypoints(points), limits, caps, leaders, gap_of(course)))


def gap_of(course: Course) -> Gap:
    return Gap(course.kind.standstill, course.kind.headway)


def planned(timetable: Timetable, course: Course, leaders: Sequence[Leader]) -> Reference:
    """From where the timetable starts. If no plan meets every constraint, the guard sees to safety."""
    first, *points = timetable.waypoints
    try:
        return Reference(_solve(State(*first[:3]), points, timetable, course, leaders))
    except Infeasible:
        return Reference(through(timetable.waypoints))


def replanned(
    start: State, timetable: Timetable, course: Course, leaders: Sequence[Leader]
) -> Reference | None:
    """From where the car is. None if its slots are out of reach; the coordinator will give it new ones."""
    slots = {slot.t for slot in timetable.slots}
    ahead = [point for point in timetable.waypoints[1:] if point.t > start.t + SHORTEST_FIRST_LEG]
    essential = [point for point in ahead if point.t in slots or point is ahead[-1] or point.t > start.t + 6]
    for points in (ahead, essential) if essential != ahead else (ahead,):
        try:
            return Reference(_solve(start, points, timetable, course, leaders)) if points else None
        except Infeasible:
            continue
    return None
