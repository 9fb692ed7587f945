"""The smoothest motion that meets linear bounds at given times: a small quadratic program."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np
import piqp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csc_matrix, csr_matrix, diags

from cav_corridor_ros.planning import State
from cav_corridor_ros.road.path import Floats

# A uniform cubic B-spline: rows are powers of the fraction of a step, columns the four coefficients.
POSITION = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
SPEED = np.diag([1.0, 2.0, 3.0], 1) @ POSITION
ACCELERATION = np.diag([1.0, 2.0, 3.0], 1) @ SPEED
WIDTH = np.arange(4)


class Samples:
    """Position, speed and acceleration at some times, as weights on the spline's coefficients."""

    def __init__(self, steps: Floats, count: int, step: float) -> None:
        first = np.minimum(steps.astype(np.intp), count - 1)
        powers = np.vander(steps - first, 4, increasing=True)
        self.columns = first[:, None] + WIDTH
        self.position = powers @ POSITION
        self.speed = powers @ SPEED / step
        self.acceleration = powers @ ACCELERATION / step**2


class SplineProgram:
    """Minimises half the integral of acceleration squared, less `pull` times the distance covered."""

    def __init__(self, start: State, count: int, step: float, pull: float) -> None:
        self._start, self._count, self._step, self._pull = start, count, step, pull
        self._rows: list[tuple[NDArray[np.intp], Floats, Floats, Floats, int]] = []
        self._prices: list[float] = []
        self._solution = np.zeros(0)

    def samples(self, times: Floats) -> Samples:
        return Samples(np.maximum(times - self._start.t, 0.0) / self._step, self._count, self._step)

    def slack(self, price: float) -> int:
        """Lets the lower bounds that name it give way, at a price. See `shortfall`."""
        self._prices.append(price)
        return len(self._prices) - 1

    def require(self, at: Samples, weights: Floats, low: ArrayLike, high: ArrayLike, slack: int = -1) -> None:
        # Positions are counted from the start, and only the weights of a position have a sum.
        shift = weights.sum(axis=1) * self._start.position
        lows, highs = low - shift, high - shift
        kept = np.isfinite(lows) | np.isfinite(highs)
        self._rows.append((at.columns[kept], weights[kept], lows[kept], highs[kept], slack))

    def solve(self) -> bool:
        size = self._count + 3
        variables = size + len(self._prices)
        columns, weights, lows, highs = (np.concatenate([row[i] for row in self._rows]) for i in range(4))
        slacks = np.concatenate([np.full(len(row[2]), row[4]) for row in self._rows])
        used = np.column_stack([np.ones((len(slacks), 4), dtype=bool), slacks >= 0])
        bounds = csr_matrix(
            (
                np.column_stack([weights, np.ones(len(slacks))])[used],
                np.column_stack([columns, size + slacks])[used],
                np.concatenate([[0], np.cumsum(4 + (slacks >= 0))]),
            ),
            shape=(len(slacks), variables),
        ).tocsc()
        costs = np.zeros(variables)
        costs[size - 3 : size] = -self._pull * POSITION[0, :3]
        costs[size:] = self._prices
        lowest = np.concatenate([np.full(size, -np.inf), np.zeros(len(self._prices))])
        smoothness, initial = _fixed_matrices(self._count, variables)

        solver = piqp.SparseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-4
        solver.settings.max_iter = 80
        state = np.array([0.0, self._start.speed * self._step])
        solver.setup(smoothness, costs * self._step**3, initial, state, bounds, lows, highs, lowest)
        solved: bool = solver.solve() == piqp.PIQP_SOLVED
        self._solution = np.array(solver.result.x)
        return solved

    def motion(self, at: Samples) -> tuple[Floats, Floats]:
        """The solution's positions and speeds."""
        coefficients = self._solution[at.columns]
        positions = (coefficients * at.position).sum(axis=1) + self._start.position
        return positions, np.maximum((coefficients * at.speed).sum(axis=1), 0.0)

    def shortfall(self, slack: int) -> float:
        """By how much the solution misses the bounds that name `slack`."""
        return float(self._solution[self._count + 3 + slack])


@lru_cache(maxsize=512)
def _fixed_matrices(count: int, variables: int) -> tuple[Any, Any]:
    """The sum of squared accelerations, and the initial state, in units of one step."""
    second_difference = diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(count + 1, variables), format="csc")
    initial = np.zeros((2, variables))
    initial[:, :4] = POSITION[0], SPEED[0]
    return csc_matrix(second_difference.T @ second_difference), csc_matrix(initial)
