"""Turns the scheduler's bookings into requests to the interlocking, which may refuse any of them."""

from __future__ import annotations

import math
from collections.abc import Container, Iterator, Mapping

from cav_corridor_ros.interlocking.holding import must_follow, must_lead
from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import EASING_TIME, reaction_time, resting_gap
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.road.conflicts import Conflict
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.trip import Trip

SPARE_TIME = 2.5  # s of clearance beyond what braking needs, to ride out lost messages
STRIDE = 2.0  # s of driving that a clearance grows by at a time
RETRY = 0.3  # s after a refusal
PATIENCE = 5.0  # s that a standing car gives way to another standing car, for the timetable's sake
LONGEST_JUNCTION = 20.0  # s


def lookahead_for(corridor: Corridor) -> float:
    """How many seconds ahead ground is asked for. One time for all keeps the order of the slots."""
    one_of_each = {(car.route, car.kind): car for car in corridor.cars}.values()
    return SPARE_TIME + max((_time_needed(corridor, car) for car in one_of_each), default=0.0)


def _time_needed(corridor: Corridor, car: Car) -> float:
    course = corridor.course(car)
    braking = reaction_time(car, corridor.settings) + course.top_speed / (2 * car.kind.braking)
    crossing = [
        (last - first + 2 * resting_gap(car.kind)) / course.limit_at(last)
        for first, last in corridor.layout.junctions(course, 0.0, course.length)
    ]
    return braking + EASING_TIME + min(max(crossing, default=0.0), LONGEST_JUNCTION)


class Dispatcher:
    """Asks for each vehicle's ground `lookahead` seconds before it is needed, in the booked order."""

    def __init__(
        self, corridor: Corridor, interlocking: Interlocking, trips: Mapping[str, Trip], lookahead: float
    ) -> None:
        self._layout, self._interlocking, self._trips = corridor.layout, interlocking, trips
        self._lookahead = lookahead
        self._due: dict[str, float] = {}

    def update(self, t: float, changed: Container[str]) -> None:
        due, self._due = self._due, {}
        for name, trip in self._trips.items():
            if trip.car.human:
                self._shadow(trip)
            elif name in changed or t >= due.get(name, t):
                self._due[name] = t + self._adjust(t, trip)
            else:
                self._due[name] = due[name]

    def _adjust(self, t: float, trip: Trip) -> float:
        """Brings the grant in line with the booking. Returns the time until that is next due."""
        booking, kind, grant, lookahead = trip.booking, trip.car.kind, trip.holding.grant, self._lookahead
        if booking is None:
            self._interlocking.withdraw(trip.name)
            return STRIDE
        if (grant and grant.recalled) or trip.state.silent:
            return 0.0
        if not trip.on_road and booking.start > t + lookahead:
            return min(booking.start - t - lookahead, STRIDE)

        last = math.inf if booking.ending == Ending.LEAVES else booking.last_position
        if booking.stops:
            if grant and (shorter := self._worth_recalling(trip, booking, grant.end)) is not None:
                self._interlocking.recall(trip.name, shorter)
                return 0.0
            last += 0.0 if trip.status == Status.FINISHED else kind.length + resting_gap(kind)
        needed = min(booking.position_at(t + lookahead), last)
        if t + lookahead >= booking.end and (booking.stops or trip.standing):
            # One that is booked to crawl off its route may need room for all that it has driven unseen.
            needed = min(last, booking.last_position + lookahead * trip.course.top_speed)
        if not grant or needed > grant.end:
            wanted = min(max(booking.position_at(t + lookahead + STRIDE), needed), last)
            self._extend(t, trip, booking, needed, wanted)
            grant = trip.holding.grant
        if not grant or needed > grant.end:
            return RETRY
        return min(booking.time_at(grant.end) - t - lookahead, STRIDE)

    def _worth_recalling(self, trip: Trip, booking: Booking, end: float) -> float | None:
        """A shorter end for a car that stops early, if that frees much and needs no hard braking."""
        kind = trip.car.kind
        last = (
            booking.last_position + resting_gap(kind) + (kind.length if trip.status == Status.HELD else 0.0)
        )
        ahead = self._layout.junctions(trip.course, booking.last_position, last)
        last = min([last, *(first for first, _ in ahead if first >= booking.last_position)])
        if end <= last:
            return None
        if not trip.standing:
            last = max(last, self._interlocking.firm_stop(trip.name))
        last = self._interlocking.shortest_end(trip.name, last)
        stops_in_junction = not trip.standing and self._layout.junction_at(trip.course, last + 1e-3)
        if last > end - 1e-2 or stops_in_junction:
            return None
        frees_junction = self._layout.junctions(trip.course, last + 1e-3, end - 1e-3)
        return last if frees_junction or end >= last + 2 * kind.length else None

    def _extend(self, t: float, trip: Trip, booking: Booking, needed: float, wanted: float) -> None:
        gap = resting_gap(trip.car.kind)
        junction = self._layout.junction_at(trip.course, wanted, 0.0, gap)
        if junction and booking.last_position > junction[0] and needed > junction[0]:
            wanted = junction[1] + 1e-6
        wanted = min([wanted, *(limit - gap for limit in self._booked_limits(t, trip, wanted + gap))])
        self._interlocking.extend(trip.name, wanted, may_end_in_junction=booking.ending == Ending.PARKS)

    def _booked_limits(self, t: float, trip: Trip, end: float) -> Iterator[float]:
        """How far we get behind each car that is to go first, whether or not it holds that ground yet."""
        ours = trip.holding
        span = ours.position, end
        for theirs in self._interlocking.near(trip.name, end):
            other = self._trips[theirs.car.name]
            if other.booking is None:
                continue
            their_span = theirs.position, theirs.or_further(other.booking.last_position)
            for conflict in self._layout.conflicts(ours.course, span, theirs.course, their_span):
                limit = conflict.behind.limit(theirs.offered)
                if end > limit and (
                    must_follow(ours, theirs, conflict) or self._gives_way(t, trip, other, conflict)
                ):
                    yield limit

    def _gives_way(self, t: float, trip: Trip, other: Trip, conflict: Conflict) -> bool:
        """Whether the bookings have the other car first."""
        theirs = other.holding
        if not (trip.booking and other.booking and other.mobile) or must_lead(trip.holding, theirs, conflict):
            return False
        if trip.jammed or other.jammed or max(trip.unhindered_at, other.unhindered_at) < t - PATIENCE:
            return False
        line = max(conflict.behind.limit(theirs.or_further(theirs.position)), trip.position) + 1e-3
        passing = trip.booking.time_at(line)
        return passing < math.inf and conflict.behind.limit(other.booking.position_at(passing)) > line

    def _shadow(self, trip: Trip) -> None:
        kind, grant = trip.car.kind, trip.holding.grant
        end = trip.position + (self._lookahead + 2 * STRIDE) * trip.state.speed + resting_gap(kind)
        if not grant or abs(end - grant.end) >= kind.length / 4:
            self._interlocking.shadow(trip.name, end)
