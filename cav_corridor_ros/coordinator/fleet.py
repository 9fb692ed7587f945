"""The cars that are on the road or about to be, kept up to date from what they report."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping

from cav_corridor_ros.coordinator.arrivals import Arrivals
from cav_corridor_ros.coordinator.dispatcher import Interlocking
from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import stopping_distance
from cav_corridor_ros.protocol.messages import Report, Status
from cav_corridor_ros.protocol.validation import sound_schedule, sound_timetable
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.scheduler import Scheduler
from cav_corridor_ros.scheduling.timetable import booking_from
from cav_corridor_ros.scheduling.trip import Trip

SILENCE = 4.0  # s without a report before a car is no longer counted on

NEWS = {
    Status.HELD: "is told to move, but stands",
    Status.LOST: "has no valid odometry",
    Status.OFF_ROAD: "is off the road, and blocks nothing",
}


class Traffic:
    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None]) -> None:
        self._corridor, self._notify = corridor, notify
        self.trips: dict[str, Trip] = {}
        self.arrivals = Arrivals(corridor)
        self.interlocking = Interlocking(corridor, self.trips)
        self._scheduler = Scheduler(corridor, self.trips, self.interlocking.lookahead, notify)

    def rebuild(self, t: float, reports: Iterable[Report]) -> None:
        """From the answers to a roll call. Clearances and slots that are in use stay as they are."""
        reports = list(reports)
        obeyed = [
            report
            for report in reports
            if report.schedule.session == report.session and sound_schedule(report.schedule, self._corridor)
        ]
        hints = {
            lead.vehicle: lead.position for report in obeyed for lead in report.schedule.clearance.leaders
        }
        for report in obeyed:
            if report.reach > -math.inf and (report.status != Status.FINISHED or self._car(report).parks):
                self._resume(t, report)
        for report in obeyed:
            if trip := self.trips.get(report.vehicle):
                for leader in report.schedule.clearance.leaders:
                    if leader.vehicle in self.trips:
                        rule = Rule(leader.entry, leader.offset, leader.exit)
                        trip.follows.setdefault(leader.vehicle, []).append(rule)
        self._scheduler.continue_from(
            max((report.schedule.timetable.revision for report in obeyed), default=0)
        )
        for report in reports:
            self.hear(t, report, answered=False, near=hints.get(report.vehicle))

    def _car(self, report: Report) -> Car:
        return self._corridor.by_name[report.vehicle]

    def _resume(self, t: float, report: Report) -> None:
        trip, timetable = self._admit(t, self._car(report)), report.schedule.timetable
        trip.position, trip.status = report.position, report.status
        trip.until = trip.offered = report.reach
        if timetable.waypoints and sound_timetable(timetable):
            trip.booking = booking_from(timetable, trip.car.parks)

    def _admit(self, t: float, car: Car) -> Trip:
        number = self._corridor.queue_numbers[car.name]
        trip = Trip(car, self._corridor.course(car), number, car.start, seen_at=t)
        trip.unhindered_at = trip.waited_at = t
        self.trips[car.name] = trip
        return trip

    def hear(self, t: float, report: Report, answered: bool, near: float | None = None) -> None:
        """`answered`: the car has had its latest schedule."""
        car, status, trip = self._car(report), report.status, self.trips.get(report.vehicle)
        if status == Status.FINISHED or self.arrivals.is_done(car.name):
            self.arrivals.mark_done(car.name)
            if not car.parks or (trip and not trip.on_road):
                self.remove(car.name)
                return
            status = Status.FINISHED
        if trip is None:
            if status == Status.WAITING or (status == Status.FINISHED and report.reach == -math.inf):
                return
            trip = self._admit(t, car)
        if status == Status.WAITING and trip.status != Status.WAITING:
            status = Status.LOST  # its planner has restarted, and has no odometry yet

        position = report.position
        if not report.schedule.session:
            position = trip.course.path.nearest_lap(position, trip.position if near is None else near)
        if status == Status.LOST or (status == Status.FINISHED and report.status != status):
            position = max(position, trip.position) if report.schedule.session else trip.position
        seen_at = report.t if t - SILENCE < report.t <= t and report.schedule.session else t
        self._move(trip, status, seen_at, position, report.speed, report.reach + position - report.position)
        if answered:
            self.interlocking.confirm(trip, report.reach)

    def watch(self, t: float, now: float, people: Mapping[str, Locator]) -> None:
        """Cars that people drive make no reports. `now` is the time that the locators go by."""
        for name, locator in people.items():
            car = self._corridor.by_name[name]
            if self.arrivals.is_done(name) or locator.received == -math.inf:
                continue
            reaches = locator.position + stopping_distance(locator.speed, 0.2, car.kind.braking)
            left = reaches > self._corridor.course(car).end - car.kind.margin and now > locator.received + 1.0
            if left and not car.parks:
                self.remove(name)
            else:
                trip = self.trips.get(name) or self._admit(t, car)
                self._move(trip, Status.DRIVING, t, locator.position, locator.speed, locator.position)

    def _move(
        self, trip: Trip, status: Status, t: float, position: float, speed: float, reach: float
    ) -> None:
        if status != trip.status and status in NEWS:
            self._notify(trip.name, NEWS[status])
        elif trip.status in NEWS and status == Status.DRIVING:
            self._notify(trip.name, "drives again")
        elif trip.silent and trip.on_road and trip.seen_at < t - SILENCE:
            self._notify(trip.name, "is heard again")
        unexpected = not trip.position - trip.car.kind.length < position <= trip.until + trip.car.kind.margin
        if status != trip.status or trip.silent:
            trip.changed = True
        trip.status, trip.seen_at, trip.position, trip.speed, trip.silent = status, t, position, speed, False
        if status == Status.OFF_ROAD:
            if trip.until > -math.inf:
                self.interlocking.release(trip)
        elif trip.on_road and unexpected:
            self.interlocking.place(trip, reach)
        if status == Status.LOST:
            for other in self.trips.values():
                other.changed |= trip.changed and trip.name in other.follows

    def remove(self, name: str) -> None:
        self.arrivals.mark_done(name)
        if trip := self.trips.pop(name, None):
            self.interlocking.release(trip)
            self._scheduler.reconsider(name)

    def update(self, t: float, halted: bool, lag: float) -> None:
        """`lag` is how long a poor network holds messages up. Cars get that much more leeway."""
        for car in self.arrivals.due(t, self.trips):
            self._admit(t, car)
        for trip in self.trips.values():
            if not trip.silent and trip.seen_at < t - SILENCE - 4 * lag:
                trip.silent = True
                if trip.on_road and trip.status != Status.FINISHED:
                    self._notify(trip.name, "has gone silent; the road that it was cleared for stays closed")
        for name in self._scheduler.update(t, halted, lag):
            self._notify(name, "cannot enter, because parked cars fill its route")
            self.remove(name)
        self.interlocking.update(t)
