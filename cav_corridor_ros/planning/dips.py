"""Where a trajectory breaks a constraint, in continuous time.

A dip is a local minimum of a constraint's slack that lies at or below zero. A trajectory with no dip
deeper than SLACK keeps the constraint at every instant.
"""

from __future__ import annotations

from bisect import bisect_right
from math import inf, sqrt
from typing import Final

from .constraints import Barrier, Constraint, SpeedBound
from .pieces import Piece, count_before, crossings, state

SLACK: Final = 1e-7  # m and m/s; an exact trajectory may break a constraint by this much
LEVEL: Final = 1e-9  # a slope this small counts as falling, so that rounding hides no dip between two pieces

Dip = tuple[float, float]  # time, slack


def find_dips(constraint: Constraint, pieces: list[Piece], lag: float) -> list[Dip]:
    """In order of time."""
    if isinstance(constraint, Barrier):
        return _gap_dips(constraint, pieces)
    return _speed_dips(constraint, pieces, lag)


def is_kept(constraint: Constraint, pieces: list[Piece], lag: float) -> bool:
    dips = find_dips(constraint, pieces, lag)
    return not dips or min([slack for _, slack in dips]) >= -SLACK


def _speed_dips(bound: SpeedBound, pieces: list[Piece], lag: float) -> list[Dip]:
    sign, limit, first, last = bound.sign, bound.speed, bound.start, bound.end
    dips: list[Dip] = []
    if sign * limit == inf:
        return dips
    falling = True
    for i in range(count_before(pieces, first), len(pieces)):
        piece = pieces[i]
        start, end = piece.start, piece.end
        v, u, jerk = piece.v, piece.u, piece.jerk
        a, b = (first if first > start else start), (last if last < end else end)
        if piece.fading:
            _, v0, u0 = state(piece, a, lag)
            _, v1, u1 = state(piece, b, lag)
            if falling and sign * u0 <= 0.0 and sign * (limit - v0) < SLACK:
                dips.append((a, sign * (limit - v0)))
            reach = (abs(u0) + abs(u1) + abs(jerk) * (b - a)) * (b - a)
            if sign * (limit - v0) < reach:
                rising = sign * u0 > 0.0
                for t in crossings(piece, 0.0, lag):
                    if a < t < b:
                        if rising and (slack := sign * (limit - state(piece, t, lag)[1])) < SLACK:
                            dips.append((t, slack))
                        rising = not rising
        else:
            u0, u1 = u + (a - start) * jerk, u + (b - start) * jerk
            v0, v1 = v + (a - start) * (u + u0) / 2, v + (b - start) * (u + u1) / 2
            if sign * u0 <= 0.0:
                if falling and sign * (limit - v0) < SLACK:
                    dips.append((a, sign * (limit - v0)))
            elif sign * u1 <= 0.0 and (slack := sign * (limit - v + u * u / (2 * jerk))) < SLACK:
                dips.append((min(start - u / jerk, b), slack))
        falling = sign * u1 > -LEVEL or (falling and a == b)
        if end >= last:
            if falling and sign * (limit - v1) < SLACK:
                dips.append((last, sign * (limit - v1)))
            break
    return dips


def _gap_dips(barrier: Barrier, pieces: list[Piece]) -> list[Dip]:
    """Between knots the slack g is a cubic, since position + lag * speed has no fading part."""
    knots, cubics, lag, last = barrier.knots, barrier.cubics, barrier.lag, barrier.end
    dips: list[Dip] = []
    falling = True
    t, k = barrier.start, 0
    for i in range(count_before(pieces, t), len(pieces)):
        start, end, p, v, u, y3, _ = pieces[i].numbers()
        y0, y1, y2 = p + lag * v + barrier.setback, v + lag * u, u + lag * y3
        if end > last:
            end = last
        closing = (y2 + y3 * (end - start) if y3 > 0.0 else y2) - barrier.hardest_braking
        if closing < 1e-9:
            closing = 1e-9
        while t < end:
            if knots[k + 1] <= t:
                k = k + 1 if t < knots[k + 2] else bisect_right(knots, t, k) - 1
            b0, b1, b2, b3 = cubics[k]
            r, s = t - knots[k], t - start
            g0 = b0 - y0 + r * (b1 + r * (b2 / 2 + r * b3 / 6)) - s * (y1 + s * (y2 / 2 + s * y3 / 6))
            g1 = b1 - y1 + r * (b2 + r * b3 / 2) - s * (y2 + s * y3 / 2)
            until = knots[k + 1]
            if until > end:
                until = end
            if g0 > SLACK:
                # g'' >= -closing, so the slack cannot run out before this time.
                safe = t + (g1 + sqrt(g1 * g1 + 2.0 * closing * g0)) / closing
                if safe > until:
                    t, falling = (safe if safe < end else end), True
                    continue
            elif falling and g1 >= 0.0:
                dips.append((t, g0))
            g2, g3, h = b2 - y2 + r * b3 - s * y3, b3 - y3, until - t
            square = g2 * g2 - 2.0 * g1 * g3
            if square > 0.0:
                root = sqrt(square)
                s = -2.0 * g1 / (g2 + root) if g2 > 0.0 else (root - g2) / g3 if g3 else -1.0
                if 0.0 < s <= h and (slack := g0 + s * (g1 + s * (g2 / 2 + s * g3 / 6))) < SLACK:
                    dips.append((t + s, slack))
            t, falling = until, g1 + h * (g2 + h * g3 / 2) < LEVEL
        if end == last:
            s = last - start
            slack = barrier.at(last)[0] + barrier.setback - y0 - s * (y1 + s * (y2 / 2 + s * y3 / 6))
            if falling and slack < SLACK:
                dips.append((last, slack))
            break
    return dips
