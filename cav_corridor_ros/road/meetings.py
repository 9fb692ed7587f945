"""Where automated vehicles can meet others on a road that humans share, and who must wait there."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator
from typing import NamedTuple

from cav_corridor_ros.road.conflicts import Conflict, Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout

# In lengths of the vehicle.
JUNCTION = 9.0  # from a stop line to the last conflict that it guards
BESIDE = 2.0  # from the ends of a lane to a conflict that counts as lying on it
DRAWN_BACK = 1.5  # from a stop line back to where a vehicle waits, if it would be in the way at the line
IN_LINE = 1.0  # that two courses must run together for their conflict to be a merge


class StopLine(NamedTuple):
    """Positions are those of the rear axle."""

    wait: float  # where a vehicle waits for green
    position: float  # its nose is on the line
    signal: str
    group: int


class Meeting(NamedTuple):
    """One conflict of our course with theirs, and what the rules of the road say about it."""

    wait: float  # where we wait while it is not ours
    theirs: Course
    behind: Rule  # we follow
    ahead: Rule  # they follow
    clear: float  # from here on we are past them, or in line with them
    merges: bool
    priority: bool  # they must give way to us
    their_wait: float
    their_line: StopLine | None
    their_lane: frozenset[Course]  # the courses that share the lane on which they must give way
    admitted: float  # our stop line, if they never have a green with us: past it, they must let us clear
    their_change: float  # where the lane change ends by which their course comes to ours, if it does
    refuge: float = math.inf  # past `admitted`, where it can stop short of those who have another green
    next_line: float = math.inf  # the first at which we may have to wait after this junction


class SharedRoad:
    """A human may take any route, so there is a course for each. Positions on a circuit count two laps."""

    def __init__(self, corridor: Corridor) -> None:
        self._road, self._rules = corridor.road, corridor.road.rules
        kinds = dict.fromkeys(car.kind for car in corridor.cars if car.human)
        self.automated = list(dict.fromkeys(corridor.course(car) for car in corridor.cars if not car.human))
        self.human = {
            kind: [corridor.course_of(route, kind) for route in self._road.routes] for kind in kinds
        }
        self.courses = list(
            dict.fromkeys([*self.automated, *(c for each in self.human.values() for c in each)])
        )
        self._layout = Layout(self._road, self.courses)
        self._lanes = {course: list(_lanes_of(course)) for course in self.courses}
        self._starts = {course: [start for _, start, _ in lanes] for course, lanes in self._lanes.items()}
        self._lines = {course: stop_lines(course) for course in self.courses}
        using: dict[str, set[Course]] = {}
        for course in self.courses:
            for lane, _, _ in course.lanes:
                using.setdefault(lane, set()).add(course)
        self._using = {lane: frozenset(courses) for lane, courses in using.items()}
        leading_on = {lane for course in self.courses for lane, _, _ in course.lanes[:-1]}
        self._dead_ends = [
            course
            for each in self.human.values()
            for course in each
            if not course.closed and course.lanes[-1][0] not in leading_on
        ]
        self._ending: dict[Course, list[tuple[Course, float]]] = {}
        self._waits: dict[Course, list[float]] = {}
        self._all = frozenset(self.courses)
        self._known: dict[Course, tuple[list[StopLine], list[Meeting]]] = {}

    def lines(self, course: Course) -> list[StopLine]:
        return (self._known.get(course) or self._survey(course))[0]

    def meetings(self, course: Course) -> list[Meeting]:
        """In the order of where we wait."""
        return (self._known.get(course) or self._survey(course))[1]

    def next_wait(self, course: Course, position: float) -> float:
        """At a stop line or a give-way line."""
        if course not in self._waits:
            yields = [meeting.wait for meeting in self.meetings(course) if not meeting.priority]
            self._waits[course] = sorted({math.inf, *yields, *(line.wait for line in self.lines(course))})
        waits = self._waits[course]
        return waits[bisect.bisect_left(waits, position)]

    def ending_beside(self, ours: Course) -> list[tuple[Course, float]]:
        """The humans' courses whose last lane ends beside ours, each with our position less theirs."""
        if ours not in self._ending:
            self._ending[ours] = [
                (theirs, offset)
                for theirs in self._dead_ends
                if (offset := _end_beside(ours, theirs)) is not None
            ]
        return self._ending[ours]

    def posted(self, course: Course, start: float, stop: float) -> Iterator[tuple[float, float]]:
        """The length and the limit of each stretch. A human need not slow for a bend as we do."""
        lanes = self._lanes[course]
        for index in range(max(bisect.bisect_right(self._starts[course], start) - 1, 0), len(lanes)):
            lane, _, end = lanes[index]
            yield min(end, stop) - start, self._road.lanes[lane].speed
            if end >= stop:
                return
            start = end

    def _survey(self, ours: Course) -> tuple[list[StopLine], list[Meeting]]:
        length = ours.kind.length
        conflicts = [
            (theirs, conflict)
            for theirs in self.courses
            for conflict in self._layout.conflicts(ours, _span(ours), theirs, _span(theirs))
        ]

        def drawn_back(line: float, entries: list[float]) -> float:
            return min([line, *(entry for entry in entries if entry > line - DRAWN_BACK * length)])

        entries = [conflict.behind.entry for _, conflict in conflicts]
        lines = [line._replace(wait=drawn_back(line.position, entries)) for line in self._lines[ours]]
        yields = [self._give_way_line(ours, theirs, conflict) for theirs, conflict in conflicts]
        meetings = []
        for (theirs, conflict), given in zip(conflicts, yields, strict=True):
            entry, line = conflict.behind.entry, _line_before(lines, ours, conflict.behind.entry)
            their_line = _line_before(self._lines[theirs], theirs, conflict.ahead.entry)
            their_given = self._give_way_line(theirs, ours, conflict.mirrored())
            change, their_change = self._change(ours, entry), self._change(theirs, conflict.ahead.entry)
            if change > -math.inf:
                wait = entry
            elif given is not None and not self._apart(line, their_line):
                together = [
                    other.behind.entry
                    for (course, other), its in zip(conflicts, yields, strict=True)
                    if its == given
                    and not self._apart(line, _line_before(self._lines[course], course, other.ahead.entry))
                ]
                wait = drawn_back(given[0], together)
            else:
                wait = line.wait if line else entry
            clear = max(conflict.junction[1], entry)
            priority = (
                given is None and change == -math.inf and (their_given, their_change) != (None, -math.inf)
            )
            priority |= conflict.ahead.entry == -math.inf  # their course begins on ours: nobody approaches
            meetings.append(
                Meeting(
                    min(wait, entry),
                    theirs,
                    *conflict,
                    clear,
                    entry == -math.inf or conflict.ahead.exit > clear + IN_LINE * length,
                    priority,
                    their_given[0] if their_given else conflict.ahead.entry,
                    their_line,
                    self._using[their_given[1]] if their_given else self._all,
                    line.position if line and self._apart(line, their_line) else math.inf,
                    their_change if change == -math.inf else -math.inf,
                )
            )
        refuges = {line: _refuge(meetings, line) for line in {meeting.admitted for meeting in meetings}}
        onward = {clear: _next_line(meetings, lines, clear) for clear in {m.clear for m in meetings}}
        meetings = [m._replace(refuge=refuges[m.admitted], next_line=onward[m.clear]) for m in meetings]
        self._known[ours] = lines, sorted(meetings, key=lambda meeting: meeting.wait)
        return self._known[ours]

    def _apart(self, ours: StopLine | None, theirs: StopLine | None) -> bool:
        """Whether one signal never gives both a green."""
        if ours is None or theirs is None or ours.signal != theirs.signal:
            return False
        return not self._rules.signals[ours.signal].go_together(ours.group, theirs.group)

    def _give_way_line(self, ours: Course, theirs: Course, conflict: Conflict) -> tuple[float, str] | None:
        """The start and the name of the lane on which we must give way in this conflict, if there is one."""
        their_lanes = {lane for lane, _ in self._beside(theirs, conflict.ahead.entry)}
        starts = [
            (start, lane)
            for lane, start in self._beside(ours, conflict.behind.entry)
            if their_lanes.intersection(self._rules.give_way.get(lane, ()))
        ]
        return min(starts, default=None)

    def _beside(self, course: Course, position: float) -> list[tuple[str, float]]:
        slack = BESIDE * course.kind.length
        return [(lane, a) for lane, a, b in self._lanes[course] if a - slack <= position <= b + slack]

    def _change(self, course: Course, position: float) -> float:
        """The end of the lane change that is under way at this position; minus infinity if none is."""
        ends = [
            stop + course.kind.length
            for lane, start, stop in self._lanes[course]
            if lane in self._rules.lane_changes and start <= position <= stop
        ]
        return max(ends, default=-math.inf)


