"""The optimum when no constraint is active: a cubic spline through the waypoints."""

from __future__ import annotations

from .pieces import FREE, Piece
from .task import Task


def spline(task: Task) -> tuple[list[Piece], float, bool]:
    """Its pieces, its cost, and whether it keeps the limits on speed and acceleration (caps aside).

    Acceleration is continuous where the speed is free, and ends at zero. That is a tridiagonal system
    in the speeds at the waypoints. This is the planner's hot path, so the limits are checked in passing.
    """
    times, positions, speeds = task.times, task.positions, task.speeds
    last = len(times) - 1
    legs = []
    coupling, offset = 0.0, task.start_speed  # speed i = offset - coupling * speed i + 1
    h = times[1]
    mean = positions[1] / h
    for i in range(1, last + 1):
        legs.append((h, mean, coupling, offset))
        diagonal, load = (2.0 - coupling) / h, (3.0 * mean - offset) / h
        if i < last:
            h = times[i + 1] - times[i]
            mean = (positions[i + 1] - positions[i]) / h
            diagonal += 2.0 / h
            load += 3.0 * mean / h
        pinned = speeds[i]
        if pinned is None:
            coupling, offset = 1.0 / (h * diagonal), load / diagonal
        else:
            coupling, offset = 0.0, pinned

    floor, top = task.floor.speed, task.top
    brake, push = task.brake, task.push
    pieces: list[Piece] = []
    cost, v1 = 0.0, offset
    within = floor <= v1 <= top
    for i in range(last - 1, -1, -1):
        h, mean, coupling, offset = legs[i]
        v0 = offset - coupling * v1
        u0 = (6.0 * mean - 4.0 * v0 - 2.0 * v1) / h
        u1 = 2.0 * (v1 - v0) / h - u0
        jerk = (u1 - u0) / h
        if not (floor <= v0 <= top and brake <= u0 <= push and brake <= u1 <= push) or (
            u0 * u1 < 0.0 and not floor <= v0 - 0.5 * u0 * u0 / jerk <= top
        ):
            within = False
        pieces.append(Piece(FREE, times[i], times[i + 1], positions[i], v0, u0, jerk, 0.0))
        cost += h * (u0 * (u0 + u1) + u1 * u1)
        v1 = v0
    pieces.reverse()
    return pieces, cost / 6.0, within
