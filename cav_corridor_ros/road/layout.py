"""The conflicts between all courses on a road, and the zones that each course passes."""

from __future__ import annotations

import bisect
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cav_corridor_ros.road.conflicts import Conflict, find_conflicts
from cav_corridor_ros.road.contacts import find_contacts
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.junctions import Place, Span, Stretch, find_junctions, runs
from cav_corridor_ros.road.network import Road, ZoneKind
from cav_corridor_ros.road.pieces import Section, cut_into_pieces

PAIRS_KEPT = 100_000  # pairs of courses whose conflicts stay stitched


class Passage(NamedTuple):
    """A course's way through a zone, from the position at which its slot is timed."""

    zone: str
    kind: ZoneKind
    entry: float
    exit: float


class Layout:
    """Derived from the geometry and the footprints, so that no conflict can be forgotten."""

    def __init__(self, road: Road, courses: Sequence[Course]) -> None:
        self._road, self.courses = road, tuple(courses)
        self._numbers = {course: number for number, course in enumerate(courses)}
        self._chains = cut_into_pieces(courses)
        find_contacts(list(dict.fromkeys(piece for chain in self._chains.values() for piece in chain.pieces)))
        self._conflicts: dict[tuple[Course, Course], list[Conflict]] = {}
        circuits = [course for course in courses if course.closed]
        for ours, theirs in itertools.combinations_with_replacement(circuits, 2):
            self._stitch(ours, theirs)  # refuses circuits that cannot be ordered

        self._room = max((course.kind.length + course.kind.standstill for course in courses), default=0.0)
        junctions = find_junctions(self._chains, 2 * self._room)
        self._junctions = {course: [(s.start, s.stop) for s in junctions[course]] for course in courses}
        self._passages = self._name_zones(road, junctions)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle cannot make a compiled class without calling it."""
        return Layout, (self._road, self.courses)

    def conflicts(self, ours: Course, our_span: Span, theirs: Course, their_span: Span) -> list[Conflict]:
        """The conflicts that two vehicles can meet while each covers its span of positions."""
        found = []
        known = self._conflicts.get((ours, theirs))
        for conflict in self._stitch(ours, theirs) if known is None else known:
            behind, ahead = conflict
            if behind.exit == math.inf:
                # Of the copies on all laps, those in which either can catch up with the other.
                lead = their_span[0] - our_span[1] + behind.offset, their_span[1] - our_span[0] - ahead.offset
                found += [conflict.shifted(lap, 0.0) for lap in ours.laps(*lead, 0.0, 0.0)]
            elif ours.closed or theirs.closed:
                found += [
                    conflict.shifted(our_lap, their_lap)
                    for our_lap in ours.laps(behind.entry, ahead.exit, *our_span)
                    for their_lap in theirs.laps(ahead.entry, behind.exit, *their_span)
                ]
            elif (
                our_span[0] <= ahead.exit
                and their_span[0] <= behind.exit
                and behind.entry <= our_span[1]
                and ahead.entry <= their_span[1]
            ):
                found.append(conflict)
        return found

    def junctions(self, course: Course, start: float, stop: float) -> list[Span]:
        """The stretches that touch `start`..`stop` in which a standing vehicle would block another stream."""
        return sorted(
            (first + lap, last + lap)
            for first, last in self._junctions[course]
            for lap in course.laps(first, last, start, stop)
        )

    def passages(self, course: Course, start: float, stop: float) -> list[Passage]:
        """The passages that touch `start`..`stop`, in driving order."""
        found = [
            passage._replace(entry=passage.entry + lap, exit=passage.exit + lap)
            for passage in self._passages[course]
            for lap in course.laps(passage.entry, passage.exit, start, stop)
        ]
        return sorted(found, key=lambda passage: passage.entry)

    def junction_at(
        self, course: Course, position: float, before: float = 0.0, after: float = 0.0
    ) -> Span | None:
        """The junction, lengthened at both ends, that `position` lies in."""
        for first, last in self._junctions[course]:
            for lap in course.laps(first - before, last + after, position, position):
                return first + lap - before, last + lap + after
        return None

    def sections(self, course: Course, start: float, stop: float) -> Iterator[Section]:
        """Those that `start`..`stop` lies on, and its neighbours as far as a hexagon outgrows its region."""
        chain = self._chains[course]
        start, stop = min(start, stop) - self._room, max(start, stop) + self._room
        for lap in course.laps(0.0, course.length, start, stop) if course.closed else (0.0,):
            first = max(bisect.bisect_right(chain.starts, start - lap), 1) - 1
            last = max(bisect.bisect_right(chain.starts, stop - lap), 1)
            yield from (piece.section for piece in chain.pieces[first:last])

    def sections_touched(self, course: Course) -> set[Section]:
        """Those on which any vehicle can touch one that drives `course`."""
        return {other.section for piece in self._chains[course].places for other in piece.contacts}

    def _stitch(self, ours: Course, theirs: Course) -> list[Conflict]:
        """Done when two vehicles first meet. Whichever asks, both get the very same rules."""
        if len(self._conflicts) > 2 * PAIRS_KEPT:
            self._conflicts.clear()
        first, second = sorted((ours, theirs), key=self._numbers.__getitem__)
        found = find_conflicts(self._chains[first], self._chains[second])
        self._conflicts[second, first] = [conflict.mirrored() for conflict in found]
        self._conflicts[first, second] = found
        return self._conflicts[ours, theirs]

    def _name_zones(self, road: Road, junctions: dict[Course, list[Stretch]]) -> dict[Course, list[Passage]]:
        """A junction takes the name of a declared zone that it lies in, or is numbered by its kind."""
        declared = {course: _declared_stretches(road, course) for course in self.courses}
        for course in self.courses:
            for named, stretch in itertools.product(declared[course], junctions[course]):
                place = stretch.place.whole
                if place.name or named.place.kind == ZoneKind.SPEED_REDUCTION:
                    continue
                if any(True for _ in course.laps(stretch.start, stretch.stop, named.start, named.stop)):
                    place.name, place.kind = named.place.name, named.place.kind

        counts: Counter[ZoneKind] = Counter()
        for course in self.courses:
            for stretch in sorted(junctions[course], key=lambda stretch: stretch.rank):
                place = stretch.place.whole
                while not place.name:
                    counts[place.kind] += 1
                    name = f"{place.kind.value}_{counts[place.kind]}"
                    place.name = "" if name in road.zones else name

        passages: dict[Course, list[Passage]] = {}
        for course in self.courses:
            zones: dict[str, list[Stretch]] = defaultdict(list)
            for stretch in declared[course] + junctions[course]:
                zones[stretch.place.whole.name].append(stretch)
            passages[course] = [
                Passage(zone, parts[0].place.whole.kind, *span)
                for zone, parts in zones.items()
                for span, _ in runs(parts, 2 * self._room, course.length if course.closed else None)
            ]
        return passages


def _declared_stretches(road: Road, course: Course) -> list[Stretch]:
    """In the order in which the zones are declared."""
    nose = course.kind.nose
    found = [
        Stretch(start - nose, stop - nose, Place(road.zones[name].kind, name), number)
        for lane, start, stop in course.lanes
        for number, name in road.zones_on.get(lane, ())
    ]
    return sorted(found, key=lambda stretch: stretch.rank)
