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

# (kind, start, end, p, v, u, jerk, fading), counted from the problem's start. At s seconds into the piece,
#     position = p + v s + u s^2/2 + jerk s^3/6 + fading exp(-s / lag).
Piece = tuple[str, float, float, float, float, float, float, float]


def state(piece: Piece, t: float, lag: float) -> tuple[float, float, float]:
    """Position, speed and acceleration."""
    _, start, _, p, v, u, jerk, fading = piece
    s = t - start
    p, v, u = p + s * (v + s * (u / 2 + s * jerk / 6)), v + s * (u + s * jerk / 2), u + s * jerk
    if fading:
        fading *= exp(-s / lag)
        return p + fading, v - fading / lag, u + fading / (lag * lag)
    return p, v, u


def crossings(piece: Piece, level: float, lag: float) -> list[float]:
    """The times at which a rear-end piece's acceleration passes through `level`: at most two."""
    _, start, end, _, _, u, jerk, fading = piece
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
    for _, start, end, _, _, u, jerk, fading in pieces:
        h = end - start
        cost += h * (u * u + h * jerk * (u + h * jerk / 3)) / 2
        if fading:
            faded, bend = -expm1(-h / lag), fading / (lag * lag)
            cost += bend * lag * (u * faded + jerk * (lag * faded - h * (1.0 - faded)))
            cost += bend * bend * lag * faded * (2.0 - faded) / 4
    return cost
