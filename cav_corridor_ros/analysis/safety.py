"""Whether vehicles touched, and how near they came. Judged from their motion and height, not from lanes."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.analysis.sampling import Ints, ticks_within, travelled, windows
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Track

STEP = 0.05  # s between two tests for overlap
CELLS_PER_WIDTH = 6
STOREY = 1.6  # vehicle widths; ground that is this much higher is other ground
NUDGE = 0.01  # cells; keeps rounding from splitting a road along an axis between two rows
SWEEP_DIRECTION = complex(math.cos(0.6), math.sin(0.6))  # askew, since roads tend to follow the axes


class Overlap(NamedTuple):
    t: float  # when they first touched
    vehicles: tuple[str, str]


class Handover(NamedTuple):
    """One vehicle's nose reaches, at `t`, a spot that another's tail left `seconds` earlier."""

    seconds: float
    t: float
    first: str
    second: str


class _Boxes(NamedTuple):
    tick: Ints
    owner: Ints
    centre: NDArray[np.complex128]
    yaw: Floats


def find_overlaps(tracks: Sequence[Track]) -> list[Overlap]:
    """Each pair of vehicles whose footprints ever overlap, in order of time."""
    halves = np.array([complex(track.length, track.width) / 2 for track in tracks])
    yaws = [np.unwrap(track.yaw) for track in tracks]
    first_touch: dict[tuple[int, int], int] = {}
    for start, stop, present in windows(tracks):
        parts = []
        for index in present:
            track = tracks[index]
            ticks = ticks_within(track, start, stop, STEP)
            x, y, yaw = (np.interp(ticks * STEP, track.t, row) for row in (track.x, track.y, yaws[index]))
            parts.append((ticks, np.full(len(ticks), index), x + 1j * y, yaw))
        boxes = _Boxes(*map(np.concatenate, zip(*parts, strict=True)))
        for ours, theirs in _neighbours(boxes, reach=2 * float(np.abs(halves[present]).max())):
            touching = ~(_apart(boxes, halves, ours, theirs) | _apart(boxes, halves, theirs, ours))
            for one, other in zip(ours[touching], theirs[touching], strict=True):
                low, high = sorted((int(boxes.owner[one]), int(boxes.owner[other])))
                tick = int(boxes.tick[one])
                if not _one_above_the_other(tracks[low], tracks[high], tick * STEP):
                    first_touch[low, high] = min(tick, first_touch.get((low, high), tick))
    return sorted(
        Overlap(tick * STEP, (tracks[one].vehicle, tracks[other].vehicle))
        for (one, other), tick in first_touch.items()
    )


def _one_above_the_other(one: Track, other: Track, t: float) -> bool:
    if one.levels is None or other.levels is None:
        return False
    floor, roof = (np.interp(t, one.t, level) for level in one.levels.T)
    other_floor, other_roof = (np.interp(t, other.t, level) for level in other.levels.T)
    return bool(floor >= other_roof or other_floor >= roof)


def _neighbours(boxes: _Boxes, reach: float) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of boxes within `reach` of each other at one tick, by sweep and prune."""
    along = (boxes.centre / SWEEP_DIRECTION).real
    order = np.lexsort((along, boxes.tick))
    open_rows = np.arange(len(order))
    for skip in range(1, len(order)):
        open_rows = open_rows[open_rows + skip < len(order)]
        ours, theirs = order[open_rows], order[open_rows + skip]
        level = (boxes.tick[ours] == boxes.tick[theirs]) & (along[theirs] - along[ours] < reach)
        open_rows = open_rows[level]
        if not len(open_rows):
            return
        near = level & (np.abs(boxes.centre[ours] - boxes.centre[theirs]) < reach)
        yield ours[near], theirs[near]


def _apart(boxes: _Boxes, halves: NDArray[np.complex128], ours: Ints, theirs: Ints) -> NDArray[np.bool_]:
    """Whether one of our sides separates the two. Real parts run along our box, imaginary ones across."""
    offset = (boxes.centre[theirs] - boxes.centre[ours]) * np.exp(-1j * boxes.yaw[ours])
    turn = boxes.yaw[theirs] - boxes.yaw[ours]
    cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    own, other = halves[boxes.owner[ours]], halves[boxes.owner[theirs]]
    beyond_an_end = np.abs(offset.real) >= own.real + other.real * cos + other.imag * sin
    beyond_a_side = np.abs(offset.imag) >= own.imag + other.real * sin + other.imag * cos
    apart: NDArray[np.bool_] = beyond_an_end | beyond_a_side
    return apart


class _Visits(NamedTuple):
    cell: Ints
    reached: Floats  # by the nose
    left: Floats  # by the tail
    owner: Ints

    def pick(self, rows: Ints | NDArray[np.bool_]) -> _Visits:
        return _Visits(self.cell[rows], self.reached[rows], self.left[rows], self.owner[rows])


def closest_handover(tracks: Sequence[Track]) -> Handover | None:
    """The least post-encroachment time. None if no two vehicles cover the same ground."""
    if len(tracks) < 2:
        return None
    cell = min(track.width for track in tracks) / CELLS_PER_WIDTH
    distances = [travelled(track) for track in tracks]
    closest: Handover | None = None
    latest: list[_Visits] = []  # the last visit to each cell, carried from window to window
    for start, stop, present in windows(tracks):
        parts = [_visits(tracks[index], index, distances[index], (start, stop), cell) for index in present]
        visits = _Visits(*map(np.concatenate, zip(*latest, *parts, strict=True)))
        if not len(visits.cell):
            continue
        visits = visits.pick(np.lexsort((visits.reached, visits.cell)))
        same_cell = np.diff(visits.cell) == 0
        latest = [visits.pick(np.append(~same_cell, True))]
        rows = np.flatnonzero(same_cell & (np.diff(visits.owner) != 0))
        if len(rows):
            row = rows[np.argmin(visits.reached[rows + 1] - visits.left[rows])]
            t = float(visits.reached[row + 1])
            first, second = (tracks[owner].vehicle for owner in visits.owner[row : row + 2])
            found = Handover(t - float(visits.left[row]), t, first, second)
            closest = min(found, closest or found)
    return closest


def _visits(track: Track, index: int, distance: Floats, window: tuple[float, float], cell: float) -> _Visits:
    """The grid cells on the vehicle's centre line that its nose reaches within the window."""
    half, spacing = track.length / 2, cell / 2
    first, last = np.minimum(np.interp(window, track.t, distance), distance[-1] - track.length)
    spots = half + spacing * np.arange(max(0, math.ceil(first / spacing)), math.ceil(last / spacing))
    column, row = (np.floor(np.interp(spots, distance, axis) / cell + NUDGE) for axis in (track.x, track.y))
    cells = (column.astype(np.int64) << 32) + row.astype(np.int64)
    if track.levels is not None:
        storey = np.interp(spots, distance, track.levels[:, 0]) / (STOREY * CELLS_PER_WIDTH * cell)
        cells += np.round(storey).astype(np.int64) << 58
    entered = np.flatnonzero(np.diff(cells, prepend=cells[:1] + 1))
    quitted = np.flatnonzero(np.diff(cells, append=cells[-1:] + 1))
    reached = np.interp(spots[entered] - half, distance, track.t)
    left = np.interp(spots[quitted] + half, distance, track.t)
    return _Visits(cells[entered], reached, left, np.full(len(entered), index))
