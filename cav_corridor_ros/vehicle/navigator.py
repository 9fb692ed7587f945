"""Keeps a plan for the current timetable, and says what acceleration follows it."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.model.margins import parking_tolerance
from cav_corridor_ros.planning import State
from cav_corridor_ros.protocol.messages import Plan, Timetable
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.vehicle.control import Tracker
from cav_corridor_ros.vehicle.leaders import Leaders
from cav_corridor_ros.vehicle.reference import Reference, gap_of, planned, replanned

REVIEW: Final = 1.0  # s between two looks at whether to replan
REPLAN_ERROR: Final = 0.2  # s off its plan at which a car replans; at four times this, it awaits new slots


class Navigator:
    """`now` is the vehicle's own time, and `t` the corridor's."""

    def __init__(self, name: str, course: Course, leaders: Leaders) -> None:
        self._name, self._course, self._kind, self._leaders = name, course, course.kind, leaders
        self._tracker = Tracker(course)
        self._reference: Reference | None = None
        self._review_at = 0.0
        self.timetable = Timetable()
        self.plan: Plan | None = None

    def follow(self, now: float, t: float, timetable: Timetable) -> None:
        if timetable != self.timetable:
            self.timetable, self._review_at = timetable, now + REVIEW
            forecast = self._leaders.forecast(now, t)
            self._adopt(planned(timetable, self._course, forecast) if timetable.waypoints else None)

    def acceleration(self, now: float, t: float, position: float, speed: float) -> float:
        kind = self._kind
        if self._reference and now >= self._review_at:
            self._review(now, State(t, position, speed), self._reference)
        if self._reference is None:
            return -kind.deceleration / 2
        target = self._reference.at(t)
        planned_position, planned_speed, planned_acceleration = target
        resting = planned_speed <= 1.2 * kind.min_speed + 1e-3 and planned_acceleration <= 0
        if resting and (t < self._reference.start or planned_position - position < kind.length / 2):
            return -kind.deceleration / 2
        return self._tracker.acceleration(position, speed, target)

    def has_arrived(self, position: float, standing: bool) -> bool:
        """At the end of a final timetable that does not lead off the end of the road."""
        points = self.timetable.waypoints
        if not self.timetable.final or not (standing or self._course.closed):
            return False
        if points and points[-1].speed > 0:
            return self._course.closed and position >= points[-1].position
        return standing and (not points or points[-1].position - position < parking_tolerance(self._kind))

    def _adopt(self, reference: Reference | None) -> None:
        self._reference, self.plan = reference, reference.as_plan(self._name) if reference else None

    def _review(self, now: float, state: State, reference: Reference) -> None:
        """Replans when the car is off its plan, or the plan has come to crowd a leader."""
        self._review_at = now + REVIEW
        news = self._leaders.have_news(now, state.t)
        position, speed, _ = reference.at(state.t)
        error, allowed = abs(position - state.position), REPLAN_ERROR * speed + self._kind.length / 4
        if state.t < reference.start or error > 4 * allowed or not (news or error > allowed):
            return
        forecast = self._leaders.forecast(now, state.t)
        if error > allowed or reference.crowds(state.t, forecast, gap_of(self._course), allowed / 2):
            if better := replanned(state, self.timetable, self._course, forecast):
                self._adopt(better)
            else:
                self._review_at += 2 * REVIEW