def stop_lines(course: Course) -> list[StopLine]:
    """Those of the signals on a course, in driving order."""
    lights = {
        lane: (name, group)
        for name, signal in course.road.rules.signals.items()
        for group, lanes in enumerate(signal.groups)
        for lane in lanes
    }
    return [StopLine(start, start, *lights[lane]) for lane, start, _ in _lanes_of(course) if lane in lights]


def _refuge(meetings: list[Meeting], line: float) -> float:
    """The first conflict with another green's traffic, from where a turning vehicle waits inside."""
    entries = [meeting.behind.entry for meeting in meetings if meeting.admitted == line]
    inside = max((m.wait for m in meetings if line < m.wait <= max(entries)), default=-math.inf)
    return min(entry for entry in entries if entry >= inside)


def _next_line(meetings: list[Meeting], lines: list[StopLine], clear: float) -> float:
    """A give-way line among the conflicts that begin before `clear` belongs to the same junction."""
    end = max((m.clear for m in meetings if -math.inf < m.behind.entry <= clear), default=clear)
    waits = [m.wait for m in meetings if m.wait > end and not m.priority]
    return min([math.inf, *waits, *(line.wait for line in lines if line.wait > clear)])


def _end_beside(ours: Course, theirs: Course) -> float | None:
    x, y, yaw = theirs.path.pose(theirs.length)
    position, aside, heading = ours.path.project(x, y, ours.path.search(x, y, yaw))
    length = ours.kind.length
    beside = length / 4 < abs(aside) < length and math.cos(heading - yaw) > 0.95
    return position - theirs.length if beside and 0 < position < ours.length - 4 * length else None


def _span(course: Course) -> tuple[float, float]:
    return 0.0, course.length * (2 if course.closed else 1)


def _lanes_of(course: Course) -> Iterator[tuple[str, float, float]]:
    """Each with the positions at which the nose enters and leaves it."""
    for lap in range(3 if course.closed else 1):
        shift = lap * course.length - course.kind.nose
        yield from ((lane, start + shift, stop + shift) for lane, start, stop in course.lanes)


def _line_before(lines: list[StopLine], course: Course, entry: float) -> StopLine | None:
    """The stop line that guards a conflict."""
    near, far = entry + DRAWN_BACK * course.kind.length, entry - JUNCTION * course.kind.length
    return next((line for line in reversed(lines) if far < line.position < near), None)
