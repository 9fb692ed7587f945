"""Which parts of an arc must go: those with a negative multiplier, and those beyond the limits."""

from __future__ import annotations

from math import exp, log, sqrt
from typing import Final

from .dips import SLACK
from .pieces import REAR_END, Piece, crossings
from .sweep import Saturation
from .task import Task

JUMP: Final = 1e-5  # m/s^2; a multiplier this little below zero counts as zero

Span = tuple[float, float]
# (from, until, density at each, mass), of one sign throughout. A multiplier at one instant has only mass.
Cell = tuple[float, float, float, float, float]


class _Run:
    """Neighbouring cells that are not negative, and the negative mass that each end must make up for."""

    def __init__(self, first: Cell, debt_before: float) -> None:
        self.cells, self.mass = [first], first[4]
        self.debt_before, self.debt_after = debt_before, 0.0


def shed(
    pieces: list[Piece], densities: list[tuple[float, float]], entering: float, leaving: float, lag: float
) -> list[Span] | None:
    """What is left once each negative multiplier is cancelled against its neighbours. None if none is."""
    start, end = pieces[0][1], pieces[-1][2]
    cells = [(start, start, 0.0, 0.0, entering)]
    for i, (d0, d1) in enumerate(densities):
        a, b = pieces[i][1], pieces[i][2]
        if d0 * d1 < 0.0:
            t = _zero_of_density(a, b, d0, d1, lag)
            cells += [(a, t, d0, 0.0, d0 * (t - a) / 2), (t, b, 0.0, d1, d1 * (b - t) / 2)]
        else:
            cells.append((a, b, d0, d1, (d0 + d1) * (b - a) / 2))
    cells.append((end, end, 0.0, 0.0, leaving))

    runs: list[_Run] = []
    debt = 0.0
    for cell in cells:
        if cell[4] < -JUMP:
            debt -= cell[4]
        elif runs and not debt:
            runs[-1].cells.append(cell)
            runs[-1].mass += cell[4]
        else:
            if runs:
                debt = runs[-1].debt_after = debt / 2
            runs.append(_Run(cell, debt))
            debt = 0.0
    if runs:
        if len(runs[0].cells) == len(cells):
            return None
        runs[-1].debt_after = debt

    spans = []
    for run in runs:
        if run.mass > run.debt_before + run.debt_after:
            backward = [(b, a, d1, d0, mass) for a, b, d0, d1, mass in reversed(run.cells)]
            first = _paid_at(run.cells, run.debt_before)
            spans.append((first, max(first, _paid_at(backward, run.debt_after))))
    return spans


def _zero_of_density(a: float, b: float, d0: float, d1: float, lag: float) -> float:
    """On a rear-end piece the density is a fading plus a growing exponential, so it has one zero at most."""
    far = exp((a - b) / lag)
    return min(max((a + b) / 2 + lag / 2 * log((d0 - far * d1) / (far * d0 - d1)), a), b)


def _paid_at(cells: list[Cell], debt: float) -> float:
    """The time at which the mass passed equals `debt`, taking the density as linear in each cell."""
    for a, b, d0, d1, mass in cells:
        if not debt or (mass >= debt and a == b):
            return a
        if mass >= debt:
            h = abs(b - a)
            share = 2.0 * debt / (d0 + sqrt(abs(d0 * d0 + 2.0 * (d1 - d0) * debt / h))) / h
            return a + (b - a) * share if share < 1.0 else b
        debt -= mass
    return cells[-1][1]


def beyond_limits(pieces: list[Piece], task: Task) -> list[Saturation]:
    """Where keeping the gap exactly would take more acceleration or braking than is allowed."""
    lag = task.lag
    found: list[Saturation] = []
    for piece in pieces:
        kind, start, end, _, _, u, jerk, fading = piece
        if kind != REAR_END:
            break
        bend = fading / (lag * lag)
        u, swing = u + bend, abs(jerk) * (end - start) + abs(bend)
        if task.brake < u - swing and u + swing < task.push:
            continue
        for limit, sign in ((task.push, 1.0), (task.brake, -1.0)):
            if sign * (u - limit) + swing > SLACK:
                edges = [start, *crossings(piece, limit + sign * SLACK, lag), end]
                first = 0 if sign * (u - limit) > SLACK else 1
                found += [(edges[k], edges[k + 1], limit) for k in range(first, len(edges) - 1, 2)]
    return found
