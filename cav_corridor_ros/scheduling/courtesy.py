"""Whom an automated vehicle with the right of way lets in. It only slows early: no safety rests here."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from cav_corridor_ros.interlocking.gaps import ASSURED, approach, assured_speed
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import Meeting, SharedRoad
from cav_corridor_ros.scheduling.favours import SLOWEST, Favour, Waiting, courteous_speed, favour_for_queue
from cav_corridor_ros.scheduling.forecast import GAP_BEFORE, HESITATION, REACH, Forecast


class _Hold(NamedTuple):
    speed: float
    entry: float
    until: float  # when it gets there


class Courtesy:
    """It lets in a vehicle that has asked, a queue at a give-way line, and a human whose lane is ending."""

    def __init__(self, road: SharedRoad, forecast: Forecast) -> None:
        self._road, self._forecast = road, forecast
        self._asked: list[Favour] = []
        self._due: list[Favour] = []
        self._holds: dict[RoadUser, _Hold] = {}
        self._scene, self._t = Scene((), {}), 0.0

    def renew(self, t: float, scene: Scene) -> None:
        """With each round of the forecast."""
        self._due = [favour._replace(t=favour.t - (t - self._t)) for favour in self._asked]
        self._holds = {user: hold for user, hold in self._holds.items() if t < hold.until}
        self._scene, self._t, self._asked = scene, t, []

    def ask(self, favour: Favour) -> None:
        """For the next round."""
        self._asked.append(favour)

    def speed_for(self, user: RoadUser, course: Course) -> float:
        """The highest that does each favour. It regains none before the merge, lest it must shed it again."""
        holds = [
            _Hold(speed, favour.of.entry, self._t + favour.of.at_most(speed)[0])
            for favour in self._favours(user, course)
            if (speed := courteous_speed(favour)) is not None
        ]
        if held := self._holds.get(user):
            holds.append(held._replace(speed=max(held.speed, user.speed)))
        if not holds:
            return math.inf
        hold = self._holds[user] = min(holds)
        self._forecast.keeps(user, hold.speed, hold.entry)
        return hold.speed

    def _favours(self, user: RoadUser, course: Course) -> Iterator[Favour]:
        position, forecast = user.places[course], self._forecast
        for of, t, speed in self._due:
            if of.user is user and of.entry > position:
                yield Favour(forecast.passing_of(user, course, of.entry), t, speed)
        # Beyond a line at which it may itself be held, it knows nothing of its own timing.
        ahead = [meeting for meeting in self._road.meetings(course) if meeting.wait > position]
        lines = [line.wait for line in self._road.lines(course) if line.wait > position]
        end = min([position + REACH * user.kind.length, *lines])
        yield from self._for_ending_lanes(user, course, end)
        for meeting in ahead:
            if meeting.wait >= end or not meeting.priority:
                break
            if meeting.merges and not meeting.their_line:
                us = forecast.passing_of(user, course, meeting.behind.entry)
                free = forecast.leader_leaves(user, course, us.entry)
                if favour := favour_for_queue(us, free, self._queue(meeting, free)):
                    yield favour

    def _on(self, course: Course) -> list[tuple[float, RoadUser]]:
        return list(zip(*self._scene.on.get(course, ((), ())), strict=True))

    def _queue(self, meeting: Meeting, after: float) -> Iterator[Waiting]:
        """Those who give way here, and find no gap before `after`. At a lane change few have to queue."""
        theirs, line, entry = meeting.theirs, meeting.their_wait, meeting.ahead.entry
        top = assured_speed(theirs, entry)
        for position, user in reversed(self._on(theirs)):
            drive, kind = self._forecast.of(user), user.kind
            if position > line + kind.length or drive is None or drive.course is not theirs:
                continue
            if meeting.their_change > -math.inf:
                if user.human or user.speed > SLOWEST * theirs.limit_at(entry) / 2:
                    continue
            elif -math.inf < drive.at(max(line, position) + kind.margin)[0] < self._t + after - GAP_BEFORE:
                continue
            ready, speed = approach(line - position, user.speed, kind.acceleration, top)
            run_up = entry - line + kind.length / 2
            lead_in, speed = approach(run_up, speed / 2, ASSURED * kind.acceleration, top)
            yield Waiting(ready, lead_in + (HESITATION if user.human else 0.0), speed, kind)

    def _for_ending_lanes(self, user: RoadUser, course: Course, end: float) -> Iterator[Favour]:
        """It drops behind each who is level or ahead, before they would brake for their lane's end."""
        position = user.places[course]
        for theirs, offset in self._road.ending_beside(course):
            for place, other in self._on(theirs) if theirs.length + offset < end else ():
                there, kind = place + offset, other.kind
                to_go = theirs.length - kind.nose + offset - there
                if there > position - kind.length / 2 and to_go > -kind.length:
                    to_go = max(to_go - other.speed**2 / (2 * kind.deceleration), to_go / 2, kind.length)
                    t, speed = approach(to_go, other.speed, kind.acceleration, assured_speed(course, there))
                    yield Favour(self._forecast.passing_of(user, course, there + to_go), t, speed)
