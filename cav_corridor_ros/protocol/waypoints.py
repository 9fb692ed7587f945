"""A timetable as the paper's problem. Both sides solve it here, so they expect the same drive."""

from __future__ import annotations

from collections.abc import Sequence

from cav_corridor_ros.planning import Problem, State, Trajectory, Waypoint, solve
from cav_corridor_ros.protocol.messages import TimingPoint


def as_waypoints(points: Sequence[TimingPoint]) -> list[Waypoint]:
    return [Waypoint(point.t, point.position, point.speed if point.pinned else None) for point in points]


def through(points: Sequence[TimingPoint]) -> Trajectory:
    """The optimum from the first point through the others, with no other constraint."""
    return solve(Problem(State(*points[0][:3]), as_waypoints(points[1:])))
