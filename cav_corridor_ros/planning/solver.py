"""The planner's one entry point."""

from __future__ import annotations

import math
from itertools import pairwise

from .course import Course
from .problem import Problem
from .reach import check_reach
from .trajectory import FREE, Piece, Trajectory


def solve(problem: Problem) -> Trajectory:
    """The optimal trajectory. Raises Infeasible if there is none."""
    course = Course(problem)
    ends = [waypoint.t for waypoint in problem.waypoints]
    pieces, cost = _spline(course)
    if all(_obeys(course, piece) for piece in pieces):
        return Trajectory(problem.start, ends, pieces, course.lag, cost, "closed_form")
    check_reach(course)
    from .numeric import solve_on_grid

    pieces, cost = solve_on_grid(course)
    return Trajectory(problem.start, ends, pieces, course.lag, cost, "numeric")


def _spline(course: Course) -> tuple[list[Piece], float]:
    h = [b - a for a, b in pairwise(course.times)] + [math.inf]
    mean = [(b - a) / d for (a, b), d in zip(pairwise(course.positions), h, strict=False)] + [0.0]
    rows = [(0.0, 0.0)]
    for i, pinned in enumerate(course.speeds):
        if pinned is None:
            pivot = (2 - rows[-1][0]) / h[i - 1] + 2 / h[i]
            rows.append(
                (1 / h[i] / pivot, ((3 * mean[i - 1] - rows[-1][1]) / h[i - 1] + 3 * mean[i] / h[i]) / pivot)
            )
        else:
            rows.append((0.0, pinned))
    pieces: list[Piece] = []
    cost, v1 = 0.0, rows[-1][1]
    for i in reversed(range(len(h) - 1)):
        v0, d = rows[i + 1][1] - rows[i + 1][0] * v1, h[i]
        u, jerk = (6 * mean[i] - 4 * v0 - 2 * v1) / d, 6 * (v0 + v1 - 2 * mean[i]) / d**2
        pieces.append((FREE, course.times[i], course.times[i + 1], course.positions[i], v0, u, jerk, 0.0))
        cost += d * (u * u + u * jerk * d + (jerk * d) ** 2 / 3) / 2
        v1 = v0
    return pieces[::-1], cost


def _least(c0: float, c1: float, c2: float, c3: float, a: float, b: float) -> float:
    times = [a, b]
    if (square := c2 * c2 - 2 * c1 * c3) > 0 and (q := -c2 - math.copysign(math.sqrt(square), c2)):
        times += [s for s in (2 * c1 / q, q / c3 if c3 else a) if a < s < b]
    return min(c0 + s * (c1 + s * (c2 / 2 + s * c3 / 6)) for s in times)


def _obeys(course: Course, piece: Piece) -> bool:
    _, start, end, p, v, u, jerk, _ = piece
    h, lag = end - start, course.lag
    slack = [_least(v, u, jerk, 0, 0, h) - course.floor]
    slack += [min(x - course.brake, course.push - x) for x in (u, u + jerk * h)]
    for a, b, top, _ in course.ceilings:
        if a <= end and b >= start:
            slack.append(top + _least(-v, -u, -jerk, 0, max(a - start, 0), min(b - start, h)))
    for barrier in course.barriers:
        for (a, b), (b0, b1, b2, b3) in zip(pairwise(barrier.knots), barrier.cubics, strict=True):
            if a <= end and b >= start:
                s = a - start
                y0, y1, y2 = (
                    p + s * (v + s * (u / 2 + s * jerk / 6)),
                    v + s * (u + s * jerk / 2),
                    u + s * jerk,
                )
                gap = b0 - y0 - lag * y1, b1 - y1 - lag * y2, b2 - y2 - lag * jerk, b3 - jerk
                slack.append(_least(*gap, max(-s, 0), min(b, end) - a))
    return min(slack) > -1e-6
