"""What is to be booked for a car: from which state, how far, and what it does there."""

from __future__ import annotations

import math
from typing import NamedTuple

from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.planning import State
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.pace import GENTLE, Pace
from cav_corridor_ros.scheduling.trip import Booking, Ending, Trip

PROVISIONAL = 14.0  # s of a circuit that are booked beyond what is promised


class Request(NamedTuple):
    trip: Trip
    pace: Pace
    start: State
    goal: float
    ending: Ending  # if it gets there
    may_wait: bool = False  # it has not set off, so it can start later instead of crawling
    previous: Booking | None = None  # the booking that this one continues


def from_where_it_is(corridor: Corridor, trip: Trip, t: float, notice: float, promised: float) -> Request:
    """A car that has yet to set off is given `notice` seconds."""
    car = trip.car
    if not trip.on_road:
        start = State(max(t + notice, car.arrival), car.start, car.speed)
    elif trip.standing:
        start = State(max(t + notice, car.arrival), trip.position, 0.0)
    else:
        start = State(t, trip.position + trip.speed * min(max(t - trip.seen_at, 0.0), 1.0), trip.speed)
    # After a fault, others may be waiting for it to get out of their way.
    may_wait = not trip.on_road or (trip.standing and not trip.disturbed)
    return _request(corridor, trip, start, promised + PROVISIONAL)._replace(may_wait=may_wait)


def continuing(corridor: Corridor, trip: Trip, start: State) -> Request:
    """From a state that its booking will bring it to."""
    return _request(corridor, trip, start, PROVISIONAL)._replace(previous=trip.booking)


def _request(corridor: Corridor, trip: Trip, start: State, horizon: float) -> Request:
    """An open route is booked whole, and a circuit for `horizon` seconds."""
    course, kind = trip.course, trip.car.kind
    pace = Pace(course, trip.car, corridor.settings)
    ending = Ending.PARKS if trip.car.parks else Ending.LEAVES
    if not course.closed:
        return Request(trip, pace, start, course.end, ending)
    ahead = start.position + pace.cruise * horizon
    if junction := corridor.layout.junction_at(course, ahead, resting_gap(kind), resting_gap(kind)):
        ahead = junction[1]
    goal = _end_of_last_lap(trip, start, corridor.settings.duration)
    if goal > ahead + pace.cruise**2 / (2 * GENTLE * kind.deceleration):
        return Request(trip, pace, start, ahead, Ending.CONTINUES)
    return Request(trip, pace, start, goal, ending)


def _end_of_last_lap(trip: Trip, start: State, duration: float) -> float:
    """A car finishes the lap that it is on when the time is up. Infinite until that lap is known."""
    booking = trip.booking
    if trip.goal is None and (start.t >= duration or (booking and booking.end >= duration)):
        reached = booking.position_at(duration) if booking else start.position
        stopping = start.position + start.speed**2 / trip.car.kind.deceleration
        laps = math.ceil((max(reached, stopping) - trip.car.start) / trip.course.length)
        trip.goal = trip.car.start + max(laps, 1) * trip.course.length
    return math.inf if trip.goal is None else trip.goal
