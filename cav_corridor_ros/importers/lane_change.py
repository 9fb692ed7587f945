"""A smooth path from one lane of a road to another, as a lane of its own."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.road.path import Floats, distances_along

ACROSS = ">"  # joins the ids of the lanes that a change passes; SUMO allows it in no id
COMFORTABLE = 1.0  # m/s² sideways, at which a change by 3.2 m takes 4.3 s
TIGHTEST_RADIUS = 8.0  # m; a road too short for this has no room for a change
PEAK_BEND = 10 / math.sqrt(3)  # the greatest second derivative of `_blend`
SEGMENTS = 48


def length_for(shift: float, radius: float) -> float:
    """The length in which a path moves sideways by `shift`, in bends no tighter than `radius`."""
    return math.sqrt(PEAK_BEND * shift * radius)


def path_across(start: Floats, end: Floats, speed: float) -> list[list[float]]:
    """From the beginning of one centre line to the end of another beside it.

    The change is as long as is comfortable at `speed`, if there is room. It lies midway, which leaves as
    much road to match speeds before it as to settle after it.
    """
    along = [distances_along(line) for line in (start, end)]
    shares = [distances / distances[-1] for distances in along]
    wanted = length_for(math.dist(start[0], end[0]), speed**2 / COMFORTABLE)
    part = min(1.0, max(wanted, 1.0) / along[0][-1])
    first, last = (1 - part) / 2, (1 + part) / 2
    at = np.concatenate(
        [shares[0][shares[0] < first], np.linspace(first, last, SEGMENTS + 1), shares[1][shares[1] > last]]
    )
    before, after = (
        np.column_stack([np.interp(at, share, axis) for axis in line.T])
        for share, line in zip(shares, (start, end), strict=True)
    )
    points = before + (after - before) * _blend(np.clip((at - first) / part, 0, 1))[:, None]
    return [[round(x, 4), round(y, 4)] for x, y in points.tolist()]


def _blend(x: Floats) -> Floats:
    """From 0 to 1 with the least jerk, so that the curvature begins and ends at zero."""
    return x**3 * (10 - 15 * x + 6 * x**2)
