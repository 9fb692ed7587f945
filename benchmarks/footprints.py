"""Judges a run from the true footprints in its trajectories.csv. It imports nothing of the product."""

from __future__ import annotations

import csv
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from operator import itemgetter
from typing import NamedTuple

import numpy as np

STEP = 0.02  # s between two tests
SIGHT = 2.0  # lengths; vehicles further apart than this are not near
COLUMNS = ("t", "x", "y", "yaw", "length", "width")


class Closest(NamedTuple):
    """When one vehicle had least room to drive straight on before it would touch another."""

    room: float  # in lengths of the shorter of the two; 0 is contact
    t: float
    vehicles: tuple[str, ...]


FAR = Closest(SIGHT, 0.0, ())


def closest_call(lines: Iterable[str]) -> Closest:
    """Room ahead, unlike plain distance, does not count passing in the next lane as a near miss.

    What two humans do to each other does not count.
    """
    (heads, *table), rows, humans = csv.reader(lines), defaultdict(list), set()
    numbers, vehicle = itemgetter(*map(heads.index, COLUMNS)), heads.index("vehicle")
    for row in table:
        rows[row[vehicle]].append(numbers(row))
        if row[-1] == "human":
            humans.add(row[vehicle])
    bodies = {name: _on_ticks(np.array(track, dtype=float)) for name, track in rows.items()}
    closest = FAR
    for names in itertools.combinations(bodies, 2):
        one, other = (bodies[name] for name in names)
        if humans.issuperset(names) or not (one.size and other.size):
            continue
        start, stop = max(one[0, 0], other[0, 0]), min(one[0, -1], other[0, -1])
        one, other = (body[:, slice(*body[0].searchsorted([start, stop + 1]))] for body in (one, other))
        near = np.hypot(*(one[1:3] - other[1:3])) < (1 + SIGHT) * np.maximum(one[4], other[4])
        if near.any():
            one, other = one[:, near], other[:, near]
            room = np.minimum(_room_ahead(one, other), _room_ahead(other, one)) / np.minimum(one[4], other[4])
            closest = min(closest, Closest(float(room.min()), float(one[0, room.argmin()] * STEP), names))
    return closest


def _on_ticks(track: np.ndarray) -> np.ndarray:
    """A row for each of `COLUMNS`, with time in steps."""
    t, x, y, yaw, length, width = track.T
    ticks = np.arange(math.ceil(t[0] / STEP), math.floor(t[-1] / STEP) + 1)
    return np.array(
        [ticks, *(np.interp(ticks * STEP, t, row) for row in (x, y, np.unwrap(yaw), length, width))]
    )


def _room_ahead(ours: np.ndarray, theirs: np.ndarray) -> np.ndarray:
    """Two rectangles touch when their shadows do on all four of their sides' directions."""
    first, last = np.zeros(ours.shape[1]), np.full(ours.shape[1], np.inf)
    for axis in (ours[3], ours[3] + math.pi / 2, theirs[3], theirs[3] + math.pi / 2):
        apart = (theirs[1] - ours[1]) * np.cos(axis) + (theirs[2] - ours[2]) * np.sin(axis)
        shadows = sum(
            length / 2 * abs(np.cos(yaw - axis)) + width / 2 * abs(np.sin(yaw - axis))
            for *_, yaw, length, width in (ours, theirs)
        )
        closing = np.cos(ours[3] - axis)
        ends = np.array([apart - shadows, apart + shadows]) / np.where(abs(closing) < 1e-9, 1e-9, closing)
        first, last = np.maximum(first, ends.min(axis=0)), np.minimum(last, ends.max(axis=0))
    return np.where(first <= last, first, np.inf)
