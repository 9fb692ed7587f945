"""Keeps the automated vehicles on a road that humans share from waiting for each other in a ring."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from cav_corridor_ros.interlocking.gridlock import JUST_PAST, RingSearch
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import SharedRoad


class Rings(RingSearch):
    """They wait inside junctions, in each other's way.

    A human counts in line or at rest, on each course that they may drive, and waits only for those ahead.
    """

    def __init__(self, road: SharedRoad, scene: Scene) -> None:
        self._road, self._scene = road, scene
        self._known: dict[str, tuple[RoadUser, Course]] = {}

    def line(self, us: RoadUser, until: float) -> float:
        """Where it must wait, if a clearance to `until` would close a ring."""
        course, gap = next(iter(us.places)), resting_gap(us.kind)
        name = self._name_of(us, course)
        held = self._cleared_to(name, {})
        if until <= held:
            return math.inf
        lines = {
            meeting.wait if meeting.wait >= held else meeting.behind.entry
            for meeting in self._road.meetings(course)
            if held <= meeting.behind.entry < until
        }
        goal = 2 * course.length if course.closed else course.end
        if not lines or not self._is_locked(name, until - gap, goal):
            return math.inf
        free = (line for line in sorted(lines, reverse=True) if not self._is_locked(name, line - gap, goal))
        return next(free, math.inf)  # if the ring is locked already, waiting cannot help

    def _name_of(self, user: RoadUser, course: Course) -> str:
        name = f"{user.name} {id(course)}" if user.human else user.name
        self._known[name] = user, course
        return name

    def _end_of(self, name: str) -> float:
        """It rests short of the end of its clearance, and may then still be in another's way."""
        user, course = self._known[name]
        return max(user.until - resting_gap(user.kind), user.places[course])

    def _cleared_to(self, name: str, ends: Mapping[str, float]) -> float:
        user, course = self._known[name]
        until = ends[name] + resting_gap(user.kind) - JUST_PAST if name in ends else user.until
        return max(until, user.places[course])

    def _stand_from(self, name: str, needed: float) -> tuple[float, float]:
        return needed, resting_gap(self._known[name][0].kind)

    def _needs(self, name: str, ends: Mapping[str, float], goal: float) -> Iterator[tuple[str, float]]:
        (us, course), start = self._known[name], self._cleared_to(name, ends)
        for touch, user in () if us.human else self._scene.obstacles.get(course, ()):
            if start - user.kind.length / 2 < touch < goal and course not in user.places:
                for theirs, there in user.places.items():
                    yield self._name_of(user, theirs), there + user.kind.length
        for meeting in self._road.meetings(course):
            if meeting.wait >= goal:
                return
            behind, ahead = meeting.behind, meeting.ahead
            if start > ahead.exit or meeting.theirs not in self._scene.on:
                continue
            if us.human and not (meeting.merges and start > behind.entry):
                continue
            # A human has no clearance, so that of their follower may reach past where they are.
            level = start + (ahead.offset - behind.offset) / 2 if us.human else -math.inf
            for there, user in zip(*self._scene.on[meeting.theirs], strict=True):
                if user is us or there <= level or (user.human and not meeting.merges):
                    continue
                other = self._name_of(user, meeting.theirs)
                rest = ends.get(other, self._end_of(other))
                if rest > behind.exit or self._cleared_to(other, ends) <= ahead.limit(start):
                    continue
                if start > behind.entry or meeting.merges:
                    if behind.limit(rest) < goal:
                        yield other, min(goal - behind.offset, behind.exit + JUST_PAST)
                elif start <= meeting.wait or goal > behind.entry:  # it waits until the crossing is clear
                    yield other, behind.exit + JUST_PAST
