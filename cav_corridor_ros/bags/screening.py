"""Sorts one vehicle's poses into measurements, holes, and stretches that cannot be believed."""

from __future__ import annotations

import math
from collections.abc import Iterator
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from cav_corridor_ros.bags.poses import Poses
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.path import Floats

LONGEST_GAP = 1.0  # s; a shorter hole is bridged by a straight line, and a longer one leaves no verdict
SHORTEST_SILENCE = 0.25  # s
SILENT_PERIODS = 5
LONGEST_HOLD = 0.35  # s; a pose repeated for less was merely sent faster than it is measured
CHANCE = 5  # standard deviations, beyond which noise explains nothing
HARDEST_STOP = 8.0  # m/s², about all that tyres can give


class Loss(IntEnum):
    """Why a hole is there."""

    SILENT = 0
    INVALID = 1
    STRAY = 2
    FROZEN = 3


class Hole(NamedTuple):
    t: float
    until: float
    loss: Loss


def position_noise(poses: Poses) -> float:
    """The standard deviation in each axis. Third differences hold the noise, and hardly any of the motion."""
    rough = np.abs(np.diff(poses.place, 3))
    return float(np.median(rough)) / math.sqrt(20 * 2 * math.log(2)) if len(rough) else 0.0


def silences(t: Floats) -> NDArray[np.bool_]:
    steps = np.diff(t)
    return steps > max(SHORTEST_SILENCE, SILENT_PERIODS * float(np.median(steps)))


def screen(poses: Poses, kind: VehicleType | None) -> tuple[Poses, list[Hole]]:
    """The poses that were measured, and the holes among them. With no `kind`, any position is believed."""
    losses = np.where(np.isfinite(poses.x), Loss.SILENT, Loss.INVALID)
    rows = np.flatnonzero(np.isfinite(poses.x))
    if kind and len(rows) > 2:
        rows = rows[_fresh(poses.pick(rows))]
        for loss, find in ((Loss.STRAY, _strays), (Loss.FROZEN, _frozen_until_a_leap)):
            found = find(poses.pick(rows), kind)
            losses[rows[found]], rows = loss, rows[~found]
    if len(rows) < 2:
        return poses.pick(rows), []
    bounds = np.unique([0, *rows, len(losses) - 1])
    t, lost = poses.t[bounds], np.append(0, np.cumsum(losses > 0))
    holed = silences(t) | (np.diff(t) > LONGEST_GAP * 1.01) | (lost[bounds[1:] + 1] > lost[bounds[:-1]])
    holes = [
        Hole(float(t[at]), float(t[at + 1]), Loss(losses[bounds[at] : bounds[at + 1] + 1].max()))
        for at in np.flatnonzero(holed)
    ]
    return poses.pick(rows), holes


def leaps(poses: Poses, least: float) -> NDArray[np.bool_]:
    """For each step: whether it is `least` longer than the speed before and after it can explain."""
    steps, times = np.abs(np.diff(poses.place)), np.diff(poses.t)
    if len(steps) < 2:
        return np.zeros(len(steps), dtype=bool)
    times = np.maximum(times, np.median(times))  # stamps bunch where they are times of receipt
    paces = median_filter(np.pad(steps / times, 3, constant_values=np.median(steps / times)), 3)
    around = np.maximum(paces[1:-5], paces[5:-1])
    found: NDArray[np.bool_] = steps > 2 * around * times + least + 2 * CHANCE * position_noise(poses)
    return found


def standing_since(poses: Poses, last: int) -> tuple[int, float]:
    """The first row of the standstill that lasts until row `last`, and how far noise moves the pose in it."""
    recent = poses.pick(np.arange(max(0, last - 30), last + 1))
    scatter = CHANCE * position_noise(recent) + 1e-3
    spot = complex(np.median(recent.x[-5:]), np.median(recent.y[-5:]))
    away = np.append(True, np.abs(poses.place[: last + 1] - spot) > scatter)
    return min(int(np.flatnonzero(away & np.append(True, away[:-1]))[-1]), last), scatter


def stops_dead(poses: Poses, first: int, scatter: float) -> bool:
    """Whether it came to rest, at about row `first`, more abruptly than any brakes allow."""
    to_go = np.abs(poses.place - poses.place[first:].mean())
    # Over a time h before and after any moment of a stop, the second difference is at most a h².
    for row in range(first, int(np.searchsorted(poses.t, poses.t[first] + 0.1))):
        possible = HARDEST_STOP * (poses.t[row] - poses.t[:first]) ** 2 + scatter
        if (to_go[:first] - 2 * max(to_go[row], scatter / 4) > possible).any():
            return True
    return False


def spells(rows: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """The first and last index of each run of True."""
    edges = np.flatnonzero(np.diff(rows, prepend=False, append=False))
    return zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True)


def _fresh(poses: Poses) -> NDArray[np.bool_]:
    moved = np.append(True, np.diff(poses.place) != 0)
    held_for = np.diff(poses.t[moved], append=np.inf)[np.cumsum(moved) - 1]
    fresh: NDArray[np.bool_] = moved | (held_for > LONGEST_HOLD)
    return fresh


def _strays(poses: Poses, kind: VehicleType) -> NDArray[np.bool_]:
    """Poses that leap away and soon back, as when a tracker takes a reflection for a marker."""
    stray = np.zeros(len(poses.t), dtype=bool)
    place = poses.place
    for out, back in pairwise(np.flatnonzero(leaps(poses, kind.width / 4))):
        away, home = place[out + 1] - place[out], place[back + 1] - place[back]
        returns = abs(away + home) < min(abs(away), abs(home))
        if returns and not stray[out] and poses.t[back] - poses.t[out] < LONGEST_GAP:
            stray[out + 1 : back + 1] = True
    return stray


def _frozen_until_a_leap(poses: Poses, kind: VehicleType) -> NDArray[np.bool_]:
    """A car that really stood drives on from where it was. One whose pose froze reappears elsewhere."""
    frozen = np.zeros(len(poses.t), dtype=bool)
    for last in np.flatnonzero(leaps(poses, kind.width / 4)).tolist():
        first, scatter = standing_since(poses, last)
        leap = abs(poses.place[last + 1] - poses.place[last])
        if poses.t[last] - poses.t[first] > SHORTEST_SILENCE or leap > 4 * scatter:
            frozen[first + 1 : last + 1] = True
    return frozen
