"""The paper's fuel model: a polynomial in speed and acceleration, for a full-size petrol car."""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray

CRUISING = (0.1569, 2.450e-2, -7.415e-4, 5.975e-5)  # mL/s, by power of speed
ACCELERATING = (0.07224, 9.681e-2, 1.075e-3)  # mL/s per m/s², by power of speed
FULL_LENGTH = 4.5  # m
LONGEST_MODEL = 1.5  # m; anything shorter is taken for a scale model


def full_size_factor(length: float) -> float:
    """What a model's distances and speeds are multiplied by to make it a car. Time is not scaled."""
    return FULL_LENGTH / length if length < LONGEST_MODEL else 1.0


def fuel_between(times: NDArray[np.float64], speeds: NDArray[np.float64]) -> float:
    """In mL, from the first sample to the last. Slowing costs as much as cruising."""
    gained = np.maximum(np.diff(speeds), 0.0)
    return float(
        polyval(speeds[:-1], CRUISING) @ np.diff(times) + polyval(speeds[:-1], ACCELERATING) @ gained
    )


def break_even(speed: float, time_value: float) -> float:
    """The metres for which a little more speed must last, for the time that it saves to repay its fuel."""
    idle, _, square, cube = CRUISING
    saved = (idle + time_value) / speed**2 - square - 2 * cube * speed  # mL a metre, for each m/s
    return float(polyval(speed, ACCELERATING)) / saved if saved > 0 else math.inf
