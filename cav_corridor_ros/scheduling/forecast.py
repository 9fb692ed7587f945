"""When each vehicle is likely to be where, on a road that humans share. A wrong guess costs only fuel.

This is Newell's model: a driver is at each place as early as speed and acceleration allow, but a headway
after its leader, and at a line only on a green or in a gap.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import Meeting, SharedRoad
from cav_corridor_ros.scheduling.favours import Passing
from cav_corridor_ros.scheduling.merging import Merge

STEP = 2.0  # vehicle lengths between two places
REACH = 80.0  # vehicle lengths
LONGEST = 60.0  # s
GAP_BEFORE = 2.5  # s that a driver who gives way wants before the next one with priority
GAP_AFTER = 1.5  # s that it leaves after one
HESITATION = 3.0  # s more that a human wants
STOPS_FOR = 2.0  # s of delay that bring a driver to rest, and that it then loses in moving off


class Drive(NamedTuple):
    """Of one vehicle along its likeliest course."""

    course: Course
    positions: list[float]
    times: list[float]
    speeds: list[float]
    delays: set[int]  # the places at which a leader or a gap holds it up
    greens: dict[int, float]  # the places of lights that it may have to wait for, and when they turn green

    def at(self, position: float) -> tuple[float, float]:
        """Time and speed. It is known only so far ahead, and holds nobody up beyond that."""
        positions = self.positions
        index = bisect_right(positions, position)
        if index == 0 or index == len(positions):
            return -math.inf, 0.0
        share = (position - positions[index - 1]) / (positions[index] - positions[index - 1])
        return self.times[index - 1] + share * (self.times[index] - self.times[index - 1]), self.speeds[index]


class Ceiling:
    """The highest speed at each place of a course from which every limit ahead can be met."""

    def __init__(self, course: Course, limit_used: float, deceleration: float) -> None:
        self._step, self._lap = course.kind.length / 8, course.length if course.closed else math.inf
        positions = np.arange(0.0, course.length * (2 if course.closed else 1) + self._step, self._step)
        limits = limit_used * np.minimum(
            course.limits_at(positions), course.limits_at(positions + self._step)
        )
        down = 2 * deceleration * positions
        self._speeds: list[float] = np.sqrt(
            np.minimum.accumulate((limits**2 + down)[::-1])[::-1] - down
        ).tolist()

    def at(self, position: float) -> float:
        index = int((position % self._lap if position > 0 else 0.0) / self._step)
        return self._speeds[index] if index < len(self._speeds) else self._speeds[-1]


def _is_lane_change(meeting: Meeting) -> bool:
    """A merge with no line to wait at, where a driver finds a gap on the move."""
    return meeting.merges and not meeting.priority and meeting.wait == meeting.behind.entry


class Forecast:
    """Leaders are worked out first. Those with priority may be from the round before: a ring has no first."""

    def __init__(self, road: SharedRoad, cars: Iterable[Car]) -> None:
        self._road = road
        self._usage = Counter(car.route for car in cars)  # as a traffic count would give it
        self._ceilings: dict[Course, Ceiling] = {}
        self._earlier: dict[RoadUser, Drive] = {}
        self._drives: dict[RoadUser, Drive] = {}
        self._begun: set[RoadUser] = set()
        self._passing: dict[tuple[Course, float], list[Passing]] = {}
        self._kept: dict[RoadUser, tuple[float, float]] = {}
        self._scene, self._t = Scene((), {}), 0.0

    def renew(self, t: float, scene: Scene) -> None:
        self._scene, self._t = scene, t
        self._earlier, self._drives, self._begun, self._passing = self._drives, {}, set(), {}
        for _, users in scene.on.values():
            for user in reversed(users):
                self._work_out(user)
        self._kept = {}

    def keeps(self, user: RoadUser, speed: float, until: float) -> None:
        """For the next round: an automated vehicle will go no faster, as far as this position."""
        self._kept[user] = speed, until

    def leader_leaves(self, user: RoadUser, course: Course, position: float) -> float:
        """From now until its leader has made room for it there."""
        leader = self._leader(user, course)
        return leader[0].at(position + leader[1])[0] - self._t if leader else 0.0

    def passing_of(self, user: RoadUser, course: Course, entry: float) -> Passing:
        drive = self._drives.get(user) or self._earlier[user]
        t, speed = drive.at(entry)
        position, ceiling = drive.positions[0], self._ceilings[course]
        count = 0 if user.human else max(math.ceil((entry - position) / (2 * STEP * user.kind.length)), 1)
        step = (entry - position) / max(count, 1)
        stretches = [(step, ceiling.at(position + (index + 0.5) * step)) for index in range(count)]
        return Passing(t - self._t, max(speed, 0.1), user, entry, stretches)

    def merge_ahead(self, user: RoadUser, course: Course) -> Merge | None:
        """The next lane change of an automated vehicle, if that is near."""
        position = user.places[course]
        changes = [m for m in self._road.meetings(course) if position < m.wait and _is_lane_change(m)]
        if not changes or changes[0].wait > position + 2 * REACH * user.kind.length:
            return None
        here = [meeting for meeting in changes if meeting.wait < changes[0].wait + user.kind.length]
        passing = sorted(
            (each for meeting in here for each in self._passings(meeting)), key=lambda each: each.t
        )
        return Merge(here[0].wait, course.limit_at(here[0].wait), passing)

    def of(self, user: RoadUser) -> Drive | None:
        return self._drives.get(user)

    def _work_out(self, user: RoadUser) -> Drive | None:
        if user not in self._begun:
            self._begun.add(user)
            course = max(user.places, key=lambda course: self._usage[course.route])
            self._drives[user] = self._drive(user, course)
        return self._drives.get(user)

    def _leader(self, user: RoadUser, course: Course) -> tuple[Drive, float, float] | None:
        """Its drive, its position less ours when we are right behind it, and how far it leads us."""
        position, nearest, found = user.places[course], math.inf, None
        for meeting in self._road.meetings(course):
            if meeting.wait > position:
                break
            if meeting.behind.entry < position <= meeting.ahead.exit and meeting.theirs in self._scene.on:
                positions, users = self._scene.on[meeting.theirs]
                index = bisect_right(positions, max(position - meeting.behind.offset, meeting.ahead.entry))
                if index < len(positions) and positions[index] <= meeting.behind.exit:
                    gap = positions[index] + meeting.behind.offset - position
                    if gap < nearest - 1e-2 or (gap < nearest + 1e-2 and meeting.theirs is course):
                        nearest, found = gap, (users[index], meeting.ahead.exit)
        if found is None or found[0] is user or (drive := self._work_out(found[0])) is None:
            return None
        return drive, drive.positions[0] - position - nearest + user.kind.standstill, found[1]

    def _drive(self, user: RoadUser, course: Course) -> Drive:
        kind, position, speed, t = user.kind, user.places[course], user.speed, self._t
        if course not in self._ceilings:
            self._ceilings[course] = Ceiling(course, 1.0, kind.deceleration)
        ceiling, step, leader = self._ceilings[course], STEP * kind.length, self._leader(user, course)
        end = min(position + REACH * kind.length, course.end + kind.length)
        lines = {line.wait: line for line in self._road.lines(course) if position < line.position < end}
        gaps: dict[float, list[Meeting]] = {}
        for meeting in self._road.meetings(course):
            if position < meeting.wait < end and not (
                meeting.priority or meeting.wait in lines or _is_lane_change(meeting)
            ):
                gaps.setdefault(meeting.wait, []).append(meeting)
        stops = sorted([*lines, *gaps], reverse=True)
        kept, kept_until = self._kept.get(user, (math.inf, -math.inf))
        drive = Drive(course, [position], [t], [speed], set(), {})
        while position < end and t < self._t + LONGEST:
            at_line = bool(stops) and stops[-1] <= position + step
            wait = stops.pop() if at_line else position + step
            advance = max(wait - position, 1e-3)
            position += advance
            reached = min(math.sqrt(speed * speed + 2 * kind.acceleration * advance), ceiling.at(position))
            if position < kept_until:
                reached = min(
                    reached, math.sqrt(max(kept**2, speed**2 - kind.deceleration * advance * 2 / 3))
                )
            t, speed = t + 2 * advance / (speed + reached), reached
            if leader and position <= leader[2]:
                made_room, their_speed = leader[0].at(position + leader[1])
                if made_room + kind.headway > t:
                    t, speed = made_room + kind.headway, min(speed, their_speed)
                    drive.delays.add(len(drive.times))
            if at_line:
                if wait in lines:
                    light = self._scene.light(lines[wait])
                    free = self._t + light.next_green(t - self._t) if light else t
                    if light and free > self._t + light.green_left:
                        drive.greens[len(drive.times)] = free if free > t + 1e-6 else self._t + light.green_in
                else:
                    free = self._gap(gaps[wait], t, user)
                if free > t + 1e-6:
                    # It waits here, so the time that counts for its followers is that of its leaving.
                    t, speed = free, speed * max(1 - (free - t) / STOPS_FOR, 0.0)
                    drive.delays.add(len(drive.times))
            drive.positions.append(position)
            drive.times.append(t)
            drive.speeds.append(speed)
        return drive

    def _gap(self, meetings: list[Meeting], t: float, user: RoadUser) -> float:
        """The first time from `t` at which a driver would pass a give-way line."""
        lead_in = min(meeting.behind.entry - meeting.wait for meeting in meetings)
        delay = lead_in / meetings[0].theirs.lowest_limit
        ready = -math.inf if user.resting else t
        before = GAP_BEFORE + (HESITATION if user.human else 0.0)
        for passing in sorted(self._t + each.t for meeting in meetings for each in self._passings(meeting)):
            if passing - before - min(t - ready, STOPS_FOR) < t + delay < passing + GAP_AFTER:
                t = passing + GAP_AFTER - delay
        return t

    def _passings(self, meeting: Meeting) -> list[Passing]:
        """Of those with priority, who have yet to come into the conflict."""
        key = theirs, entry = meeting.theirs, meeting.ahead.entry
        if key not in self._passing:
            self._passing[key] = [
                self.passing_of(user, theirs, entry)
                for user in self._scene.on.get(theirs, ((), ()))[1]
                if (drive := self._drives.get(user) or self._earlier.get(user)) and drive.course is theirs
                if drive.at(entry)[0] > -math.inf
            ]
        return self._passing[key]
