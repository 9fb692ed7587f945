"""A smooth path from one lane of a road to another, as a lane of its own."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.scenario.rules import ACROSS as ACROSS

# SUMO allows neither this nor `ACROSS` in an id.
VARIANT = "|"  # comes before a number, where one id stands for lanes of several shapes
COMFORTABLE = 1.0  # m/s² sideways, at which a change by 3.2 m takes 4.3 s
TIGHTEST_RADIUS = 8.0  # m; a change that does not fit its road with this spills into the lanes around it
MAX_SPILL = 1.7  # m sideways on those lanes, which keeps a vehicle's middle about on them
PEAK_BEND = 10 / math.sqrt(3)  # the greatest second derivative of `_blend`
SEGMENTS = 48


def lanes_named_by(name: str) -> list[str]:
    """The id of the network's lane that one of ours follows, and of any that it changes to."""
    return name.partition(VARIANT)[0].split(ACROSS)


def length_for(shift: float, radius: float) -> float:
    """The length in which a path moves sideways by `shift`, in bends no tighter than `radius`."""
    return math.sqrt(PEAK_BEND * shift * radius)


def share_needed(start: Floats, end: Floats, radius: float) -> float:
    """The share of two lanes that a change between them takes, in bends no tighter than `radius`."""
    return length_for(math.dist(start[0, :2], end[0, :2]), radius) / max(float(_along(start)[-1]), 1e-6)


def fits(start: Floats, end: Floats) -> bool:
    """Whether the tightest change between two lanes spills little enough."""
    shift, share = math.dist(start[0, :2], end[0, :2]), share_needed(start, end, TIGHTEST_RADIUS)
    return shift > 0 and bool(shift * _blend(np.array(0.5 - 0.5 / share)) <= MAX_SPILL)


def change_lane(lines: list[Floats], index: int, start: Floats, end: Floats, speed: float) -> None:
    """Bends a route's centre `lines`, so that the one at `index` leads from lane `start` to `end` beside it.

    The change is as long as is comfortable at `speed`, if there is room. It lies midway, which leaves as
    much road to match speeds before it as to settle after it. Rows are x, y and z.
    """
    shift, room = math.dist(start[0, :2], end[0, :2]), _along(start)[-1]
    length = max(min(length_for(shift, speed**2 / COMFORTABLE), room), length_for(shift, TIGHTEST_RADIUS))
    lengths = np.array([_along(line)[-1] for line in lines])
    lengths[index] = room
    offsets = np.cumsum(lengths) - lengths
    offsets += (length - room) / 2 - offsets[index]  # of each line, from where the change begins
    for other, (offset, own) in enumerate(zip(offsets, lengths, strict=True)):
        if not own or offset > length - 1e-6 or offset + own < 1e-6:
            continue
        steps = np.linspace(-offset, length - offset, SEGMENTS + 1) / own
        before, after = _shares(lines[other]), _shares(end if other == index else lines[other])
        inside = steps[(steps > 1e-3) & (steps < 1 - 1e-3)]
        at = np.unique([0, 1, *inside, *before[before < steps[0]], *after[after > steps[-1]]])
        done = _blend((offset + at * own) / length)[:, None]
        if other == index:
            moved = (_at(end, at) - _at(start, at)) * done
        else:
            moved = (end[0] - start[0]) * done if other < index else (end[-1] - start[-1]) * (done - 1)
        points = (_at(lines[other], at) + moved).tolist()
        lines[other] = np.array([[round(value, 4) + 0.0 for value in point] for point in points])


def _along(line: Floats) -> Floats:
    return distances_along(line[:, :2])


def _shares(line: Floats) -> Floats:
    along = _along(line)
    shares: Floats = along / (along[-1] or 1.0)
    return shares


def _at(line: Floats, shares: Floats) -> Floats:
    return np.column_stack([np.interp(shares, _shares(line), axis) for axis in line.T])


def _blend(x: Floats) -> Floats:
    """From 0 to 1 with the least jerk, so that the curvature begins and ends at zero."""
    x = np.clip(x, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x**2)
