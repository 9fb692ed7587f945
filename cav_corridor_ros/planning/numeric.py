"""The fallback: a quadratic programme over cubic cells, solved by PIQP and refined where it is rough.

A polynomial lies within the hull of its Bernstein coefficients. Bounding those keeps each constraint in
continuous time. Each waypoint and constraint may be missed at a high price, so the programme always has a
solution, and the multipliers of an infeasible problem name what is in conflict.
"""

from __future__ import annotations

from itertools import pairwise
from math import ceil, inf, isfinite

import numpy as np
import piqp
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .constraints import Barrier, Constraint
from .pieces import FREE, MAX_ACCELERATION, MIN_ACCELERATION, Piece
from .problem import INSTANT, Infeasible
from .reach import ROUNDING
from .task import Task
from .trajectory import Floats

MAX_GRIDS = 6  # to meet the constraints, and as many again to lower the cost
MAX_ITERATIONS = 100  # of PIQP, on each grid
FIRST_STEP = 0.5  # s, unless that would give more than FIRST_CELLS
FIRST_CELLS = 400
MAX_SPLITS = 200  # cells cut in four for the next grid
COST_TOLERANCE = 1e-4  # relative; refining stops when it gains less
MET = 1e-8  # m and m/s; a miss this small is only the solver's tolerance
PRICE = 1e4  # of a miss of 1 m or 1 m/s

Indices = NDArray[np.intp]


def solve_on_grid(task: Task, spline: list[Piece]) -> list[Piece]:
    price = PRICE * max(
        1.0, *(abs(piece.jerk) for piece in spline)
    )  # a waypoint's multiplier is a jump in jerk
    best = _meet_constraints(task, price)
    # Beside so high a price a small cost would be inexact, so from here on the misses are fixed.
    allowed, grid = best.miss + MET, best.refined_grid()
    for _ in range(MAX_GRIDS):
        trial = _Programme(task, grid, allowed=allowed)
        if not trial.miss <= allowed + 1e-6:  # with no room to spare, PIQP may need the misses after all
            trial = _Programme(task, grid, price)
        if not trial.miss <= allowed + 1e-6:
            break
        gain, grid = best.cost - trial.cost, trial.refined_grid()
        if gain > 0.0:
            best = trial
        if gain <= COST_TOLERANCE * best.cost:
            break
    return best.pieces()


def _meet_constraints(task: Task, price: float) -> _Programme:
    """A solution that misses nothing. The grid is refined for as long as that lessens the miss."""
    nearest = trial = _Programme(task, _first_grid(task), price)
    for _ in range(MAX_GRIDS - 1):
        if nearest.miss <= MET:
            break
        before, trial = nearest.miss, _Programme(task, trial.refined_grid(), price)
        nearest = trial if trial.miss < before else nearest
        if 0.9 * before < trial.miss < inf:
            break
    if nearest.miss == inf:
        raise Infeasible("no trajectory was found: the problem's numbers differ too much in size")
    if nearest.miss > ROUNDING:
        raise Infeasible(nearest.conflict())
    return nearest


def _first_grid(task: Task) -> Floats:
    edges = {*task.times, *(t for c in task.constraints for t in (c.start, c.end))}
    for barrier in task.barriers:
        edges.update(barrier.knots_between(barrier.start + INSTANT, barrier.end - INSTANT))
    step = min(max(FIRST_STEP, task.horizon / FIRST_CELLS), task.horizon / 16)
    legs = set(pairwise(task.times))
    parts = [
        np.linspace(a, b, max(ceil((b - a) / step - 0.01), 4 if (a, b) in legs else 1), endpoint=False)
        for a, b in pairwise(sorted(edges))
    ]
    return np.concatenate([*parts, [task.horizon]])


class _Rows:
    """A sparse matrix and its right-hand side, built a block of rows at a time."""

    def __init__(self) -> None:
        self._entries: list[tuple[Floats, Indices, Indices]] = []
        self._sides: list[Floats] = []
        self.count = 0

    def add(self, side: ArrayLike, *terms: tuple[ArrayLike, Indices]) -> None:
        """Each term is (coefficients, columns), with one column for each new row."""
        size = len(terms[0][1])
        rows = np.arange(self.count, self.count + size)
        self._entries += [(np.full(size, factor), rows, columns) for factor, columns in terms]
        self._sides.append(np.full(size, side))
        self.count += size

    def build(self, width: int) -> tuple[sparse.csc_matrix, Floats]:
        values, rows, columns = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        return sparse.csc_matrix((values, (rows, columns)), (self.count, width)), np.concatenate(self._sides)


