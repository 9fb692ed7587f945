"""The piece: one formula that holds every kind of arc."""

from __future__ import annotations

from math import exp, expm1, inf, log
from typing import Final

FREE: Final = "free"
REAR_END: Final = "rear_end"
MAX_SPEED: Final = "max_speed"
MIN_SPEED: Final = "min_speed"
SPEED_CAP: Final = "speed_cap"
MAX_ACCELERATION: Final = "max_acceleration"
MIN_ACCELERATION: Final = "min_acceleration"


class Piece:
    """Counted from the problem's start. At s seconds into the piece,

        position = p + v s + u s^2/2 + jerk s^3/6 + fading exp(-s / lag).

    In a draft, `dual0` and `dual1` hold at its start and its end. On a contact they are the density of the
    multiplier, and elsewhere the acceleration that the costate asks for.
    """

    def __init__(
        self, kind: str, start: float, end: float, p: float, v: float, u: float, jerk: float, fading: float
    ) -> None:
        self.kind, self.start, self.end = kind, start, end
        self.p, self.v, self.u, self.jerk, self.fading = p, v, u, jerk, fading
        self.dual0 = self.dual1 = 0.0

    def numbers(self) -> tuple[float, float, float, float, float, float, float]:
        return self.start, self.end, self.p, self.v, self.u, self.jerk, self.fading

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle cannot make a compiled class without calling it."""
        return Piece, (self.kind, *self.numbers())


def count_before(pieces: list[Piece], t: float) -> int:
    """How many end before `t`. `bisect` would take several times as long, since it needs a key."""
    low, high = 0, len(pieces) if t else 0
    while low < high:
        middle = (low + high) // 2
        if pieces[middle].end < t:
            low = middle + 1
        else:
            high = middle
    return low


def state(piece: Piece, t: float, lag: float) -> tuple[float, float, float]:
    """Position, speed and acceleration."""
    s = t - piece.start
    v, u, jerk = piece.v, piece.u, piece.jerk
    p, v, u = piece.p + s * (v + s * (u / 2 + s * jerk / 6)), v + s * (u + s * jerk / 2), u + s * jerk
    if piece.fading:
        fading = piece.fading * exp(-s / lag)
        return p + fading, v - fading / lag, u + fading / (lag * lag)
    return p, v, u


def crossings(piece: Piece, level: float, lag: float) -> list[float]:
    """The times at which a rear-end piece's acceleration passes through `level`: at most two."""
    start, end, _, _, u, jerk, fading = piece.numbers()
    u, bend = u - level, fading / (lag * lag)
    edges = [0.0, end - start]
    if jerk * bend > 0 and 0 < (turn := lag * log(bend / (jerk * lag))) < edges[1]:
        edges.insert(1, turn)
    values = [u + jerk * s + bend * exp(-s / lag) for s in edges]
    times = []
    for i in range(1, len(edges)):
        if values[i - 1] * values[i] < 0:
            # Newton's method cannot overshoot from the side where value and curvature agree in sign.
            s = edges[i] if values[i] * bend > 0 else edges[i - 1]
            for _ in range(50):
                faded = bend * exp(-s / lag)
                step = (u + jerk * s + faded) / (jerk - faded / lag or inf)
                s = min(max(s - step, edges[i - 1]), edges[i])
                if abs(step) < 1e-9:
                    break
            times.append(start + s)
    return times


def cost_of(pieces: list[Piece], lag: float) -> float:
    """Half the integral of acceleration squared."""
    cost = 0.0
    for piece in pieces:
        start, end, _, _, u, jerk, fading = piece.numbers()
        h = end - start
        cost += h * (u * u + h * jerk * (u + h * jerk / 3)) / 2
        if fading:
            faded, bend = -expm1(-h / lag), fading / (lag * lag)
            cost += bend * lag * (u * faded + jerk * (lag * faded - h * (1.0 - faded)))
            cost += bend * bend * lag * faded * (2.0 - faded) / 4
    return cost
