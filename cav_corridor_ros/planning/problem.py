"""What the planner is asked, in SI units. A malformed value raises ValueError when it is constructed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import ArrayLike, NDArray

INSTANT: Final = 1e-6  # s; times closer than this are one time. A wall-clock time is only good to 2.4e-7 s.
LARGEST: Final = 1e12  # beyond this a float no longer resolves a millimetre or a millisecond


class Infeasible(Exception):
    """No trajectory meets the problem. `reason` names the waypoint or constraint to blame."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


def _number(name: str, value: float, largest: float = LARGEST) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, str | bool) or not abs(number) <= largest:
        raise ValueError(f"{name} must be a number between -{largest:g} and {largest:g}, not {value!r:.40}")
    return number


def _store_numbers(record: object, *names: str) -> None:
    """Keep plain floats: NumPy's scalars would slow every later step several times."""
    for name in names:
        value = getattr(record, name)
        if type(value) is not float or not -LARGEST <= value <= LARGEST:
            object.__setattr__(record, name, _number(name, value))


@dataclass(frozen=True)
class State:
    """Where the vehicle is along its route at time `t`, and how fast it goes."""

    t: float
    position: float
    speed: float

    def __post_init__(self) -> None:
        _store_numbers(self, "t", "position", "speed")


@dataclass(frozen=True)
class Waypoint:
    """Be at `position` at time `t`, and at `speed` if that is given."""

    t: float
    position: float
    speed: float | None = None

    def __post_init__(self) -> None:
        _store_numbers(self, "t", "position")
        if self.speed is not None:
            _store_numbers(self, "speed")


@dataclass(frozen=True)
class Limits:
    """(low, high) for the whole drive. Either side may be infinite."""

    speed: tuple[float, float] = (-math.inf, math.inf)
    acceleration: tuple[float, float] = (-math.inf, math.inf)

    def __post_init__(self) -> None:
        for name in ("speed", "acceleration"):
            try:
                low, high = (_number(name, value, math.inf) for value in getattr(self, name))
            except (TypeError, ValueError):
                raise ValueError(f"{name} must be two numbers, low and high") from None
            if not (low <= high and low <= LARGEST and high >= -LARGEST):
                raise ValueError(f"{name} must run from low to high, not from {low:g} to {high:g}")
            object.__setattr__(self, name, (low, high))
        low, high = self.acceleration
        if not low <= 0 <= high:
            raise ValueError(f"acceleration must include 0, with braking negative, not {low:g} to {high:g}")


@dataclass(frozen=True)
class SpeedCap:
    """A lower top speed from `start` to `until`, both included."""

    start: float
    until: float
    speed: float

    def __post_init__(self) -> None:
        _store_numbers(self, "start", "until", "speed")
        if self.until < self.start:
            raise ValueError(f"a speed cap cannot end at {self.until} s, before it starts at {self.start} s")


@dataclass(frozen=True)
class Gap:
    """The rear-end constraint: reaction * (leader position - position) >= standstill + headway * speed."""

    standstill: float
    headway: float
    reaction: float = 1.0

    def __post_init__(self) -> None:
        _store_numbers(self, "standstill", "headway", "reaction")
        if self.standstill < 0 or self.headway < 0:
            raise ValueError("standstill and headway cannot be negative")
        if self.reaction < 1 / LARGEST:
            raise ValueError(f"reaction must be positive, not {self.reaction:g}")


@dataclass(frozen=True, init=False, eq=False)
class Leader:
    """Rows of [t, position, speed], joined by cubic Hermite pieces. It leads from the first to the last."""

    samples: NDArray[np.float64]

    def __init__(self, samples: ArrayLike) -> None:
        try:
            rows = np.array(samples, dtype=float)
        except (TypeError, ValueError, OverflowError):
            rows = np.empty(0)
        if rows.ndim != 2 or rows.shape[1] != 3 or len(rows) == 0:
            raise ValueError("samples must be one or more rows of [t, position, speed]")
        if not np.abs(rows).max() <= LARGEST:
            sound = (np.abs(rows) <= LARGEST).all(axis=1)
            raise ValueError(f"sample {sound.argmin() + 1} must hold numbers within ±{LARGEST:g}")
        rising = rows[1:, 0] - rows[:-1, 0] > 1 / LARGEST
        if not rising.all():
            raise ValueError(f"sample {rising.argmin() + 2} must be later than the one before it")
        rows.flags.writeable = False
        object.__setattr__(self, "samples", rows)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Leader) and np.array_equal(self.samples, other.samples)

    def __hash__(self) -> int:
        return hash(tuple(self.samples.flat))


@dataclass(frozen=True)
class Problem:
    """Minimise half the integral of acceleration squared, from `start` to the last waypoint."""

    start: State
    waypoints: Sequence[Waypoint]
    limits: Limits = Limits()
    speed_caps: Sequence[SpeedCap] = ()
    leaders: Sequence[Leader] = ()
    gap: Gap | None = None

    def __post_init__(self) -> None:
        for name, kind in (("waypoints", Waypoint), ("speed_caps", SpeedCap), ("leaders", Leader)):
            items = tuple(getattr(self, name))
            if not all(isinstance(item, kind) for item in items):
                raise ValueError(f"{name} must hold only {kind.__name__} objects")
            object.__setattr__(self, name, items)
        if not (isinstance(self.start, State) and isinstance(self.limits, Limits)):
            raise ValueError("start must be a State, and limits a Limits")
        if not self.waypoints:
            raise ValueError("a problem needs at least one waypoint")
        before = self.start.t
        for number, waypoint in enumerate(self.waypoints, 1):
            if waypoint.t - before <= INSTANT:
                raise ValueError(f"waypoint {number} is at {waypoint.t} s, and must be later than {before} s")
            before = waypoint.t
        if self.leaders and not isinstance(self.gap, Gap):
            raise ValueError("a problem with leaders needs a gap")
