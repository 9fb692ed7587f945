"""A planar laser scan, and what its ranges mean by REP 117."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

LEAST_MEASURED = 0.1  # share of the beams that face forward, below which the laser is blind

Points = NDArray[np.complex128]  # x + iy, so that a product turns them


class Scan(NamedTuple):
    """Seen from the rear axle: x is ahead, y is left, and angles run anticlockwise from ahead."""

    stamp: float
    x: float  # of the laser
    y: float
    first_angle: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: NDArray[np.float32]

    @property
    def directions(self) -> Points:
        return _directions(self.first_angle, self.angle_increment, len(self.ranges))


@lru_cache(maxsize=4)
def _directions(first: float, increment: float, count: int) -> Points:
    """A laser's beams are the same in every scan."""
    directions: Points = np.exp(1j * (first + increment * np.arange(count, dtype=np.float64)))
    return directions


def fault_of(scan: Scan) -> str:
    """Why the scan says nothing of the road ahead. Empty if it does."""
    geometry = scan.stamp + scan.x + scan.y + scan.first_angle + scan.angle_increment
    if not (math.isfinite(geometry) and scan.angle_increment and 0 <= scan.range_min < scan.range_max):
        return "its angles or range limits are not set"
    forward = scan.ranges[scan.directions.real > 0]
    measured = np.count_nonzero(_measured(scan, forward) | np.isinf(forward))
    return "" if measured > LEAST_MEASURED * len(forward) else "it measures nothing ahead"


def returns(scan: Scan, within: float) -> Points:
    """Where beams ended, no further than `within` from the laser.

    -inf is something too close to measure. +inf is free space. NaN, zero and all else outside the limits
    are errors, and say nothing.
    """
    ranges, too_close = scan.ranges, scan.ranges == -np.inf
    hit = too_close | (_measured(scan, ranges) & (ranges < min(scan.range_max, within)))
    distances = np.where(too_close, max(scan.range_min, 1e-3), ranges)[hit]
    points: Points = complex(scan.x, scan.y) + distances * scan.directions[hit]
    return points


def _measured(scan: Scan, ranges: NDArray[np.float32]) -> NDArray[np.bool_]:
    return (ranges >= scan.range_min) & (ranges > 0)
