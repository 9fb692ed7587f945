"""The paper's fuel model: a polynomial in speed and acceleration, for a full-size petrol car."""

from __future__ import annotations

import numpy as np
from numpy.polynomial.polynomial import polyval

from cav_corridor_ros.road.path import Floats

CRUISING = (0.1569, 2.450e-2, -7.415e-4, 5.975e-5)  # mL/s, by power of speed
ACCELERATING = (0.07224, 9.681e-2, 1.075e-3)  # mL/s per m/s², by power of speed
FULL_LENGTH = 4.5  # m
LONGEST_MODEL = 1.5  # m; anything shorter is taken for a scale model


def full_size_factor(length: float) -> float:
    """What a model's distances and speeds are multiplied by to make it a car. Time is not scaled."""
    return FULL_LENGTH / length if length < LONGEST_MODEL else 1.0


def fuel_used(t: Floats, speed: Floats) -> float:
    """In mL. Speed is sampled once a second, as in the paper. Slowing costs as much as cruising."""
    edges = np.append(np.arange(t[0], t[-1] - 1e-6, 1.0), t[-1])
    sampled = np.abs(np.interp(edges, t, speed))
    gained = np.maximum(np.diff(sampled), 0.0)
    return float(
        polyval(sampled[:-1], CRUISING) @ np.diff(edges) + polyval(sampled[:-1], ACCELERATING) @ gained
    )
