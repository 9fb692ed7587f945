"""The constraints on the state, counted from the problem's start. Each holds from `start` to `end`."""

from __future__ import annotations

from bisect import bisect_right
from math import inf
from typing import Final

from .pieces import MAX_SPEED, MIN_SPEED, REAR_END, SPEED_CAP

MIN_LAG: Final = 0.02  # s

Cubic = tuple[float, float, float, float]  # a value and its three derivatives


class SpeedBound:
    """sign * v <= sign * speed: a ceiling if `sign` is 1, and the floor if it is -1."""

    def __init__(self, kind: str, start: float, end: float, speed: float, sign: float = 1.0) -> None:
        self.kind, self.start, self.end, self.speed, self.sign = kind, start, end, speed, sign
        self.can_ride = True

    @property
    def name(self) -> str:
        words = {MIN_SPEED: "the lowest speed", MAX_SPEED: "the top speed", SPEED_CAP: "the speed cap"}
        return f"{words[self.kind]} of {self.speed:.4g} m/s"

    def slack(self, t: float, position: float, speed: float) -> float:
        return self.sign * (self.speed - speed)

    def riding(self, t: float, speed: float) -> float:
        """The acceleration that keeps the slack as it is."""
        return 0.0

    def relax(self, amount: float) -> None:
        self.speed += self.sign * amount


class Barrier:
    """One leader's gap, written as position + lag * speed <= B(t).

    B is the leader's position less `setback`. From knot i to the next, that position is `cubics[i]`.
    """

    def __init__(self, number: int, start: float, end: float, lag: float, setback: float) -> None:
        self.number, self.start, self.end, self.lag, self.setback = number, start, end, lag, setback
        self.kind, self.sign = REAR_END, 1.0
        # With next to no headway a rear-end arc is too stiff to follow, and touches stand in for it.
        self.can_ride = lag >= MIN_LAG
        self.knots: list[float] = []
        self.cubics: list[Cubic] = []
        self.hardest_braking = inf  # the least B''

    def follow(self, times: list[float], positions: list[float], speeds: list[float], origin: float) -> None:
        """Joins the leader's samples by cubic Hermite pieces. `origin` is the time of the problem's start."""
        for i in range(len(times) - 1):
            h, p, v = times[i + 1] - times[i], positions[i], speeds[i]
            mean = (speeds[i + 1] - v) / h
            # Acceleration runs from mean - swing to mean + swing.
            swing = 6 * (v - (positions[i + 1] - p) / h) / h + 3 * mean
            self.knots.append(times[i] - origin)
            self.cubics.append((p, v, mean - swing, 2 * swing / h))
            self.hardest_braking = min(self.hardest_braking, mean - abs(swing))
        if not self.cubics:
            self.knots, self.cubics = [times[0] - origin], [(positions[0], speeds[0], 0.0, 0.0)]
            self.hardest_braking = 0.0
        self.knots.append(inf)

    @property
    def name(self) -> str:
        return f"the rear-end gap to leader {self.number}"

    def at(self, t: float) -> Cubic:
        i = bisect_right(self.knots, t, 1, len(self.cubics)) - 1
        b0, b1, b2, b3 = self.cubics[i]
        s = t - self.knots[i]
        value = b0 - self.setback + s * (b1 + s * (b2 / 2 + s * b3 / 6))
        return value, b1 + s * (b2 + s * b3 / 2), b2 + s * b3, b3

    def knots_between(self, start: float, end: float) -> list[float]:
        return self.knots[bisect_right(self.knots, start) : bisect_right(self.knots, end)]

    def slack(self, t: float, position: float, speed: float) -> float:
        return self.at(t)[0] - position - self.lag * speed

    def riding(self, t: float, speed: float) -> float:
        """The acceleration that keeps the slack as it is."""
        return (self.at(t)[1] - speed) / self.lag

    def relax(self, amount: float) -> None:
        self.setback -= amount


Constraint = SpeedBound | Barrier
