"""The constraints on the state, counted from the problem's start. Each holds from `start` to `end`."""

from __future__ import annotations

from bisect import bisect_right
from dataclasses import dataclass

from .pieces import MAX_SPEED, MIN_SPEED, REAR_END, SPEED_CAP

MIN_LAG = 0.02  # s

Cubic = tuple[float, float, float, float]  # a value and its three derivatives


@dataclass(slots=True, eq=False)
class SpeedBound:
    """sign * v <= sign * speed: a ceiling if `sign` is 1, and the floor if it is -1."""

    kind: str
    start: float
    end: float
    speed: float
    sign: float = 1.0
    can_ride = True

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


@dataclass(slots=True, eq=False)
class Barrier:
    """One leader's gap, written as position + lag * speed <= B(t).

    B is the leader's position less `setback`. From knot i to the next, that position is `cubics[i]`.
    """

    number: int
    start: float
    end: float
    lag: float
    setback: float
    knots: list[float]
    cubics: list[Cubic]
    hardest_braking: float  # the least B''
    kind: str = REAR_END
    sign: float = 1.0

    @property
    def name(self) -> str:
        return f"the rear-end gap to leader {self.number}"

    @property
    def can_ride(self) -> bool:
        """With next to no headway a rear-end arc is too stiff to follow, and touches stand in for it."""
        return self.lag >= MIN_LAG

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
