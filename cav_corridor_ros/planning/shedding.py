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


class _Cell:
    """From `a` to `b`, with the density at each, of one sign throughout. One instant has only `mass`."""

    def __init__(self, a: float, b: float, d0: float, d1: float, mass: float) -> None:
        self.a, self.b, self.d0, self.d1, self.mass = a, b, d0, d1, mass


class _Run:
    """Neighbouring cells that are not negative, and the negative mass that each end must make up for."""

    def __init__(self, first: _Cell, debt_before: float) -> None:
        self.cells, self.mass = [first], first.mass
        self.debt_before, self.debt_after = debt_before, 0.0


def shed(pieces: list[Piece], entering: float, leaving: float, lag: float) -> list[Span] | None:
    """What is left once each negative multiplier is cancelled against its neighbours. None if none is."""
    start, end = pieces[0].start, pieces[-1].end
    cells = [_Cell(start, start, 0.0, 0.0, entering)]
    for piece in pieces:
        a, b, d0, d1 = piece.start, piece.end, piece.dual0, piece.dual1
        if d0 * d1 < 0.0:
            t = _zero_of_density(a, b, d0, d1, lag)
            cells.append(_Cell(a, t, d0, 0.0, d0 * (t - a) / 2))
            cells.append(_Cell(t, b, 0.0, d1, d1 * (b - t) / 2))
        else:
            cells.append(_Cell(a, b, d0, d1, (d0 + d1) * (b - a) / 2))
    cells.append(_Cell(end, end, 0.0, 0.0, leaving))
    if not any(cell.mass < -JUMP for cell in cells):
        return None

    runs: list[_Run] = []
    debt = 0.0
    for cell in cells:
        if cell.mass < -JUMP:
            debt -= cell.mass
        elif runs and not debt:
            runs[-1].cells.append(cell)
            runs[-1].mass += cell.mass
        else:
            if runs:
                debt = runs[-1].debt_after = debt / 2
            runs.append(_Run(cell, debt))
            debt = 0.0
    if runs:
        runs[-1].debt_after = debt

    spans = []
    for run in runs:
        if run.mass > run.debt_before + run.debt_after:
            backward = [_Cell(cell.b, cell.a, cell.d1, cell.d0, cell.mass) for cell in reversed(run.cells)]
            first = _paid_at(run.cells, run.debt_before)
            spans.append((first, max(first, _paid_at(backward, run.debt_after))))
    return spans


def _zero_of_density(a: float, b: float, d0: float, d1: float, lag: float) -> float:
    """On a rear-end piece the density is a fading plus a growing exponential, so it has one zero at most."""
    far = exp((a - b) / lag)
    return min(max((a + b) / 2 + lag / 2 * log((d0 - far * d1) / (far * d0 - d1)), a), b)


def _paid_at(cells: list[_Cell], debt: float) -> float:
    """The time at which the mass passed equals `debt`, taking the density as linear in each cell."""
    for cell in cells:
        a, b, d0, d1, mass = cell.a, cell.b, cell.d0, cell.d1, cell.mass
        if not debt or (mass >= debt and a == b):
            return a
        if mass >= debt:
            h = abs(b - a)
            share = 2.0 * debt / (d0 + sqrt(abs(d0 * d0 + 2.0 * (d1 - d0) * debt / h))) / h
            return a + (b - a) * share if share < 1.0 else b
        debt -= mass
    return cells[-1].b


def beyond_limits(pieces: list[Piece], task: Task) -> list[Saturation]:
    """Where keeping the gap exactly would take more acceleration or braking than is allowed."""
    lag = task.lag
    found: list[Saturation] = []
    for piece in pieces:
        if piece.kind != REAR_END:
            break
        start, end, _, _, u, jerk, fading = piece.numbers()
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
