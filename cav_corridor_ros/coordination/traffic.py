"""The cars that are on the road or about to be, kept up to date from what they report."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping

from cav_corridor_ros.coordination.corridor import Car, Corridor
from cav_corridor_ros.coordination.interlocking import Interlocking
from cav_corridor_ros.coordination.locator import Locator
from cav_corridor_ros.coordination.messages import Report, Status
from cav_corridor_ros.coordination.scheduler import Scheduler
from cav_corridor_ros.coordination.timetable import booking_from
from cav_corridor_ros.coordination.trip import Trip, entry_of
from cav_corridor_ros.coordination.validation import sound_schedule, sound_timetable
from cav_corridor_ros.road.conflicts import Rule

REGISTRATION = 1.5  # s before its arrival that a car is called up
LONGEST_QUEUE = 12  # cars that are booked at one entry; the rest wait their turn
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
        self.done: set[str] = set()
        self.interlocking = Interlocking(corridor, self.trips)
        self._scheduler = Scheduler(corridor, self.trips, self.interlocking.lookahead, notify)
        self._numbers = {car.name: number for number, car in enumerate(corridor.cars, 1)}
        self._to_arrive = deque(car for car in corridor.cars if not car.on_road)
        self._queues: dict[tuple[str, float], deque[Car]] = defaultdict(deque)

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
        trip.position, trip.status, trip.until, trip.offered = (
            report.position,
            report.status,
            report.reach,
            report.reach,
        )
        if timetable.waypoints and sound_timetable(timetable):
            trip.booking = booking_from(timetable, trip.car.parks)

    def _admit(self, t: float, car: Car) -> Trip:
        trip = Trip(car, self._corridor.course(car), self._numbers[car.name], car.start, seen_at=t)
        trip.unhindered_at = trip.waited_at = t
        self.trips[car.name] = trip
        return trip

    def hear(self, t: float, report: Report, answered: bool, near: float | None = None) -> None:
        """`answered`: the car has had its latest schedule."""
        car, status, trip = self._car(report), report.status, self.trips.get(report.vehicle)
        if status == Status.FINISHED or car.name in self.done:
            self.done.add(car.name)
            if not car.parks or (trip and not trip.on_road):
                self.remove(car.name)
                return
            status = Status.FINISHED
        if trip is None:
            if status == Status.WAITING or (car.name in self.done and report.reach == -math.inf):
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

    def watch(self, t: float, people: Mapping[str, Locator]) -> None:
        """Cars that people drive make no reports."""
        for name, locator in people.items():
            car = self._corridor.by_name[name]
            if name in self.done:
                continue
            if (
                not car.parks
                and locator.position > self._corridor.course(car).end - car.kind.margin - 0.2 * locator.speed
            ):
                self.remove(name)
            elif locator.received > -math.inf:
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
        self.done.add(name)
        if trip := self.trips.pop(name, None):
            self.interlocking.release(trip)
            self._scheduler.reconsider(name)

    def update(self, t: float, halted: bool, lag: float) -> None:
        """`lag` is how long a poor network holds messages up. Cars get that much more leeway."""
        self._call_up(t)
        for trip in self.trips.values():
            if not trip.silent and trip.seen_at < t - SILENCE - 4 * lag:
                trip.silent = True
                if trip.on_road and trip.status != Status.FINISHED:
                    self._notify(trip.name, "has gone silent; the road that it was cleared for stays closed")
        for name in self._scheduler.update(t, halted, lag):
            self._notify(name, "cannot enter, because parked cars fill its route")
            self.remove(name)
        self.interlocking.update(t)

    def _call_up(self, t: float) -> None:
        while self._to_arrive and self._to_arrive[0].arrival < t + REGISTRATION:
            car = self._to_arrive.popleft()
            self._queues[entry_of(car, self._corridor.course(car))].append(car)
        for entry, queue in self._queues.items():
            if queue:
                waiting = sum(
                    trip.entry == entry and trip.status == Status.WAITING for trip in self.trips.values()
                )
                while queue and waiting < LONGEST_QUEUE:
                    car = queue.popleft()
                    if car.name not in self.done and car.name not in self.trips:
                        self._admit(t, car)
                        waiting += 1
