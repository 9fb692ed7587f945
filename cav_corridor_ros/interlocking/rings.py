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
    """They wait inside junctions, in each other's way. Humans are left out, for their routes are unknown."""

    def __init__(self, road: SharedRoad, scene: Scene) -> None:
        self._road, self._scene = road, scene

    def line(self, us: RoadUser, until: float) -> float:
        """Where it must wait, if a clearance to `until` would close a ring."""
        held, course, gap = self._cleared_to(us.name, {}), _course_of(us), resting_gap(us.kind)
        if until <= held:
            return math.inf
        lines = {
            meeting.wait if meeting.wait >= held else meeting.behind.entry
            for meeting in self._road.meetings(course)
            if held <= meeting.behind.entry < until
        }
        goal = 2 * course.length if course.closed else course.end
        if not lines or not self._is_locked(us.name, until - gap, goal):
            return math.inf
        free = (
            line for line in sorted(lines, reverse=True) if not self._is_locked(us.name, line - gap, goal)
        )
        return next(free, math.inf)  # if the ring is locked already, waiting cannot help

    def _end_of(self, name: str) -> float:
        """It rests short of the end of its clearance, and may then still be in another's way."""
        user = self._scene.automated[name]
        return max(user.until - resting_gap(user.kind), user.places[_course_of(user)])

    def _cleared_to(self, name: str, ends: Mapping[str, float]) -> float:
        user = self._scene.automated[name]
        until = ends[name] + resting_gap(user.kind) - JUST_PAST if name in ends else user.until
        return max(until, user.places[_course_of(user)])

    def _stand_from(self, name: str, needed: float) -> tuple[float, float]:
        return needed, resting_gap(self._scene.automated[name].kind)

    def _needs(self, name: str, ends: Mapping[str, float], goal: float) -> Iterator[tuple[str, float]]:
        start = self._cleared_to(name, ends)
        for meeting in self._road.meetings(_course_of(self._scene.automated[name])):
            if meeting.wait >= goal:
                return
            behind, ahead = meeting.behind, meeting.ahead
            if start > ahead.exit or meeting.theirs not in self._scene.on:
                continue
            for other in self._scene.on[meeting.theirs][1]:
                if other.human or other.name == name:
                    continue
                rest = ends.get(other.name, self._end_of(other.name))
                if rest > behind.exit or self._cleared_to(other.name, ends) <= ahead.limit(start):
                    continue
                if start > behind.entry or meeting.merges:
                    if behind.limit(rest) < goal:
                        yield other.name, min(goal - behind.offset, behind.exit + JUST_PAST)
                elif start <= meeting.wait or goal > behind.entry:  # it waits until the crossing is clear
                    yield other.name, behind.exit + JUST_PAST


def _course_of(automated: RoadUser) -> Course:
    return next(iter(automated.places))
