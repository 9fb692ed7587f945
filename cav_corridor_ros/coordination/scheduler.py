"""When each car is booked: on arrival, ahead of its laps, and again when a fault has upset its booking."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np

from cav_corridor_ros.coordination.corridor import Corridor
from cav_corridor_ros.coordination.encounters import Encounters
from cav_corridor_ros.coordination.margins import parking_tolerance, resting_gap
from cav_corridor_ros.coordination.messages import Slot, Status
from cav_corridor_ros.coordination.ordering import Request, Way
from cav_corridor_ros.coordination.pace import GENTLE, Pace
from cav_corridor_ros.coordination.smoothing import smooth
from cav_corridor_ros.coordination.timetable import timetable_for
from cav_corridor_ros.coordination.trip import Booking, Ending, Trip
from cav_corridor_ros.planning import State

NOTICE = 0.5  # s from a booking to the earliest departure, for the schedule to get there
LATE = 0.6  # s off its booking at which a car is booked anew
SETTLING = 2.0  # s that a new booking is given before it is judged
RETRY = 1.0  # s between two tries for a car that is held up
PROVISIONAL = 14.0  # s of a circuit that are booked beyond what is promised
MOST_BOOKINGS = 60  # in one step


class Scheduler:
    def __init__(
        self,
        corridor: Corridor,
        trips: Mapping[str, Trip],
        promised: float,
        notify: Callable[[str, str], None],
    ) -> None:
        self._corridor, self._layout, self._trips = corridor, corridor.layout, trips
        self._promised, self._notify = promised, notify
        self._encounters = Encounters(corridor, trips)
        self._revisions = itertools.count(1)
        self._pending: dict[str, Trip] = {}  # to be booked from where they are
        self._budget = 0

    def continue_from(self, revision: int) -> None:
        self._revisions = itertools.count(revision + 1)

    def update(self, t: float, halted: bool) -> None:
        self._budget = MOST_BOOKINGS
        for trip in self._trips.values():
            if trip.status == Status.OFF_ROAD:
                trip.booking = None
            elif trip.car.human:
                self._predict(t, trip)
            elif halted or not trip.mobile:
                self._stand(t, trip)
            elif t >= trip.review_at:
                self._review(t, trip)
        while self._pending and self._budget > 0 and not halted:
            self._book(t, next(iter(self._pending.values())))

    def reconsider(self, name: str) -> None:
        """Those whom this car cut short may now get further."""
        for trip in self._trips.values():
            if trip.booking and trip.booking.blocker == name and trip.booking.stops and trip.mobile:
                self._pending[trip.name] = trip

    def _stand(self, t: float, trip: Trip) -> None:
        """A car that cannot be counted on is expected to stay where it is."""
        old, trip.review_at = trip.booking, -math.inf
        ending = Ending.PARKS if trip.status == Status.FINISHED else Ending.WAITS
        if not trip.on_road:
            if old:
                trip.booking, trip.changed = None, True
        elif not old or len(old.times) > 1 or old.ending != ending or self._off_by(trip, old) > 0:
            self._adopt(t, trip, Booking.standing(t, trip.position, ending))

    def _predict(self, t: float, trip: Trip) -> None:
        """A person is expected to hold their speed."""
        old = trip.booking
        if not trip.on_road or (old and t < old.start + SETTLING and self._off_by(trip, old) <= 0):
            return
        if trip.standing:
            done = (
                trip.position > trip.course.end - 2 * trip.car.kind.length
                or t > self._corridor.settings.duration
            )
            booking = Booking.standing(t, trip.position, Ending.PARKS if done else Ending.WAITS)
        else:
            rest = (trip.course.end - trip.position) / trip.speed
            duration = 4 * (self._promised + PROVISIONAL) if trip.course.closed else max(rest, 0.1)
            times = np.linspace(0.0, duration, int(min(duration, 300.0)) + 2)
            ending = Ending.CONTINUES if trip.course.closed else Ending.LEAVES
            booking = Booking(
                t + times, trip.position + trip.speed * times, np.full(len(times), trip.speed), ending
            )
        self._adopt(t, trip, booking)

    def _off_by(self, trip: Trip, booking: Booking) -> float:
        """Positive if the car is too far from its booking to make that up."""
        if not trip.on_road:
            return trip.seen_at - booking.start - LATE
        allowed = LATE * booking.speed_at(trip.seen_at) + trip.car.kind.length / 2
        if (
            booking.stops
            and booking.last_position - parking_tolerance(trip.car.kind)
            < trip.position
            < booking.last_position
        ):
            return -allowed
        return abs(trip.position - booking.position_at(trip.seen_at)) - allowed

    def _review(self, t: float, trip: Trip) -> None:
        booking, trip.review_at = trip.booking, t + RETRY / 2
        if booking and self._off_by(trip, booking) > 0:
            if len(booking.times) > 1:
                self._notify(trip.name, "is off its timetable, and gets new slots")
            if trip.on_road:
                trip.booking = Booking.standing(t, trip.position)
            self._pending[trip.name] = trip
        elif not booking or booking.ending == Ending.WAITS:
            self._pending[trip.name] = trip
        elif booking.ending == Ending.CONTINUES and booking.end < t + self._promised + PROVISIONAL / 2:
            self._roll_on(t, trip, booking)

    def _book(self, t: float, trip: Trip) -> None:
        del self._pending[trip.name]
        if trip.name not in self._trips or not trip.mobile:
            return
        trip.review_at = t + RETRY
        if not trip.on_road and not self._encounters.is_next_to_enter(t, trip):
            trip.booking, trip.review_at = None, t
            return
        for name in list(trip.follows):
            if name in self._pending:
                self._book(t, self._pending[name])
        way = self._way(self._request(t, trip))
        while way.blocker and way.blocker.name in self._pending and self._budget > 0:
            self._book(t, way.blocker)
            way = self._way(self._request(t, trip))

        old = trip.booking
        if way.ending == Ending.WAITS and not trip.on_road:
            trip.booking = None
        elif not (old and old.timetable.revision and self._ends_alike(trip, old, way)):
            booking = smooth(way, self._layout, self._corridor.settings)
            if booking or trip.on_road:
                self._adopt(t, trip, booking or Booking.standing(t, trip.position), way)
            elif way.ending == Ending.PARKS:
                self._notify(trip.name, "cannot enter, because parked cars fill its route")
                trip.status = Status.FINISHED
            else:
                trip.booking = None

    def _ends_alike(self, trip: Trip, old: Booking, way: Way) -> bool:
        """A car that is still held up in the same place keeps its timetable."""
        return (
            old.stops
            and way.ending == old.ending
            and abs(way.end - old.last_position) < trip.car.kind.length / 2
        )

    def _roll_on(self, t: float, trip: Trip, old: Booking) -> None:
        """Keeps what is promised, and books the laps beyond it afresh."""
        index = min(int(np.searchsorted(old.times, t + self._promised)), len(old.times) - 1)
        start = State(old.times[index], old.positions[index], old.speeds[index])
        trip.review_at = t + RETRY
        if start.t < t + NOTICE:
            self._pending[trip.name] = trip
            return
        way = self._way(self._request_from(trip, start, may_wait=False, previous=old))
        if way.ending == Ending.CONTINUES and way.end < old.last_position + trip.car.kind.length:
            return
        ahead = smooth(way, self._layout, self._corridor.settings)
        if ahead is None or len(ahead.times) < 2:
            self._pending[trip.name] = trip
            return
        kept = slice(max(int(np.searchsorted(old.times, t)) - 1, 0), index)
        booking = Booking(
            np.concatenate([old.times[kept], ahead.times]),
            np.concatenate([old.positions[kept], ahead.positions]),
            np.concatenate([old.speeds[kept], ahead.speeds]),
            ahead.ending,
        )
        self._adopt(t, trip, booking, way, [slot for slot in old.timetable.slots if slot.t <= start.t])

    def _request(self, t: float, trip: Trip) -> Request:
        if not trip.on_road:
            start = State(max(t + NOTICE, trip.car.arrival), trip.car.start, trip.car.speed)
        elif trip.standing:
            start = State(max(t + NOTICE, trip.car.arrival), trip.position, 0.0)
        else:
            start = State(t, trip.position + trip.speed * min(max(t - trip.seen_at, 0.0), 1.0), trip.speed)
        in_junction = trip.on_road and self._layout.junction_at(trip.course, trip.position, 0.0, 0.0)
        return self._request_from(
            trip, start, may_wait=(not trip.on_road or trip.standing) and not in_junction
        )

    def _request_from(
        self, trip: Trip, start: State, may_wait: bool, previous: Booking | None = None
    ) -> Request:
        pace = Pace(trip.course, trip.car, self._corridor.settings)
        goal, ending = trip.course.end, Ending.PARKS if trip.car.parks else Ending.LEAVES
        if trip.course.closed:
            ahead = start.position + pace.cruise * (PROVISIONAL + (0.0 if previous else self._promised))
            gap = resting_gap(trip.car.kind)
            junction = self._layout.junction_at(trip.course, ahead, gap, gap)
            ahead = junction[1] if junction else ahead
            goal = self._last_lap_end(trip, start)
            if goal > ahead + pace.cruise**2 / (2 * GENTLE * trip.car.kind.deceleration):
                goal, ending = ahead, Ending.CONTINUES
        return Request(trip, pace, start, may_wait, goal, ending, previous)

    def _last_lap_end(self, trip: Trip, start: State) -> float:
        """A car finishes the lap that it is on when the time is up. Infinite until that is known."""
        duration, booking = self._corridor.settings.duration, trip.booking
        if trip.goal is None and (start.t >= duration or (booking and booking.end >= duration)):
            reached = booking.position_at(duration) if booking else start.position
            stopping = start.position + start.speed**2 / trip.car.kind.deceleration
            laps = math.ceil((max(reached, stopping) - trip.car.start) / trip.course.length)
            trip.goal = trip.car.start + max(laps, 1) * trip.course.length
        return math.inf if trip.goal is None else trip.goal

    def _way(self, request: Request) -> Way:
        """Never waits for a car that is itself stuck behind us: the two would put each other off for ever."""
        self._budget -= 1
        void: set[Trip] = set()
        while True:
            encounters = [e for e in self._encounters.of(request) if not (e.open and e.other in void)]
            way = Way(request, encounters, self._layout)
            pushed = way.pushed
            if not any(e.open and e.yields and e.other in pushed for e in encounters):
                return way
            void |= pushed

    def _adopt(
        self,
        t: float,
        trip: Trip,
        booking: Booking,
        way: Way | None = None,
        promised: list[Slot] | None = None,
    ) -> None:
        old = trip.booking
        booking.blocker = way.blocker.name if way and way.blocker else ""
        if not trip.car.human:
            pinned = self._corridor.settings.pin_zone_speeds
            revision = next(self._revisions)
            booking.timetable = timetable_for(
                booking, trip.course, self._layout, revision, promised or (), pinned
            )
        trip.booking, trip.changed = booking, True
        if way and not promised:
            trip.review_at = t + (RETRY if booking.ending == Ending.WAITS else SETTLING)
        if (
            old
            and old.stops
            and (
                not booking.stops
                or booking.last_position > old.last_position + trip.car.kind.length / 2
                or booking.ending != old.ending
            )
        ):
            self.reconsider(trip.name)
        for other in self._encounters.upset_by(t, trip):
            if other.booking and len(other.booking.times) > 1 and booking.ending != Ending.PARKS:
                self._notify(other.name, f"gets new slots, because of {trip.name}")
            self._pending[other.name] = other
            other.booking = Booking.standing(t, other.position) if other.on_road else None
