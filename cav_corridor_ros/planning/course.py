"""A problem as the solvers see it: counted from its start, and cut to its horizon."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

from .problem import INSTANT, Gap, Leader, Problem, State
from .trajectory import MAX_SPEED, SPEED_CAP


class Ceiling(NamedTuple):
    """The top speed from `start` to `end`, both included."""

    start: float
    end: float
    speed: float
    kind: str


class Barrier(NamedTuple):
    """One leader's gap, written as position + lag * speed <= B(t).

    Between knots i and i + 1, B is the cubic whose value and three derivatives at knot i are `cubics[i]`.
    """

    number: int
    knots: list[float]
    cubics: list[tuple[float, float, float, float]]

    def index(self, t: float) -> int:
        return bisect_right(self.knots, t, 1, len(self.cubics)) - 1

    def at(self, t: float) -> tuple[float, float, float, float]:
        i = self.index(t)
        b0, b1, b2, b3 = self.cubics[i]
        s = t - self.knots[i]
        return b0 + s * (b1 + s * (b2 / 2 + s * b3 / 6)), b1 + s * (b2 + s * b3 / 2), b2 + s * b3, b3


class Course:
    """Point 0 of `times`, `positions` and `speeds` is the start, and point i is waypoint i."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        start, waypoints, gap = problem.start, problem.waypoints, problem.gap
        self.times = [0.0] + [waypoint.t - start.t for waypoint in waypoints]
        self.positions = [0.0] + [waypoint.position - start.position for waypoint in waypoints]
        self.speeds = [start.speed, *[waypoint.speed for waypoint in waypoints]]
        self.horizon = self.times[-1]
        self.floor, self.top = problem.limits.speed
        self.brake, self.push = problem.limits.acceleration
        self.ceilings = self._ceilings()
        self.lag = gap.headway / gap.reaction if gap else 0.0
        self.barriers: list[Barrier] = []
        for number, leader in enumerate(problem.leaders, 1):
            if gap and (barrier := self._barrier(number, leader, start, gap)):
                self.barriers.append(barrier)

    def _snap(self, t: float) -> float:
        """A time that differs from a waypoint's only by rounding becomes that waypoint's."""
        i = bisect_left(self.times, t - INSTANT)
        return self.times[i] if i < len(self.times) and self.times[i] <= t + INSTANT else t

    def _ceilings(self) -> list[Ceiling]:
        """The lowest of the speed limit and the caps, as stretches that follow one another."""
        caps = []
        for cap in self.problem.speed_caps:
            start, end = (self._snap(t - self.problem.start.t) for t in (cap.start, cap.until))
            if cap.speed < self.top and end >= 0 and start <= self.horizon:
                caps.append((max(start, 0.0), min(end, self.horizon), cap.speed))
        if not caps:
            return [Ceiling(0.0, self.horizon, self.top, MAX_SPEED)]
        edges = {0.0, self.horizon, *(t for cap in caps for t in cap[:2])}
        instants = {start for start, end, _ in caps if start == end}
        ceilings: list[Ceiling] = []
        for start, end in pairwise(sorted([*edges, *instants])):
            speed = min([limit for a, b, limit in caps if a <= start and end <= b], default=self.top)
            if ceilings and ceilings[-1].speed == speed:
                start = ceilings.pop().start
            ceilings.append(Ceiling(start, end, speed, SPEED_CAP if speed < self.top else MAX_SPEED))
        return ceilings

    def _barrier(self, number: int, leader: Leader, origin: State, gap: Gap) -> Barrier | None:
        samples = leader.samples
        first = max(self._snap(samples[0][0] - origin.t), 0.0)
        last = min(self._snap(samples[-1][0] - origin.t), self.horizon)
        if first > last:
            return None
        low = max(bisect_right(samples, (origin.t + first + INSTANT, math.inf)) - 1, 0)
        high = bisect_left(samples, (origin.t + last - INSTANT,))
        low = max(min(low, len(samples) - 2), 0)
        samples = samples[low : max(high, low + 1) + 1]
        setback = origin.position + gap.standstill / gap.reaction
        knots = [sample[0] - origin.t for sample in samples]
        cubics = []
        for (t0, p0, v0), (t1, p1, v1) in pairwise(samples):
            h = t1 - t0
            mean = (p1 - p0) / h
            cubics.append(
                (p0 - setback, v0, (6 * mean - 4 * v0 - 2 * v1) / h, 6 * (v0 + v1 - 2 * mean) / (h * h))
            )
        if not cubics:
            return Barrier(number, [first, last], [(samples[0][1] - setback, samples[0][2], 0.0, 0.0)])
        barrier = Barrier(number, knots, cubics)
        cubics[0] = barrier.at(first)
        knots[0], knots[-1] = first, last
        return barrier
