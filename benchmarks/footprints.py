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
REACTION, DECELERATION = 1.0, 4.5  # s and m/s², with which any driver is expected to cope
CUT_IN = 2.0  # m sideways within a tenth of a second, which is how SUMO's drivers change lanes
STANDING = 0.1  # m/s
BUMPER = 0.1  # m
WAIT = 1.5  # s of standing, after which a driver is expected to look before moving off
COLUMNS = ("t", "x", "y", "yaw", "length", "width")


class Closest(NamedTuple):
    """When one vehicle had least room to drive straight on before it would touch another."""

    room: float  # in lengths of the shorter of the two; 0 is contact
    t: float
    vehicles: tuple[str, ...]
    by_human: bool = False  # a contact that a human made, by breaking what is assumed of humans


FAR = Closest(SIGHT, 0.0, ())


def closest_call(lines: Iterable[str]) -> Closest:
    """Room ahead, unlike plain distance, does not count passing in the next lane as a near miss.

    What two humans do to each other does not count. Of several contacts the first counts.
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
        if names[1] in humans:
            one, other = other, one
        came_later = one[0, 0] > other[0, 0]
        start, stop = max(one[0, 0], other[0, 0]), min(one[0, -1], other[0, -1])
        one, other = (body[:, slice(*body[0].searchsorted([start, stop + 1]))] for body in (one, other))
        near = np.hypot(*(one[1:3] - other[1:3])) < (1 + SIGHT) * np.maximum(one[4], other[4])
        if near.any():
            first, second = one[:, near], other[:, near]
            room = np.minimum(_room_ahead(first, second), _room_ahead(second, first))
            now = np.flatnonzero(near)[room.argmin()]
            by_human = (
                not room.min()
                and not humans.isdisjoint(names)
                and _is_humans_doing(one, other, now, came_later)
            )
            least = float(room.min() / min(one[4, 0], other[4, 0]))
            closest = min(closest, Closest(least, float(one[0, now] * STEP), names, by_human))
    return closest


def _is_humans_doing(human: np.ndarray, ours: np.ndarray, now: int, came_later: bool) -> bool:
    """They touch first in column `now`. `came_later`: the human appeared when ours was on the road."""
    surprises = [*_surprises(human[:, : now + _ticks(0.1)]), *([0] if came_later else [])]
    return _ran_into(human, ours, now) or any(not _could_stop(ours, then, now) for then in surprises)


def _ran_into(human: np.ndarray, ours: np.ndarray, now: int) -> bool:
    """With a tail that swung out, or else although ours had long been in their way."""
    before, soon = max(now - 1, 0), slice(now, now + _ticks(0.2))
    moves = math.dist(ours[1:3, before], ours[1:3, now]) > STANDING * STEP
    if not _touch(human[:, soon], _cut(ours[:, [before]], BUMPER * moves)):
        return False
    if not _touch(_cut(human[:, [now]], -human[4, now] / 2), ours[:, [now]]):
        return True
    earlier = (then for then in range(before, 0, -5) if _could_stop(human, then, now))
    then = next(earlier, None)
    return then is not None and _touch(human[:, then : now + _ticks(REACTION)], ours[:, [then]])


def _surprises(human: np.ndarray) -> list[int]:
    """When they last jumped into another lane, and when they last moved off after a wait."""
    dx, dy = np.diff(human[1:3])
    aside = abs(dy * np.cos(human[3, :-1]) - dx * np.sin(human[3, :-1])) > CUT_IN * STEP / 0.1
    moving = np.flatnonzero(np.hypot(dx, dy) > STANDING * STEP)
    starts = moving[np.diff(moving, prepend=-1) > _ticks(WAIT)]
    return [*np.flatnonzero(aside)[-1:], *starts[-1:]]


def _could_stop(body: np.ndarray, then: int, now: int) -> bool:
    """In the distance that it drove between two columns. One that stood had only to stay."""
    steps = np.hypot(*np.diff(body[1:3, max(min(then, now) - 1, 0) : now + 1]))
    speed = steps[:1].sum() / STEP
    return now - then >= _ticks(REACTION) and steps.sum() > speed * (REACTION + speed / (2 * DECELERATION))


def _cut(body: np.ndarray, length: float) -> np.ndarray:
    """With this much taken off its front, or if negative off its back."""
    body = body.copy()
    body[1:3] -= np.array([np.cos(body[3]), np.sin(body[3])]) * length / 2
    body[4] -= abs(length)
    return body


def _touch(one: np.ndarray, other: np.ndarray) -> bool:
    """Either may be a single column, which then stands still."""
    return not _room_ahead(*np.broadcast_arrays(one, other)).min()


def _ticks(seconds: float) -> int:
    return round(seconds / STEP)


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
