"""Who may go how far, and behind whom. This alone keeps cars apart, and it relies on no clock.

The invariant: wherever the clearances of two cars could bring them together, one is told to follow the
other. The ends of the clearances keep the same order among themselves, and never lie in a junction, so
each car can get to the end of its own and none comes to rest across another stream.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from cav_corridor_ros.model.margins import EASING_TIME, reaction_time, resting_gap, stopping_distance
from cav_corridor_ros.protocol.messages import Clearance, Precedence, Status
from cav_corridor_ros.road.conflicts import Conflict, Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.trip import Booking, Ending, Trip

SPARE_TIME = 2.5  # s of clearance beyond what braking needs, to ride out lost messages
STRIDE = 2.0  # s of driving that a clearance grows by at a time
PATIENCE = 5.0  # s that a standing car gives way to another standing car, for the timetable's sake
STALEST_REPORT = 1.0  # s
LONGEST_JUNCTION = 20.0  # s


def _listed(follower: Trip, leader: Trip, rule: Rule) -> bool:
    known = follower.follows.get(leader.name)
    return known is not None and any(abs(other.offset - rule.offset) < 1e-3 for other in known)


def _unlist(follower: Trip, leader: Trip, rule: Rule) -> None:
    if _listed(follower, leader, rule):
        known = follower.follows[leader.name]
        known[:] = [other for other in known if abs(other.offset - rule.offset) >= 1e-3]
        follower.changed = True


def must_follow(ours: Trip, theirs: Trip, conflict: Conflict) -> bool:
    """Whether it is too late for us to go first: their clearance counts on our staying out of the way."""
    if _listed(ours, theirs, conflict.behind):
        return True
    intrusion = theirs.until - conflict.ahead.limit(ours.position)
    if intrusion <= 0 or _listed(theirs, ours, conflict.ahead):
        return False
    past = ours.position - conflict.behind.limit(theirs.position)
    if past <= 0 or not ours.on_road:
        return True
    # Two cars were put down too close together: whichever is further on goes first.
    return past <= theirs.position - conflict.ahead.limit(ours.position)


def must_lead(ours: Trip, theirs: Trip, conflict: Conflict) -> bool:
    return must_follow(theirs, ours, conflict.mirrored()) and ours.until > -math.inf


class Interlocking:
    def __init__(self, corridor: Corridor, trips: Mapping[str, Trip]) -> None:
        self._corridor, self._layout, self._trips = corridor, corridor.layout, trips
        self._retry_at: dict[str, float] = {}
        # One lookahead for all makes cars ask for each junction in the order of their slots.
        self.lookahead = SPARE_TIME + max(map(self._time_needed, _one_of_each(corridor)), default=0.0)

    def _time_needed(self, name: str) -> float:
        car = self._corridor.by_name[name]
        course = self._corridor.course(car)
        braking = reaction_time(car, self._corridor.settings) + course.top_speed / (2 * car.kind.braking)
        crossing = [
            (last - first + 2 * resting_gap(car.kind)) / course.limit_at(last)
            for first, last in self._layout.junctions(course, 0.0, course.length)
        ]
        return braking + EASING_TIME + min(max(crossing, default=0.0), LONGEST_JUNCTION)

    def clearance(self, trip: Trip) -> Clearance:
        self._forget_leaders_out_of_reach(trip)
        leaders = (
            Precedence(name, self._trips[name].position, *rule, self._trips[name].status is not Status.LOST)
            for name, rules in trip.follows.items()
            for rule in rules
        )
        return Clearance(trip.offered, tuple(leaders))

    def place(self, trip: Trip, reach: float) -> None:
        """Takes in a car that is where it had no clearance to be. All who could meet it are warned."""
        self.release(trip)
        trip.until = trip.offered = max(trip.position, reach)
        for other in self._trips.values():
            if other is not trip and other.until > -math.inf:
                self._note(other, self._leaders(other, other.until, [trip]))
        self._note(trip, self._leaders(trip, trip.until, list(self._trips.values())))

    def release(self, trip: Trip) -> None:
        """For a car that is not on the road."""
        trip.until = trip.offered = -math.inf
        trip.follows.clear()
        trip.changed = True
        self._retry_at.pop(trip.name, None)
        for other in self._trips.values():
            if other.follows.pop(trip.name, None):
                other.changed = True

    def confirm(self, trip: Trip, reach: float) -> None:
        """The car has its latest schedule, and says how far it may still get."""
        if trip.offered == -math.inf < trip.until and trip.on_road:
            trip.offered, trip.changed = trip.until, True  # it had entered already
        elif trip.offered < trip.until and reach == -math.inf:
            self.release(trip)
        elif trip.offered < trip.until:
            trip.until = trip.offered = min(trip.until, max(trip.offered, reach, trip.position))
            self._forget_leaders_out_of_reach(trip)

    def update(self, t: float) -> None:
        for trip in self._trips.values():
            if (trip.speed and not trip.standing) or not trip.booking or trip.booking.start > t + 1:
                trip.unhindered_at = t
            if trip.car.human:
                self._shadow(trip)
            elif trip.changed or t >= self._retry_at.get(trip.name, t):
                self._retry_at[trip.name] = t + self._adjust(t, trip)

    def _adjust(self, t: float, trip: Trip) -> float:
        """Brings the clearance in line with the booking. Returns the time until that is next due."""
        booking, kind = trip.booking, trip.car.kind
        if booking is None:
            if trip.offered > -math.inf and not trip.on_road:
                trip.offered, trip.changed = -math.inf, True
            return STRIDE
        if trip.offered < trip.until or trip.silent:
            return 0.0
        if not trip.on_road and booking.start > t + self.lookahead:
            return min(booking.start - t - self.lookahead, STRIDE)

        last = math.inf if booking.ending == Ending.LEAVES else booking.last_position
        if booking.stops:
            if self._recall(trip, booking):
                return 0.0
            last += 0.0 if trip.status == Status.FINISHED else kind.length + resting_gap(kind)
        needed = min(booking.position_at(t + self.lookahead), last)
        if booking.stops and t + self.lookahead >= booking.end:
            needed = last
        if needed > trip.until:
            wanted = min(max(booking.position_at(t + self.lookahead + STRIDE), needed), last)
            self._extend(t, trip, needed, wanted)
        if needed > trip.until:
            return 0.3
        return min(booking.time_at(trip.until) - t - self.lookahead, STRIDE)

    def _recall(self, trip: Trip, booking: Booking) -> bool:
        """Asks back what a car that stops early will not use, and need not brake hard to give up.

        Its followers give theirs up first, so that the ends of the clearances stay in order.
        """
        kind, gap = trip.car.kind, resting_gap(trip.car.kind)
        last = booking.last_position + gap + (kind.length if trip.status == Status.HELD else 0.0)
        ahead = self._layout.junctions(trip.course, booking.last_position, last)
        last = min([last, *(first for first, _ in ahead if first >= booking.last_position)])
        if trip.until <= last:
            return False
        if not trip.standing:
            last = max(last, self._firm_stop(trip))
        for other in self._trips.values():
            for rule in other.follows.get(trip.name, ()):
                if other.until > rule.entry and not other.car.human:
                    last = max(last, min(other.until - rule.offset, rule.exit) + 1e-6)
        stops_in_junction = not trip.standing and self._layout.junction_at(trip.course, last + 1e-3)
        if last > trip.until - 1e-2 or stops_in_junction:
            return False
        frees_junction = self._layout.junctions(trip.course, last + 1e-3, trip.until - 1e-3)
        if not frees_junction and trip.until < last + 2 * kind.length:
            return False
        trip.offered, trip.changed = last, True
        return True

    def _extend(self, t: float, trip: Trip, needed: float, wanted: float) -> None:
        gap = resting_gap(trip.car.kind)
        assert trip.booking is not None
        junction = self._layout.junction_at(trip.course, wanted, 0.0, gap)
        if junction and trip.booking.last_position > junction[0] and needed > junction[0]:
            wanted = junction[1] + 1e-6
        leaders = self._leaders(trip, wanted + gap, list(self._trips.values()), t)
        for other, rule, _ in leaders:
            wanted = min(wanted, rule.limit(max(other.offered, other.position)) - gap)
        junction = self._layout.junction_at(trip.course, wanted, 0.0, gap)
        if junction and not (trip.booking.ending == Ending.PARKS and junction[0] < trip.position):
            wanted = junction[0]
        if wanted > max(trip.until, trip.position):
            trip.until = trip.offered = wanted
            trip.changed = True
            self._note(trip, leaders)

    def _shadow(self, person: Trip) -> None:
        """A person asks for no clearance, so room is kept for wherever they could soon be.

        They go first wherever the other car can still stop, and nowhere that they have stopped short of.
        """
        kind = person.car.kind
        until = person.position + (self.lookahead + 2 * STRIDE) * person.speed + resting_gap(kind)
        if abs(until - person.until) < kind.length / 4:
            return
        span = person.position, max(until, person.until)
        others = [other for other in self._trips.values() if not other.car.human and other.until > -math.inf]
        for other in others:
            theirs = other.position, other.until
            for conflict in self._layout.conflicts(person.course, span, other.course, theirs):
                rule = conflict.ahead
                if until > conflict.behind.entry and self._firm_stop(other) < rule.entry:
                    _unlist(person, other, conflict.behind)
                    self._note(other, [(person, rule, True)])
                elif until <= conflict.behind.entry:
                    _unlist(other, person, rule)
        leaders = self._leaders(person, until, others)
        person.until = person.offered = until
        self._note(person, leaders)
        self._forget_leaders_out_of_reach(person)

    def _firm_stop(self, trip: Trip) -> float:
        """Where a car can stop without braking hard, if it is told now."""
        speed = trip.speed if trip.on_road else trip.car.speed
        reaction = reaction_time(trip.car, self._corridor.settings) + STALEST_REPORT
        return trip.position + stopping_distance(speed, reaction, trip.car.kind.deceleration)

    def _leaders(
        self, trip: Trip, until: float, others: list[Trip], t: float | None = None
    ) -> list[tuple[Trip, Rule, bool]]:
        """Those who go first before `until`, and whether they must. Given `t`, by the timetable too."""
        found = []
        span = trip.position, until
        for other in others:
            furthest = other.until
            if t is not None and other.booking:
                furthest = max(furthest, other.booking.last_position)
            if other is trip or furthest == -math.inf:
                continue
            theirs = other.position, furthest
            for conflict in self._layout.conflicts(trip.course, span, other.course, theirs):
                rule = conflict.behind
                if until <= rule.limit(other.position):
                    continue
                if must_follow(trip, other, conflict):
                    found.append((other, rule, True))
                elif t is not None and self._gives_way(t, trip, other, conflict):
                    found.append((other, rule, False))
        return found

    def _gives_way(self, t: float, trip: Trip, other: Trip, conflict: Conflict) -> bool:
        """Whether the timetable has the other car first, though it has no clearance there yet."""
        if not (trip.booking and other.booking and other.mobile) or must_lead(trip, other, conflict):
            return False
        if trip.jammed or other.jammed or max(trip.unhindered_at, other.unhindered_at) < t - PATIENCE:
            return False
        line = max(conflict.behind.limit(max(other.until, other.position)), trip.position) + 1e-3
        passing = trip.booking.time_at(line)
        return passing < math.inf and conflict.behind.limit(other.booking.position_at(passing)) > line

    def _forget_leaders_out_of_reach(self, trip: Trip) -> None:
        for name, rules in list(trip.follows.items()):
            there = self._trips[name].position
            rules[:] = [rule for rule in rules if trip.until > rule.limit(there)]
            if not rules:
                del trip.follows[name]

    def _note(self, trip: Trip, leaders: list[tuple[Trip, Rule, bool]]) -> None:
        for other, rule, binding in leaders:
            if binding and trip.until > rule.limit(other.position) and not _listed(trip, other, rule):
                trip.follows.setdefault(other.name, []).append(rule)
                trip.changed = True


def _one_of_each(corridor: Corridor) -> list[str]:
    return list({(car.route, car.kind): car.name for car in corridor.cars}.values())
