"""Cuts courses into pieces, so that ground which many courses share is looked at only once."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats

SAMPLES_PER_LENGTH = 13
ALIKE = 1 / 400  # vehicle lengths; footprints that are nowhere further apart than this are the same
LANE_END = 1.5  # vehicle lengths at each end of a lane, where the path depends on the lane beyond
LONGEST_SECTION = 40  # vehicle lengths


class Section(NamedTuple):
    """A part of a lane, numbered in driving order."""

    lane: str
    number: int


class Patch(NamedTuple):
    """Bounds a connected region of positions at which two footprints overlap. `lead` is ours less theirs."""

    our_first: float
    our_last: float
    their_first: float
    their_last: float
    least_lead: float
    most_lead: float

    def shifted(self, ours: float, theirs: float) -> Patch:
        a, b, c, d, least, most = self
        return Patch(a + ours, b + ours, c + theirs, d + theirs, least + ours - theirs, most + ours - theirs)

    def mirrored(self) -> Patch:
        a, b, c, d, least, most = self
        return Patch(c, d, a, b, -most, -least)

    def adjoins(self, other: Patch, within: float) -> bool:
        a, b, c, d, e, f = self
        g, h, i, j, k, m = other
        return max(a - h, g - b, c - j, i - d, e - m, k - f) <= within


@dataclass(eq=False)
class RoadPiece:
    """One way of driving a section, with one size of vehicle. Positions count from its own start."""

    section: Section
    kind: VehicleType
    length: float
    footprints: Floats  # evenly spaced from end to end: see `Course.footprints`
    contacts: dict[RoadPiece, list[Patch]] = field(default_factory=dict, repr=False)


class Chain:
    """Pieces in driving order. Each begins with the footprint that the one before it ends with."""

    def __init__(
        self,
        route: str,
        pieces: Sequence[RoadPiece],
        starts: Sequence[float],
        end: float,
        closed: bool = False,
    ) -> None:
        self.route, self.pieces, self.starts, self.end, self.closed = route, pieces, starts, end, closed
        self.kind = pieces[0].kind
        self.places: dict[RoadPiece, tuple[int, ...]] = {}
        for place, piece in enumerate(pieces):
            self.places[piece] = (*self.places.get(piece, ()), place)


def cut_into_pieces(courses: Sequence[Course]) -> dict[Course, Chain]:
    """Two courses share a piece only where their footprints have been compared, and found alike."""
    lengths = [course.kind.length for course in courses]
    lane_end = LANE_END * max(lengths, default=0.0)
    longest = max(LONGEST_SECTION * min(lengths, default=0.0), 2 * lane_end)
    known: dict[object, list[RoadPiece]] = defaultdict(list)
    chains = {}
    for course in courses:
        kind, end = course.kind, course.length if course.closed else max(course.end, 1e-3)
        sections, distances = zip(*_sections(course, lane_end, longest), strict=True)
        cuts = [*np.minimum(course.path.after_rounding(distances), end).tolist(), end]
        spans = [
            (section, start, stop)
            for section, (start, stop) in zip(sections, itertools.pairwise(cuts), strict=True)
            if stop > start
        ]
        pieces = []
        for (section, start, stop), footprints in zip(spans, _sampled(course, spans), strict=True):
            ways = known[section, kind.length, kind.width, kind.wheelbase, kind.margin]
            piece = next((way for way in ways if _alike(way, stop - start, footprints)), None)
            if piece is None:
                ways.append(piece := RoadPiece(section, kind, stop - start, footprints.copy()))
            pieces.append(piece)
        chains[course] = Chain(course.route, pieces, [start for _, start, _ in spans], end, course.closed)
    return chains


def _sections(course: Course, lane_end: float, longest: float) -> Iterator[tuple[Section, float]]:
    """Each with its start along the lanes' centre lines. All courses cut a lane in the same places."""
    for (name, _, _), start in zip(course.lanes, course.lane_distances, strict=True):
        yield Section(name, 0), start
        middle = course.road.lanes[name].length - 2 * lane_end
        if middle >= lane_end:
            parts = math.ceil(middle / longest)
            for part in range(parts + 1):
                yield Section(name, part + 1), start + lane_end + middle * part / parts


def _sampled(course: Course, spans: Sequence[tuple[Section, float, float]]) -> list[Floats]:
    """The footprints along each span, both ends included."""
    starts, stops = np.array([span[1:] for span in spans]).T
    # The quarter keeps a whole number of steps, such as a lane's end, from rounding either way.
    counts = np.ceil((stops - starts) * SAMPLES_PER_LENGTH / course.kind.length + 0.25).astype(int) + 1
    lasts = np.cumsum(counts) - 1
    knots = np.column_stack([lasts - counts + 1, lasts]).ravel()
    positions = np.interp(np.arange(lasts[-1] + 1), knots, np.column_stack([starts, stops]).ravel())
    return np.split(course.footprints(positions), lasts[:-1] + 1)


def _alike(piece: RoadPiece, length: float, footprints: Floats) -> bool:
    if len(footprints) != len(piece.footprints):
        return False
    kind = piece.kind
    x, y, cos, sin, floor, roof = np.abs(footprints - piece.footprints).max(axis=0).tolist()
    corner = math.hypot(x, y) + math.hypot(cos, sin) * math.hypot(kind.length, kind.width) / 2
    return max(corner + abs(length - piece.length), floor, roof) <= ALIKE * kind.length
