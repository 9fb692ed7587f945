"""What the planner answers: exact pieces that can be evaluated at any times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .problem import State

Floats = NDArray[np.float64]

FREE = "free"
REAR_END = "rear_end"
MAX_SPEED = "max_speed"
MIN_SPEED = "min_speed"
SPEED_CAP = "speed_cap"
MAX_ACCELERATION = "max_acceleration"
MIN_ACCELERATION = "min_acceleration"

# (kind, start, end, p, v, u, jerk, fading), counted from the problem's start. At s seconds into the piece,
#     position = p + v s + u s^2/2 + jerk s^3/6 + fading exp(-s / lag).
Piece = tuple[str, float, float, float, float, float, float, float]


@dataclass(frozen=True)
class Arc:
    """A stretch of one leg on which one constraint is active, or none: then `kind` is "free"."""

    kind: str
    start: float
    end: float


class Trajectory:
    """The optimal drive from time `start` to `end`. `solve` makes these."""

    def __init__(
        self,
        origin: State,
        leg_ends: Sequence[float],
        pieces: Sequence[Piece],
        lag: float,
        cost: float,
        method: Literal["closed_form", "numeric"],
    ) -> None:
        self.start = origin.t
        self.end = leg_ends[-1]
        self.cost = cost
        self.method = method
        self._position = origin.position
        self._pieces = pieces
        self._lag = lag or 1.0  # with no headway nothing fades
        self.arcs = _arcs(pieces, {t - origin.t: t for t in leg_ends}, origin.t)

    def __repr__(self) -> str:
        return f"<Trajectory {self.start} to {self.end} s, cost {self.cost:.6g}, {self.method}>"

    @cached_property
    def _columns(self) -> Floats:
        return np.array([piece[1:] for piece in self._pieces]).T.copy()

    def evaluate(self, times: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Position, speed and acceleration, shaped like `times`. Beyond either end the speed is held."""
        asked = np.asarray(times, dtype=float) - self.start
        inside = np.minimum(np.maximum(asked, 0.0), self.end - self.start)
        index = self._columns[0].searchsorted(inside, side="right") - 1
        start, _, p, v, u, jerk, fading = self._columns[:, index]
        s = inside - start
        fading = fading * np.exp(-s / self._lag)
        position = p + s * (v + s * (u / 2 + s * jerk / 6)) + fading
        speed = v + s * (u + s * jerk / 2) - fading / self._lag
        acceleration = u + s * jerk + fading / self._lag**2
        return self._position + position + speed * (asked - inside), speed, acceleration * (asked == inside)


def _arcs(pieces: Sequence[Piece], leg_ends: dict[float, float], origin: float) -> tuple[Arc, ...]:
    """Join neighbouring pieces of one kind, but not across a waypoint."""
    arcs = []
    start = origin
    for index, piece in enumerate(pieces, 1):
        kind, _, until = piece[:3]
        if until in leg_ends or pieces[index][0] != kind:
            end = leg_ends.get(until, origin + until)
            arcs.append(Arc(kind, start, end))
            start = end
    return tuple(arcs)
