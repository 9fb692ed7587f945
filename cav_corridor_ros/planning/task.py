"""A problem as the solvers see it: counted from its start, and cut to its horizon."""

from __future__ import annotations

from bisect import bisect_left

from .constraints import Barrier, Constraint, SpeedBound
from .pieces import MAX_SPEED, MIN_SPEED, SPEED_CAP
from .problem import INSTANT, Gap, Leader, Problem


class Task:
    """Point 0 of `times`, `positions` and `speeds` is the start, and point i is waypoint i."""

    def __init__(self, problem: Problem) -> None:
        start, gap = problem.start, problem.gap
        self.origin, self.start_speed = start, start.speed
        self.times, self.positions = [0.0], [0.0]
        self.speeds: list[float | None] = [start.speed]
        for waypoint in problem.waypoints:
            self.times.append(waypoint.t - start.t)
            self.positions.append(waypoint.position - start.position)
            self.speeds.append(waypoint.speed)
        self.fixed: dict[float, tuple[float, float]] = {}  # position and speed, when both are given
        for i, speed in enumerate(self.speeds):
            if speed is not None:
                self.give_speed(i, speed)
        self.horizon = self.times[-1]
        self.brake, self.push = problem.limits.acceleration
        low, self.top = problem.limits.speed
        self.floor = SpeedBound(MIN_SPEED, 0.0, self.horizon, low, -1.0)
        self.ceilings = [SpeedBound(MAX_SPEED, 0.0, self.horizon, self.top)]
        self.temporary: list[Constraint] = []  # the caps and the barriers
        if problem.speed_caps:
            self.ceilings = self._ceilings(problem, self.top)
            self.temporary += [ceiling for ceiling in self.ceilings if ceiling.kind == SPEED_CAP]
        self.lag = 0.0
        self.barriers: list[Barrier] = []
        if gap is not None:
            self.lag = gap.headway / gap.reaction
            for number, leader in enumerate(problem.leaders, 1):
                if barrier := self._barrier(number, leader, gap):
                    self.barriers.append(barrier)
            self.temporary += self.barriers
        self.constraints: list[Constraint] = [self.floor, *self.ceilings, *self.barriers]

    def give_speed(self, i: int, speed: float) -> None:
        self.speeds[i] = speed
        self.fixed[self.times[i]] = self.positions[i], speed

    def is_tightest(self, constraint: Constraint, t: float) -> bool:
        """Whether no constraint of the same form is tighter at `t`. Of equals, the first is."""
        rivals = self.barriers if isinstance(constraint, Barrier) else self.ceilings
        if constraint is self.floor or len(rivals) == 1:
            return True
        present = [rival for rival in rivals if rival.start <= t <= rival.end]
        return constraint is min(present, key=lambda rival: rival.slack(t, 0.0, 0.0), default=constraint)

    def name_time(self, t: float) -> str:
        return f"t = {self.origin.t + t:.2f} s"

    def name_point(self, i: int) -> str:
        return f"waypoint {i} ({self.name_time(self.times[i])})" if i else "the start"

    def _local(self, t: float) -> float:
        """Time since the start. One that differs from a waypoint's only by rounding becomes that one."""
        t -= self.origin.t
        i = bisect_left(self.times, t - INSTANT)
        return self.times[i] if i < len(self.times) and self.times[i] <= t + INSTANT else t

    def _ceilings(self, problem: Problem, top: float) -> list[SpeedBound]:
        """The lowest of the speed limit and the caps, as stretches that follow one another."""
        caps, edges, instants = [], {0.0, self.horizon}, set()
        for cap in problem.speed_caps:
            start, end = max(self._local(cap.start), 0.0), min(self._local(cap.until), self.horizon)
            if cap.speed < top and start <= end:
                caps.append((start, end, cap.speed))
                edges.update((start, end))
                if start == end:
                    instants.add(start)
        caps.sort(reverse=True)
        ceilings: list[SpeedBound] = []
        begun: list[tuple[float, float, float]] = []
        cuts = sorted([*edges, *instants])
        for i in range(1, len(cuts)):
            start, end = cuts[i - 1], cuts[i]
            while caps and caps[-1][0] <= start:
                begun.append(caps.pop())
            begun = [cap for cap in begun if cap[1] >= end]
            speed = min([cap[2] for cap in begun]) if begun else top
            if ceilings and ceilings[-1].speed == speed:
                ceilings[-1].end = end
            else:
                ceilings.append(SpeedBound(SPEED_CAP if begun else MAX_SPEED, start, end, speed))
        return ceilings

    def _barrier(self, number: int, leader: Leader, gap: Gap) -> Barrier | None:
        columns: list[list[float]] = leader.samples.T.tolist()
        times, positions, speeds = columns
        start, end = max(self._local(times[0]), 0.0), min(self._local(times[-1]), self.horizon)
        if start > end:
            return None
        barrier = Barrier(number, start, end, self.lag, self.origin.position + gap.standstill / gap.reaction)
        barrier.follow(times, positions, speeds, self.origin.t)
        return barrier
