"""Fits the model to a drive, and says how well each value is known.

The drive is cut into windows. In each, modelled distance and heading are compared with the poses, after
removing the mean: so no noisy pose is differentiated, and no error is carried from one window to the next.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.stats import t as student

from cav_corridor_ros.calibration.response import STEP, Drive, Parameters, Response
from cav_corridor_ros.road.path import Floats

WINDOW = 1.5  # s
FEWEST_WINDOWS = 4
SETTLING = 1.5  # s after which a car's speed no longer depends on what it was
FINEST = 1e-3  # m and rad; no pose counts as better than this
OUTLYING = 4.0  # times the usual misfit of a window
WORTHWHILE = 0.97  # of the misfit, which a limit must get below to be believed
LEAST_WEAVING = 0.02  # rad, the spread of the steering; less is a controller answering noise

# The least, the most, and how far from its default a parameter may well be.
RANGES = {
    "speed_gain": (-10.0, 10.0, 0.5),
    "speed_lag": (1e-3, 5.0, 0.5),
    "steering_gain": (-10.0, 10.0, 0.5),
    "steering_offset": (-1.0, 1.0, 0.2),
    "delay": (0.0, 1.0, 0.3),
    "steering_lag": (1e-3, 1.0, 0.1),
    "acceleration": (0.05, 100.0, 5.0),
    "braking": (0.05, 100.0, 5.0),
    "steering_rate": (0.05, 100.0, 5.0),
    "most_steering": (0.02, 2.0, 0.5),
}
ALWAYS = Parameters._fields[:6]


class Fit(NamedTuple):
    parameters: Parameters
    within: dict[str, float]  # half the 95% interval of each fitted parameter
    seconds: float  # of driving that was used
    left_out: float  # s in which it was held, or did not fit
    misfit: tuple[float, float]  # m and rad, root mean square


def fit(drive: Drive) -> Fit | None:
    """None if the car hardly drove."""
    if drive.t[-1] - max(drive.t[0], drive.command_times[0]) < 1.0:
        return None
    problem = _Problem(drive)
    if problem.count < FEWEST_WINDOWS:
        return None
    free = list(ALWAYS)
    best = problem.solve(Parameters(), free)
    for names in (("acceleration", "braking"), ("most_steering",), ("steering_rate",)):
        problem.reweigh(best)
        guesses = problem.limits_that_bind(best)
        if all(guesses[name] > RANGES[name][0] for name in names):
            limited = problem.solve(best._replace(**{name: guesses[name] for name in names}), [*free, *names])
            if problem.cost(limited) < WORTHWHILE * problem.cost(best):
                best, free = limited, [*free, *names]
    problem.reweigh(best, drop=True)
    best = problem.solve(best, free)
    problem.reweigh(best)
    seconds = problem.count * problem.window
    return Fit(best, problem.intervals(best, free), seconds, problem.left_out * problem.window, problem.noise)


class _Problem:
    def __init__(self, drive: Drive) -> None:
        self._drive, self._response = drive, Response(drive)
        grid = self._response.grid
        short = max((grid[-1] - grid[0]) / 16, 4 * float(np.median(np.diff(drive.t))))
        self.window = max(min(WINDOW, short), 0.3, min(short, 3 * float(np.median(np.diff(drive.t)))))
        self.noise, self.left_out = (0.01, 0.01), 0
        self._use(self._usable())

    def _usable(self) -> NDArray[np.intp]:
        """The rows of the windows in which the car moved, and was free to obey."""
        drive, response = self._drive, self._response
        told = np.abs(response.held(drive.speeds, 0.0))
        second = np.ones(round(1 / STEP))
        wanted, driven = (np.abs(np.convolve(x, second)[: len(told)]) for x in (told * STEP, response.steps))
        standing = max(drive.wheelbase / 5, 0.05 * float(np.percentile(driven, 95)))
        held = (
            (wanted > 4 * standing) & (driven < standing) & (np.minimum(told, np.roll(told, len(second))) > 0)
        )
        unsure = held | (
            (told > 1e-6) & (np.abs(told - np.roll(told, 1)) < 1e-6) & (told < drive.least_speed * 0.95)
        )
        unsure[0] = abs(response.steps[:5].sum()) > standing / 2  # it was under way already
        unsure = np.convolve(unsure, np.ones(round(SETTLING / STEP)))[: len(told)] > 0

        numbers = ((response.grid[:-1] - response.grid[0]) // self.window).astype(int)
        moves = np.abs(np.bincount(numbers, response.steps)) > standing * self.window / 2
        good = moves & (np.bincount(numbers, unsure) == 0)
        self.left_out = len(np.unique(numbers[held]))
        self._numbers = ((drive.t - response.grid[0]) // self.window).astype(int)
        rows = np.flatnonzero((self._numbers >= 0) & (self._numbers < len(good)))
        own = self._numbers[rows]
        usable: NDArray[np.intp] = rows[good[own] & (np.bincount(own)[own] > 1)]
        return usable

    def _use(self, rows: NDArray[np.intp]) -> None:
        self._rows = rows
        _, self._windows, self._sizes = np.unique(
            self._numbers[rows], return_inverse=True, return_counts=True
        )
        self.count = len(self._sizes)

    def _means(self, values: Floats) -> Floats:
        means: Floats = np.bincount(self._windows, values) / self._sizes
        return means

    def _errors(self, p: Parameters) -> Floats:
        """Two rows: distance and heading."""
        measured = self._drive.distance, self._drive.heading
        errors = [(a - b)[self._rows] for a, b in zip(self._response.motion(p), measured, strict=True)]
        return np.array([each - self._means(each)[self._windows] for each in errors])

    def _residuals(self, p: Parameters) -> Floats:
        residuals: Floats = (self._errors(p) / np.array(self.noise)[:, None]).ravel()
        return residuals

    def cost(self, p: Parameters) -> float:
        return float(np.sum(np.sqrt(1 + (self._residuals(p) / 2) ** 2) - 1))

    def reweigh(self, p: Parameters, drop: bool = False) -> None:
        """With `drop`, leaves out windows that are far off, as where a localiser jumped."""
        spreads = np.sqrt([self._means(each**2) for each in self._errors(p)])
        limits = OUTLYING * np.maximum(np.median(spreads, axis=1, keepdims=True), 5 * FINEST)
        fits = np.asarray((spreads < limits).all(axis=0))
        if fits.sum() < FEWEST_WINDOWS:
            fits[:] = True
        distance, heading = np.maximum(np.sqrt(np.mean(spreads[:, fits] ** 2, axis=1)), FINEST).tolist()
        self.noise = distance, heading
        if drop:
            self.left_out += int(np.sum(~fits))
            self._use(self._rows[fits[self._windows]])

    def limits_that_bind(self, p: Parameters) -> dict[str, float]:
        """A limit that is never reached has no gradient, so each search starts from one that is."""
        changes = np.diff(self._response.speeds(p)) / STEP
        angles = self._response.angles(p)
        return {
            "acceleration": max(0.6 * float(changes.max()), 0.1),
            "braking": max(-0.6 * float(changes.min()), 0.1),
            "steering_rate": 0.5 * float(np.abs(np.diff(angles)).max()) / STEP,
            "most_steering": 0.8 * float(np.percentile(np.abs(angles), 99)),
        }

    def solve(self, start: Parameters, free: Sequence[str]) -> Parameters:
        low, high, spread = np.array([RANGES[name] for name in free]).T
        first = np.clip([getattr(start, name) for name in free], low + 1e-3, high - 1e-3)
        usual = np.array([getattr(Parameters() if name in ALWAYS else start, name) for name in free])

        def with_values(values: Floats) -> Parameters:
            return start._replace(**dict(zip(free, values.tolist(), strict=True)))

        def residuals(values: Floats) -> Floats:
            # The weak pull to usual values keeps what the drive does not show from running away.
            return np.append(self._residuals(with_values(values)), (values - usual) / spread)

        options = {"loss": "soft_l1", "f_scale": 2.0, "ftol": 1e-4, "xtol": 1e-5, "max_nfev": 30}
        return with_values(least_squares(residuals, first, bounds=(low, high), x_scale=spread, **options).x)

    def intervals(self, p: Parameters, free: Sequence[str]) -> dict[str, float]:
        """The wider of two: what white noise would leave, and what leaving out each window in turn shows."""
        spread = np.array([RANGES[name][2] for name in free])
        residuals, nudge = self._residuals(p), 1e-3
        nudged = (p._replace(**{name: getattr(p, name) + nudge}) for name in free)
        slopes = np.column_stack([(self._residuals(each) - residuals) / nudge for each in nudged])
        if (steady := self._steady_steering(p)) is not None:
            slopes[:, free.index("steering_gain")] = steady * slopes[:, free.index("steering_offset")]
            slopes[len(self._rows) :, free.index("delay")] = 0.0
        information = slopes.T @ slopes + np.diag(spread**-2)
        order = np.argsort(np.tile(self._windows, 2), kind="stable")
        shifts = [
            np.linalg.solve(information - slopes[rows].T @ slopes[rows], slopes[rows].T @ residuals[rows])
            for rows in np.split(order, 2 * np.cumsum(self._sizes)[:-1])
        ]
        variances = np.maximum(np.diag(np.linalg.inv(information)), (self.count - 1) * np.var(shifts, axis=0))
        factor = float(student.ppf(0.975, self.count - 1))
        return {name: factor * math.sqrt(variance) for name, variance in zip(free, variances, strict=True)}

    def _steady_steering(self, p: Parameters) -> float | None:
        """The one angle that was commanded, if there was only one."""
        half_second = np.ones(round(0.5 / STEP))
        angles = self._response.angles(p)
        smooth = np.convolve(angles, half_second, "same") / np.convolve(angles * 0 + 1, half_second, "same")
        used = np.interp(self._drive.t[self._rows], self._response.grid[:-1], smooth)
        return float(used.mean()) if used.std() < LEAST_WEAVING else None
