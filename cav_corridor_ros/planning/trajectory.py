"""What the planner answers: exact pieces that can be evaluated at any times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .pieces import Piece
from .problem import INSTANT, State, Waypoint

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
        self._lag = lag
        self._waypoints = waypoints

    def __repr__(self) -> str:
        return f"<Trajectory {self.start} to {self.end} s, cost {self.cost:.6g}, {self.method}>"

    @cached_property
    def arcs(self) -> tuple[Arc, ...]:
        """The arcs in order. One ends at each waypoint."""
        leg_ends = {waypoint.t - self.start: waypoint.t for waypoint in self._waypoints}
        arcs: list[Arc] = []
        start, kind = self.start, None
        for piece in self._pieces:
            piece_kind, first, last = piece.kind, piece.start, piece.end
            if last - first > INSTANT:  # a sliver left by rounding is no arc
                if kind and kind != piece_kind:
                    arcs.append(Arc(kind, start, self.start + first))
                    start = arcs[-1].end
                kind = piece_kind
            if last in leg_ends:
                arcs.append(Arc(kind or piece_kind, start, leg_ends[last]))
                start, kind = arcs[-1].end, None
        return tuple(arcs)

    @cached_property
    def _columns(self) -> Floats:
        return np.array([piece.numbers() for piece in self._pieces]).T.copy()

    @cached_property
    def _fades(self) -> bool:
        return bool(self._columns[-1].any())

    def evaluate(self, times: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Position, speed and acceleration, shaped like `times`. Beyond either end the speed is held."""
        asked = np.asarray(times, dtype=float) - self.start
        inside = np.minimum(np.maximum(asked, 0.0), self.end - self.start)
        index = self._columns[0, 1:].searchsorted(inside, side="right")
        start, _, p, v, u, jerk, fading = self._columns.take(index, axis=1)
        s = inside - start
        rise = s * jerk
        position = p + s * (v + s * (u / 2 + rise / 6))
        speed = v + s * (u + rise / 2)
        acceleration = u + rise
        if self._fades:
            fading = fading * np.exp(-s / self._lag)
            position += fading
            speed -= fading / self._lag
            acceleration += fading / self._lag**2
        return self._position + position + speed * (asked - inside), speed, acceleration * (asked == inside)
