"""The gap margin: the distance to the vehicle physically ahead, less the safe distance."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.analysis.sampling import Ints, ticks_within, windows
from cav_corridor_ros.analysis.trips import TripFigures
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

STEP = 0.2  # s
SIGHT = 55  # vehicle lengths: the paper's 250 m, beyond which nobody is being followed


class Margins(NamedTuple):
    t: Floats
    margin: Floats  # NaN with nobody ahead


class _Samples(NamedTuple):
    """The vehicles of one course during one window."""

    tick: Ints
    owner: Ints
    position: Floats  # within the lap
    speed: Floats


def gap_margins(trips: Sequence[TripFigures]) -> list[Margins]:
    """For each trip: bumper to bumper along its own route, less `standstill + headway * speed`."""
    pieces: list[list[Floats]] = [[np.empty((2, 0))] for _ in trips]
    for start, stop, present in windows([trip.track for trip in trips]):
        by_course: dict[Course, list[_Samples]] = {}
        for index in present:
            if course := trips[index].course:
                by_course.setdefault(course, []).append(_sample(trips[index], index, course, start, stop))
        traffic = {
            course: _Samples(*map(np.concatenate, zip(*parts, strict=True)))
            for course, parts in by_course.items()
        }
        for course, samples in traffic.items():
            safe = course.kind.standstill + course.kind.headway * samples.speed
            rows = np.vstack([samples.tick * STEP, _gaps(course, traffic) - safe])
            for owner in np.unique(samples.owner):
                pieces[owner].append(rows[:, samples.owner == owner])
    return [Margins(*np.hstack(parts)) for parts in pieces]


def _sample(trip: TripFigures, index: int, course: Course, start: float, stop: float) -> _Samples:
    ticks = ticks_within(trip.track, start, stop, STEP)
    position, speed = (
        np.interp(ticks * STEP, trip.track.t, row) for row in (trip.position, trip.track.speed)
    )
    position = position % course.length if course.closed else np.maximum(position, 0.0)
    return _Samples(ticks, np.full(len(ticks), index), position, speed)


def _gaps(course: Course, traffic: dict[Course, _Samples]) -> Floats:
    """From each of the course's samples to the nearest tail ahead on one of its lanes."""
    ours = traffic[course]
    if not len(ours.tick):
        return np.empty(0)
    seen = [part for other, samples in traffic.items() for part in _on_lanes_of(course, other, samples)]
    tick, owner, axle, tail = map(np.concatenate, zip(*seen, strict=True))
    # One sort key for time and place, with room for the lap ahead.
    stride = 4 * course.length
    keys = (tick - tick.min()) * stride + axle
    order = np.argsort(keys)
    after = np.searchsorted(keys[order], (ours.tick - tick.min()) * stride + ours.position + 1e-6)
    ahead = order[np.minimum(after, len(order) - 1)]
    gaps = axle[ahead] - tail[ahead] - ours.position - course.kind.nose
    followed = (after < len(order)) & (tick[ahead] == ours.tick) & (owner[ahead] != ours.owner)
    return np.where(followed & (gaps < SIGHT * course.kind.length), gaps, np.nan)


def _on_lanes_of(course: Course, other: Course, samples: _Samples) -> list[tuple[Ints, Ints, Floats, Floats]]:
    """Tick, owner, position along `course` and tail length, of the samples that lie on its lanes."""
    if other is course:
        shared = [(-np.inf, np.inf, 0.0)]
    else:
        shared = [
            (first, last, our_first - first)
            for lane, first, last in other.lanes
            for our_lane, our_first, _ in course.lanes
            if lane == our_lane
        ]
    found = []
    for first, last, shift in shared:
        on = (samples.position >= first) & (samples.position < last)
        tails = np.full(np.count_nonzero(on), other.kind.tail)
        for lap in (0.0, course.length) if course.closed else (0.0,):
            found.append((samples.tick[on], samples.owner[on], samples.position[on] + shift + lap, tails))
    return found
