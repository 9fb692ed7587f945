"""What the planner answers: exact pieces that can be evaluated at any times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .constraints import MIN_LAG
from .pieces import Piece
from .problem import State, Waypoint

Floats = NDArray[np.float64]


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
        waypoints: Sequence[Waypoint],
        pieces: Sequence[Piece],
        lag: float,
        cost: float,
        method: Literal["closed_form", "numeric"],
    ) -> None:
        self.start = origin.t
        self.end = waypoints[-1].t
        self.cost = cost
        self.method = method
        self._position = origin.position
        self._pieces = pieces
        self._lag = max(lag, MIN_LAG)  # below that, nothing fades
        self._waypoints = waypoints

    def __repr__(self) -> str:
        return f"<Trajectory {self.start} to {self.end} s, cost {self.cost:.6g}, {self.method}>"

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs in order. One ends at each waypoint."""
        leg_ends = {waypoint.t - self.start: waypoint.t for waypoint in self._waypoints}
        arcs = []
        start = self.start
        for following, (kind, _, until, *_) in enumerate(self._pieces, 1):
            if until in leg_ends or self._pieces[following][0] != kind:
                end = leg_ends.get(until, self.start + until)
                arcs.append(Arc(kind, start, end))
                start = end
        return tuple(arcs)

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