class _Programme:
    """The problem on one grid, solved.

    Unknowns 4k to 4k + 3 are position and speed at node k, and acceleration at the two ends of cell k.
    After those comes one miss for each waypoint and each constraint. With no `price` those are zero, and
    every bound is eased by `allowed` instead.
    """

    def __init__(self, task: Task, grid: Floats, price: float = 0.0, allowed: float = 0.0) -> None:
        self._task, self._grid, self._h = task, grid, np.diff(grid)
        h, cells = self._h, 4 * np.arange(len(grid) - 1)
        self._first_miss = 4 * len(h) + 2
        self._names: list[str] = []
        self._bounds = _Rows()
        for i in range(1, len(task.times)):
            self._add_waypoint(i)
        for constraint in task.constraints:
            self._add_constraint(constraint)
        width = self._first_miss + len(self._names)

        p, v, u0, u1 = cells, cells + 1, cells + 2, cells + 3
        motion = _Rows()
        motion.add([0.0, task.origin.speed], (1.0, np.arange(2)))
        motion.add(0.0, (-1.0, p + 4), (1.0, p), (h, v), (h * h / 3, u0), (h * h / 6, u1))
        motion.add(0.0, (-1.0, v + 4), (1.0, v), (h / 2, u0), (h / 2, u1))
        places = np.concatenate([u0, u1, u0, u1]), np.concatenate([u0, u1, u1, u0])
        hessian = sparse.csc_matrix((np.concatenate([h / 3, h / 3, h / 6, h / 6]), places), (width, width))
        prices, low, high = np.zeros(width), np.full(width, -inf), np.full(width, inf)
        prices[self._first_miss :], low[self._first_miss :] = price, 0.0
        high[self._first_miss :] = inf if price else 0.0
        low[u0] = low[u1] = task.brake
        high[u0] = high[u1] = task.push
        (equal, values), (less, limits) = motion.build(width), self._bounds.build(width)

        solver = piqp.SparseSolver()
        solver.settings.max_iter = MAX_ITERATIONS
        solver.settings.eps_duality_gap_abs = 1e-8 if price else 1e-10
        solver.setup(
            hessian, prices, equal, values, less, np.full(len(limits), -inf), limits + allowed, low, high
        )
        solver.solve()
        x = np.clip(np.nan_to_num(solver.result.x), low, high)
        self._p, self._v = x[0 : self._first_miss : 4], x[1 : self._first_miss : 4]
        self._u0, self._u1 = x[u0], x[u1]
        self._strain = -(less.T @ solver.result.z_u)[self._first_miss :]
        self.cost = float(x @ (hessian @ x)) / 2
        x[self._first_miss :] = 0.0
        # PIQP can stop short of its tolerances with a good solution, so the solution itself is judged.
        joined = np.abs(equal @ x - values).max() < 1e-6
        self.miss = max(float((less @ x - limits).max()), 0.0) if joined else inf

    def _new_miss(self, name: str) -> int:
        self._names.append(name)
        return self._first_miss + len(self._names) - 1

    def _add_waypoint(self, i: int) -> None:
        task, signs = self._task, np.array([1.0, -1.0])
        node = 4 * int(self._grid.searchsorted(task.times[i]))
        miss = np.full(2, self._new_miss(task.name_point(i)))
        for column, target in ((node, task.positions[i]), (node + 1, task.speeds[i])):
            if target is not None:
                self._bounds.add(signs * target, (signs, np.full(2, column)), (-1.0, miss))

    def _add_constraint(self, constraint: Constraint) -> None:
        first, last = self._grid.searchsorted([constraint.start, constraint.end])
        nodes, h, add = 4 * np.arange(first, last + 1), self._h[first:last], self._bounds.add
        cells = nodes[:-1]
        miss = np.full(len(nodes), self._new_miss(constraint.name))
        if isinstance(constraint, Barrier):
            lag, d = constraint.lag, h / 3
            b, slope = np.array([constraint.at(t)[:2] for t in self._grid[first : last + 1].tolist()]).T
            inner = (-1.0, miss[1:])
            add(b, (1.0, nodes), (lag, nodes + 1), (-1.0, miss))
            add(b[:-1] + d * slope[:-1], (1.0, cells), (lag + d, cells + 1), (lag * d, cells + 2), inner)
            add(b[1:] - d * slope[1:], (1.0, cells + 4), (lag - d, cells + 5), (-lag * d, cells + 3), inner)
        elif isfinite(constraint.speed):
            sign = constraint.sign
            add(sign * constraint.speed, (sign, nodes + 1), (-1.0, miss))
            add(sign * constraint.speed, (sign, cells + 1), (sign * h / 2, cells + 2), (-1.0, miss[1:]))

    def refined_grid(self) -> Floats:
        """Cut the cells in four beside the nodes where one cubic differs most from the next."""
        h, jerk = self._h, (self._u1 - self._u0) / self._h
        jump, kink = (self._u0[1:] - self._u1[:-1]) ** 2, np.diff(jerk) ** 2
        jump, kink = np.pad(jump, 1), np.pad(kink, 1)
        rough = h * (jump[:-1] + jump[1:] + h * h * (kink[:-1] + kink[1:]) / 12)
        cells = np.argsort(-rough, kind="stable")[:MAX_SPLITS]
        cells = cells[(rough[cells] > COST_TOLERANCE * self.cost / len(h) / 10) & (h[cells] > 1e-4)]
        inserted = self._grid[cells, None] + h[cells, None] * [0.25, 0.5, 0.75]
        return np.sort(np.concatenate([self._grid, inserted.ravel()]))

    def conflict(self) -> str:
        strained = np.flatnonzero(~(self._strain < 1e-3 * self._strain.max()))
        *others, last = dict.fromkeys(self._names[i] for i in strained)
        if not others:
            return f"{last} cannot be met from the start, within the limits"
        return f"{', '.join(others)} and {last} cannot be met together, within the limits"

    def pieces(self) -> list[Piece]:
        """Each cell takes the kind of a constraint that is active at both its ends."""
        task, t, p, v = self._task, self._grid.tolist(), self._p.tolist(), self._v.tolist()
        pieces = []
        for k, (u0, u1) in enumerate(zip(self._u0.tolist(), self._u1.tolist(), strict=True)):
            kind = FREE
            if min(u0, u1) > task.push - ROUNDING:
                kind = MAX_ACCELERATION
            elif max(u0, u1) < task.brake + ROUNDING:
                kind = MIN_ACCELERATION
            for constraint in task.constraints:
                covered = constraint.start <= t[k] and t[k + 1] <= constraint.end
                if covered and all(constraint.slack(t[n], p[n], v[n]) < 1e-6 for n in (k, k + 1)):
                    kind = constraint.kind
            pieces.append(Piece(kind, t[k], t[k + 1], p[k], v[k], u0, (u1 - u0) / (t[k + 1] - t[k]), 0.0))
        return pieces
