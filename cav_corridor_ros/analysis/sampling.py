"""Puts tracks on one clock, a window at a time, so that memory does not grow with a run's length."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Doubt, Track

Ints = NDArray[np.int64]

WINDOW = 100.0  # s
LONGEST_STEP = 1.0  # s; nothing is assumed about a vehicle between two samples further apart
SMOOTHING = 0.5  # s over which measurements are averaged


def windows(tracks: Sequence[Track]) -> Iterator[tuple[float, float, list[int]]]:
    """Each window's start and stop, and the indices of the tracks that reach into it."""
    present: dict[int, list[int]] = {}
    for index, track in enumerate(tracks):
        for number in np.unique(np.floor(track.t / WINDOW)).tolist():
            present.setdefault(int(number), []).append(index)
    for number in sorted(present):
        yield number * WINDOW, (number + 1) * WINDOW, present[number]


def ticks_within(track: Track, start: float, stop: float, step: float) -> Ints:
    """The multiples of `step`, from `start` to before `stop`, at which the track is known."""
    first = math.ceil(max(start, track.t[0]) / step - 1e-6)
    end = min(math.ceil(stop / step - 1e-6), math.floor(track.t[-1] / step + 1e-6) + 1)
    ticks = np.arange(first, end, dtype=np.int64)
    after = np.clip(np.searchsorted(track.t, ticks * step), 1, len(track.t) - 1)
    known: Ints = ticks[track.t[after] - track.t[after - 1] <= LONGEST_STEP]
    return known


def trusted_rows(track: Track, doubts: Sequence[Doubt]) -> NDArray[np.bool_]:
    trusted = np.ones(len(track.t), dtype=bool)
    for doubt in doubts:
        if doubt.vehicle in ("", track.vehicle):
            trusted &= (track.t <= doubt.t) | (track.t >= doubt.until)
    return trusted


def trusted_part(track: Track, doubts: Sequence[Doubt]) -> Track:
    rows = trusted_rows(track, doubts)
    if rows.all():
        return track
    columns = ("t", "x", "y", "yaw", "speed", "acceleration", *(() if track.levels is None else ("levels",)))
    return dataclasses.replace(track, **{name: getattr(track, name)[rows] for name in columns})


def denoised(track: Track, values: Floats) -> Floats:
    """One value for each row: averaged if the track was measured, and as it is if the track is the truth."""
    if track.noise is None:
        return values
    integral = np.append(0.0, np.cumsum(np.diff(track.t) * (values[1:] + values[:-1]) / 2))

    def integral_to(times: Floats) -> Floats:
        row = np.searchsorted(track.t, times, side="right") - 1
        rest = (times - track.t[row]) * (values[row] + np.interp(times, track.t, values)) / 2
        return np.asarray(integral[row] + rest)

    start, stop = (np.clip(track.t + side * SMOOTHING / 2, track.t[0], track.t[-1]) for side in (-1, 1))
    means: Floats = (integral_to(stop) - integral_to(start)) / (stop - start)
    return means


def travelled(track: Track) -> Floats:
    """The distance covered by each sample. A jump in position counts for a few lengths at most."""
    steps = np.minimum(np.hypot(np.diff(track.x), np.diff(track.y)), 10 * track.length)
    return np.concatenate([[0.0], np.cumsum(steps)])
