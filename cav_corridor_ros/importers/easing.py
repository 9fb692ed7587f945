"""Eases the kinks of lanes that are drawn as polylines.

Maps draw a gentle curve as a few straight lines. A driver rounds their corners within the lane, but a
vehicle that follows the line itself must slow down for each.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.scenario.validation import Document

LEEWAY = 0.15  # of the lane's width, that its line may move
MOST_LEEWAY = 0.5  # m
REACH = 0.4  # s at the speed limit, over which a corner is spread each way; its tails run further
GRIP = 3.0  # m/s² sideways, as for a car
TOLERATED = 3.0  # m/s; a line that costs no more speed than this is left as it is
WORTHWHILE = 0.9  # of the time lost in bends, that may be left
SPACING = 1.0  # m
CAR_ROUNDING = 1.25  # m over which a car rounds a corner by itself
STRAIGHT = 0.002  # rad; points are kept each time that the heading has turned by this
_PINNED = 1e9


def ease_kinks(road: Document) -> Document:
    """New `points`, and `heights` if it has them, for each lane that gains by it."""
    eased: Document = {}
    for names in _stretches(road):
        lanes = [road["lanes"][name] for name in names]
        lines = [
            np.column_stack([lane["points"], lane.get("heights", np.zeros(len(lane["points"])))])
            for lane in lanes
        ]
        corners = np.vstack(lines)
        along = distances_along(corners[:, :2])
        if all(name.startswith(":") for name in names) or along[-1] < 8 * SPACING:
            continue
        joints = np.append(along[np.cumsum([0, *map(len, lines[:-1])])], along[-1])
        at = np.linspace(0, along[-1], round(along[-1] / SPACING) + 1)
        line = np.column_stack([np.interp(at, along, axis) for axis in corners[:, :2].T])
        on = np.searchsorted(joints[1:-1], at, side="right")
        speeds, widths = (np.array([lane[key] for lane in lanes])[on] for key in ("speed", "width"))
        if (loss := _time_lost(line, speeds)) < TOLERATED**2:
            continue
        smooth = _smoothest(line, REACH * speeds / at[1], np.minimum(LEEWAY * widths, MOST_LEEWAY))
        if _time_lost(smooth, speeds) > WORTHWHILE * loss:
            continue
        turned = np.cumsum(np.abs(_turns(smooth))) // STRAIGHT
        needed = at[1:-1][np.diff(turned, prepend=0) > 0]
        if corners[:, 2].any():
            needed = np.union1d(needed, along)
        for name, (start, stop) in zip(names, itertools.pairwise(joints), strict=True):
            kept = np.array([start, *needed[(needed > start + 0.1) & (needed < stop - 0.1)], stop])
            points = np.column_stack([np.interp(kept, at, axis) for axis in smooth.T])
            eased[name] = {"points": (points.round(4) + 0.0).tolist()}
            if "heights" in road["lanes"][name]:
                eased[name]["heights"] = (np.interp(kept, along, corners[:, 2]).round(3) + 0.0).tolist()
    return eased


def _stretches(road: Document) -> Iterator[list[str]]:
    """Runs of lanes that no route forks from or joins, so that each lane needs only one shape."""
    after, before = defaultdict(set), defaultdict(set)
    for route in road["routes"].values():
        for first, second in itertools.pairwise(route["lanes"]):
            after[first].add(second)
            before[second].add(first)
    drawn = {name for name, lane in road["lanes"].items() if "points" in lane}
    following = {
        first: second
        for first, (second, *others) in after.items()
        if not others and len(before[second]) == 1 and {first, second} <= drawn
    }
    for first in sorted(drawn - set(following.values())):
        names = [first]
        while names[-1] in following:
            names.append(following[names[-1]])
        yield names


def _turns(line: Floats) -> Floats:
    steps = np.diff(line, axis=0)
    return np.diff(np.unwrap(np.arctan2(steps[:, 1], steps[:, 0])))


def _time_lost(line: Floats, speeds: Floats) -> float:
    """A measure of it: slowing down and speeding up again cost the square of the speed given up."""
    rounding = np.exp(-0.5 * (np.arange(-3, 4) * SPACING / CAR_ROUNDING) ** 2)
    curvatures = np.abs(np.convolve(_turns(line), rounding / rounding.sum(), "same")) / SPACING
    given_up = np.maximum(speeds[1:-1] - np.sqrt(GRIP / np.maximum(curvatures, 1e-9)), 0.0)
    return float(np.maximum(np.diff(given_up**2, prepend=0), 0).sum())


def _smoothest(line: Floats, reach: Floats, leeway: Floats) -> Floats:
    """A smoothing spline that keeps the ends and their headings. `reach` is in samples.

    Points that stray beyond their `leeway` are tied more firmly to the line, until none does.
    """
    from scipy.linalg import solveh_banded

    stiffness = reach[1:-1] ** 4
    bands = np.zeros((3, len(line)))  # of the sum of stiffness times squared second differences
    for band, taps in enumerate(([1, 4, 1], [-2, -2, 0], [1, 0, 0])):
        bands[band] = np.convolve(stiffness, taps)
    ties = np.ones(len(line))
    ties[[0, 1, -2, -1]] = _PINNED
    for _ in range(60):
        pull = ties[:, None] * (line - line[0])
        smooth: Floats = line[0] + solveh_banded(np.vstack([bands[0] + ties, bands[1:]]), pull, lower=True)
        strayed = np.hypot(*(smooth - line).T) / leeway
        if strayed.max() <= 1:
            return smooth
        ties *= np.maximum(strayed / 0.9, 1) ** 2
    return line
