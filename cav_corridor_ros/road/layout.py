"""The conflicts between all courses on a road, and the zones that each course passes."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cav_corridor_ros.road.conflicts import Conflict, find_conflicts
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.network import Road, ZoneKind

Span = tuple[float, float]


class Passage(NamedTuple):
    """A course's way through a zone, from the position at which its slot is timed."""

    zone: str
    kind: ZoneKind
    entry: float
    exit: float


@dataclass(eq=False)
class _Stretch:
    """Part of a course. Stretches that belong to one zone share their `group`."""

    start: float
    stop: float
    kind: ZoneKind
    group: list[_Stretch]
    zone: str = ""

    def join(self, other: _Stretch) -> None:
        if other.group is not self.group:
            for member in list(other.group):
                member.group = self.group
                self.group.append(member)


def _stretch(start: float, stop: float, kind: ZoneKind, zone: str = "") -> _Stretch:
    stretch = _Stretch(start, stop, kind, [], zone)
    stretch.group.append(stretch)
    return stretch


def _runs(course: Course, stretches: Sequence[_Stretch], within: float) -> list[tuple[Span, list[_Stretch]]]:
    """Gathers stretches that are less than `within` apart, across the seam of a circuit too."""
    runs: list[tuple[Span, list[_Stretch]]] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.start):
        if runs and stretch.start < runs[-1][0][1] + within:
            (start, stop), members = runs[-1]
            runs[-1] = (start, max(stop, stretch.stop)), [*members, stretch]
        else:
            runs.append(((stretch.start, stretch.stop), [stretch]))
    while course.closed and len(runs) > 1 and runs[0][0][0] + course.length < runs[-1][0][1] + within:
        (_, wrapped_stop), wrapped = runs.pop(0)
        (start, stop), members = runs[-1]
        runs[-1] = (start, max(stop, wrapped_stop + course.length)), members + wrapped
    return runs


class Layout:
    """Derived from the geometry and the footprints, so that no conflict can be forgotten."""

    def __init__(self, road: Road, courses: Sequence[Course]) -> None:
        self.courses = tuple(courses)
        self._conflicts: dict[tuple[Course, Course], list[Conflict]] = {}
        for ours, theirs in itertools.combinations_with_replacement(courses, 2):
            found = find_conflicts(ours, theirs)
            self._conflicts[theirs, ours] = [conflict.mirrored() for conflict in found]
            self._conflicts[ours, theirs] = found
        self._room = max((course.kind.length + course.kind.standstill for course in courses), default=0.0)

        contested = self._contested_stretches()
        self._junctions: dict[Course, list[Span]] = {}
        for course in courses:
            # Between two junctions there must be room to wait, or they are passed as one.
            runs = _runs(course, contested[course], within=2 * self._room)
            self._junctions[course] = [span for span, _ in runs]
            for _, members in runs:
                for member in members:
                    members[0].join(member)
        self._passages = self._name_zones(road, contested)

    def conflicts(self, ours: Course, our_span: Span, theirs: Course, their_span: Span) -> list[Conflict]:
        """The conflicts that two vehicles can meet while each covers its span of positions."""
        found = []
        for conflict in self._conflicts[ours, theirs]:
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

    def _contested_stretches(self) -> dict[Course, list[_Stretch]]:
        contested: dict[Course, list[_Stretch]] = {course: [] for course in self.courses}
        for ours, theirs in itertools.combinations_with_replacement(self.courses, 2):
            for conflict in self._conflicts[ours, theirs]:
                in_line = conflict.ahead.exit - conflict.junction[1] > ours.kind.length
                kind = ZoneKind.MERGE if in_line else ZoneKind.INTERSECTION
                sides = []
                for course, (start, stop) in (
                    (ours, conflict.junction),
                    (theirs, conflict.mirrored().junction),
                ):
                    if math.isfinite(start):
                        sides.append(_stretch(start, stop, kind))
                        sides[0].join(sides[-1])
                        contested[course].append(sides[-1])
        return contested

    def _name_zones(self, road: Road, contested: dict[Course, list[_Stretch]]) -> dict[Course, list[Passage]]:
        """A junction takes the name of a declared zone that it lies in, or is numbered by its kind."""
        declared = {course: _declared_stretches(road, course) for course in self.courses}
        for course in self.courses:
            for named, stretch in itertools.product(declared[course], contested[course]):
                inside = any(True for _ in course.laps(stretch.start, stretch.stop, named.start, named.stop))
                if inside and not stretch.zone and named.kind != ZoneKind.SPEED_REDUCTION:
                    for member in stretch.group:
                        member.zone, member.kind = named.zone, named.kind

        counts: Counter[ZoneKind] = Counter()
        for stretch in itertools.chain(*contested.values()):
            if not stretch.zone:
                merges = all(member.kind == ZoneKind.MERGE for member in stretch.group)
                kind = ZoneKind.MERGE if merges else ZoneKind.INTERSECTION
                counts[kind] += 1
                while f"{kind.value}_{counts[kind]}" in road.zones:
                    counts[kind] += 1
                for member in stretch.group:
                    member.zone, member.kind = f"{kind.value}_{counts[kind]}", kind

        passages: dict[Course, list[Passage]] = {course: [] for course in self.courses}
        for course in self.courses:
            stretches = declared[course] + contested[course]
            for zone in dict.fromkeys(stretch.zone for stretch in stretches):
                parts = [stretch for stretch in stretches if stretch.zone == zone]
                for span, _ in _runs(course, parts, within=2 * self._room):
                    passages[course].append(Passage(zone, parts[0].kind, *span))
        return passages


def _declared_stretches(road: Road, course: Course) -> list[_Stretch]:
    nose = course.kind.nose
    return [
        _stretch(start - nose, stop - nose, zone.kind, name)
        for name, zone in road.zones.items()
        for lane, start, stop in course.lanes
        if lane in zone.lanes
    ]
