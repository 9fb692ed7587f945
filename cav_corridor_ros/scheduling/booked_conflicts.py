"""The booked cars that a car will meet, and whose order is no longer open."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping

from cav_corridor_ros.interlocking.holding import must_follow, must_lead
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.road.conflicts import Conflict, Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.neighbours import Neighbours
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.ordering import BookedConflict
from cav_corridor_ros.scheduling.policies import gaps, load_policy
from cav_corridor_ros.scheduling.requests import Request
from cav_corridor_ros.scheduling.trip import Trip

HEADWAY_KEPT = 0.6  # share of its headway below which a booking is upset
MISSES_ITS_TURN = 10.0  # s


def _intrusion(follower: Booking, kind: VehicleType, leader: Booking, rule: Rule, since: float) -> float:
    """How far, at the worst, the follower's booking runs into the room that the leader's leaves it."""
    future = (follower.times >= since) & (follower.speeds > 0)
    if leader.ending == Ending.CONTINUES:
        future &= follower.times <= leader.end
    reach = follower.positions[future] + HEADWAY_KEPT * kind.headway * follower.speeds[future]
    return float((reach - rule.limits(leader.at(follower.times[future])[0])).max(initial=-math.inf))


class BookedConflicts:
    """Finds whom a car will meet. The order is open unless a grant, a queue or the policy settles it."""

    def __init__(self, corridor: Corridor, trips: Mapping[str, Trip]) -> None:
        self._layout, self._trips = corridor.layout, trips
        self._policy = corridor.policy or load_policy(corridor.settings.policy)
        self._neighbours = Neighbours(self._layout)

    def is_next_to_enter(self, t: float, trip: Trip) -> bool:
        """Cars use each entry in the order of their arrival, but do not wait long for one that is silent."""
        return all(
            other.booking or other.state.seen_at < t - MISSES_ITS_TURN or not self._enters_before(other, trip)
            for other in self._near(trip, trip.car.start, trip.car.start)
        )

    def of(self, request: Request) -> list[BookedConflict]:
        trip, previous = request.trip, request.previous
        furthest = request.goal + 2 * trip.car.kind.length
        found = []
        for other, booking, conflict in self._conflicts(trip, furthest):
            grace = 0.0
            if must_follow(trip.holding, other.holding, conflict):
                if trip.jammed and (other.jammed or not booking.stops):
                    continue
                yields, is_open = True, False
            elif trip.jammed:
                continue
            elif must_lead(trip.holding, other.holding, conflict) or self._enters_before(trip, other):
                yields, is_open = False, False
            elif trip.disturbed and trip.on_road and not other.on_road:
                continue  # after a fault the road is cleared first; the other can wait at its entry
            elif previous and previous.last_position > conflict.behind.entry:
                line = max(conflict.behind.entry, trip.position) + 1e-3
                yields = conflict.behind.limit(booking.position_at(previous.time_at(line))) > line
                is_open, grace = True, (1 - HEADWAY_KEPT) * other.car.kind.headway
            else:
                behind = other.car.human or self._enters_before(other, trip)
                yields, is_open = behind or not self._may_pass(trip, other, conflict), True
            # One that stops short of the conflict, and has no clearance into it, is in nobody's way.
            if other.holding.or_further(booking.last_position) > conflict.ahead.entry:
                found.append(BookedConflict(other, booking, conflict, yields, is_open, grace))
        return found

    def upset_by(self, t: float, trip: Trip) -> list[Trip]:
        """The cars whose bookings this car's new one leaves no room for, in either order."""
        ours, upset = trip.booking, []
        assert ours is not None
        for other, theirs, conflict in self._conflicts(trip, trip.holding.or_further(ours.last_position)):
            if other.car.human or other.jammed or not (other.mobile and theirs.moves) or other in upset:
                continue
            if must_follow(trip.holding, other.holding, conflict) and not trip.car.human:
                continue
            if _intrusion(theirs, other.car.kind, ours, conflict.ahead, t) > 0 and (
                must_lead(trip.holding, other.holding, conflict)
                or _intrusion(ours, trip.car.kind, theirs, conflict.behind, t) > 0
            ):
                upset.append(other)
        return upset

    def _conflicts(self, trip: Trip, furthest: float) -> Iterator[tuple[Trip, Booking, Conflict]]:
        span = trip.position, furthest
        for other in self._near(trip, *span):
            if other.booking:
                holding = other.holding
                theirs = holding.position, holding.or_further(other.booking.last_position)
                for conflict in self._layout.conflicts(trip.course, span, other.course, theirs):
                    yield other, other.booking, conflict

    def _near(self, trip: Trip, start: float, stop: float) -> list[Trip]:
        """The other cars whose courses come near this part of its own."""
        neighbours, trips = self._neighbours, self._trips
        if neighbours.names != trips.keys():
            for name in neighbours.names - trips.keys():
                neighbours.remove(name)
            for name, other in trips.items():
                if name not in neighbours.names:
                    neighbours.add(name, other.course)
        return [trips[name] for name in neighbours.along(trip.course, start, stop) if name != trip.name]

    def _enters_before(self, first: Trip, then: Trip) -> bool:
        waiting = first.status == then.status == Status.WAITING
        return waiting and first.queue_number < then.queue_number and first.entry == then.entry

    def _may_pass(self, trip: Trip, other: Trip, conflict: Conflict) -> bool:
        """On a circuit nobody is a newcomer, and cars pass in the order in which they get there."""
        if self._policy is gaps or trip.course.closed or trip.queue_number < other.queue_number:
            return True
        start = max(conflict.behind.entry, trip.position)
        passages = self._layout.passages(trip.course, start, start + trip.car.kind.length)
        return bool(self._policy(trip.car, other.car, passages[0].zone if passages else ""))
