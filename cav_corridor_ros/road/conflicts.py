"""Where two vehicles can touch.

Plot one vehicle's position against the other's, and mark the pairs at which their footprints overlap. A
crossing is then a blob and a shared lane a diagonal band. Each connected region is one conflict, and two
vehicles pass it without touching if they agree on who goes first. A hexagon around the region gives the
one who goes second the same rule for crossings, merges, shared lanes and diverges: see `Rule`.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

SAMPLES_PER_LENGTH = 12
OVERRUN = 3.0  # vehicle lengths; a car that parks is cleared only for less than this past its route's end


class Rule(NamedTuple):
    """Until the leader passes `exit`, the follower stays short of max(`entry`, leader + `offset`)."""

    entry: float
    offset: float
    exit: float

    def limit(self, leader: float) -> float:
        return math.inf if leader > self.exit else max(self.entry, leader + self.offset)

    def limits(self, leader: Floats) -> Floats:
        return np.where(leader > self.exit, np.inf, np.maximum(self.entry, leader + self.offset))

    def needed(self, follower: Floats) -> Floats:
        """How far the leader must have come for the follower to be at `follower`: the inverse of `limits`."""
        return np.where(follower <= self.entry, -np.inf, np.minimum(self.exit, follower - self.offset))

    def shifted(self, follower: float, leader: float) -> Rule:
        return Rule(self.entry + follower, self.offset + follower - leader, self.exit + leader)


class Conflict(NamedTuple):
    """One conflict between our course and another, as the rule for each order of passing."""

    behind: Rule  # we follow
    ahead: Rule  # they follow

    @property
    def endless(self) -> bool:
        """Both drive the same circuit."""
        return self.behind.exit == math.inf

    @property
    def junction(self) -> tuple[float, float]:
        """Our positions from first being in their way, to being either past them or in line with them."""
        return self.behind.entry, min(max(self.ahead.entry, 0.0) - self.ahead.offset, self.ahead.exit)

    def shifted(self, ours: float, theirs: float) -> Conflict:
        return Conflict(self.behind.shifted(ours, theirs), self.ahead.shifted(theirs, ours))

    def mirrored(self) -> Conflict:
        return Conflict(self.ahead, self.behind)


class _Footprints:
    """A course's rectangles at close intervals, widened by the vehicle's margin."""

    def __init__(self, course: Course) -> None:
        kind = course.kind
        self.closed = course.closed
        span = course.length if course.closed else course.end
        intervals = max(1, math.ceil(span * SAMPLES_PER_LENGTH / kind.length))
        self.step = span / intervals
        self.count = intervals if course.closed else intervals + 1
        x, y, self.heading = course.path.poses(np.arange(self.count, dtype=np.float64) * self.step)
        forward = np.column_stack([np.cos(self.heading), np.sin(self.heading)])
        self.centres = np.column_stack([x, y]) + forward * kind.wheelbase / 2
        self.half_length, self.half_width = kind.length / 2, kind.width / 2 + kind.margin
        self.radius = math.hypot(self.half_length, self.half_width)


def _overlapping(ours: _Footprints, theirs: _Footprints) -> NDArray[np.intp]:
    """Rows of (our sample, their sample), by the separating-axis test."""
    from scipy.spatial import KDTree

    near = KDTree(ours.centres).sparse_distance_matrix(
        KDTree(theirs.centres), ours.radius + theirs.radius, output_type="ndarray"
    )
    i, j = near["i"], near["j"]
    between = theirs.centres[j] - ours.centres[i]
    turn = theirs.heading[j] - ours.heading[i]
    cos, sin = np.abs(np.cos(turn)), np.abs(np.sin(turn))
    touching = np.ones(len(i), dtype=bool)
    for one, heading, other in ((ours, ours.heading[i], theirs), (theirs, theirs.heading[j], ours)):
        along = between[:, 0] * np.cos(heading) + between[:, 1] * np.sin(heading)
        across = between[:, 1] * np.cos(heading) - between[:, 0] * np.sin(heading)
        touching &= np.abs(along) < one.half_length + other.half_length * cos + other.half_width * sin
        touching &= np.abs(across) < one.half_width + other.half_length * sin + other.half_width * cos
    return np.column_stack([i, j])[touching]


def _regions(cells: NDArray[np.intp]) -> list[NDArray[np.intp]]:
    """Groups of cells that touch at a side or a corner."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import connected_components

    width = cells[:, 1].max() + 2
    keys = np.sort(cells[:, 0] * width + cells[:, 1])
    links = []
    for neighbours in (keys + 1, keys + width - 1, keys + width, keys + width + 1):
        found = np.minimum(np.searchsorted(keys, neighbours), len(keys) - 1)
        linked = np.flatnonzero(keys[found] == neighbours)
        links.append(np.vstack([linked, found[linked]]))
    rows, columns = np.hstack(links)
    graph = coo_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(keys), len(keys)))
    count, labels = connected_components(graph, directed=False)
    return [np.column_stack(np.divmod(keys[labels == label], width)) for label in range(count)]


def _rule(region: NDArray[np.intp], follower: _Footprints, leader: _Footprints, endless: bool) -> Rule:
    """The hexagon's three sides that face the follower, moved out by a sample for what lies between two."""
    behind, ahead = region[:, 0] * follower.step, region[:, 1] * leader.step
    pad = max(follower.step, leader.step)
    from_the_start = endless or region[:, 0].min() == 0
    # A leader that stops a little past the end of its route is still there.
    to_the_end = not leader.closed and region[:, 1].max() == leader.count - 1
    beyond = OVERRUN * 2 * leader.half_length if to_the_end else leader.step
    return Rule(
        entry=-math.inf if from_the_start else float(behind.min()) - follower.step,
        offset=float((behind - ahead).min()) - pad,
        exit=math.inf if endless else float(ahead.max()) + beyond,
    )


def find_conflicts(our_course: Course, their_course: Course) -> list[Conflict]:
    """Every conflict between two courses. On a circuit, each stands for all its shifts by whole laps."""
    ours, theirs = _Footprints(our_course), _Footprints(their_course)
    cells = _overlapping(ours, theirs)
    if not len(cells):
        return []
    # Two laps of each circuit show every region whole, including those that lie across the seam.
    sides = list(enumerate((ours, theirs)))
    for axis, side in sides:
        if side.closed:
            cells = np.vstack([cells, cells + side.count * np.eye(2, dtype=np.intp)[axis]])

    conflicts: list[Conflict] = []
    for region in _regions(cells):
        first, extent = region.min(axis=0), np.ptp(region, axis=0)
        endless = all(side.closed and extent[axis] > 1.25 * side.count for axis, side in sides)
        if endless:
            if abs(our_course.length - their_course.length) > ours.step / 100:
                raise ValueError(
                    f"circuits {our_course.route!r} and {their_course.route!r} are never clear of each other "
                    "yet differ in length; put their cars on one route, or move the lanes further apart"
                )
            if any(conflict.endless for conflict in conflicts):
                continue
        elif not all(not side.closed or 1 <= first[axis] <= side.count for axis, side in sides):
            continue
        conflicts.append(
            Conflict(_rule(region, ours, theirs, endless), _rule(region[:, ::-1], theirs, ours, endless))
        )
    return conflicts
