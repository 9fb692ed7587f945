"""What is to be booked for a car: from which state, how far, and what it does there."""

from __future__ import annotations

import math
from typing import NamedTuple

from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.planning import State
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.pace import GENTLE, Pace
from cav_corridor_ros.scheduling.trip import Trip


class Request(NamedTuple):
    """To book a car from `start` to `goal`."""

    trip: Trip
    pace: Pace
    start: State
    goal: float
    ending: Ending  # if it gets there
    may_wait: bool = False  # it has not set off, so it can start later instead of crawling
    previous: Booking | None = None  # the booking that this one continues


def present_state(trip: Trip, t: float, notice: float) -> State:
    """A car that has yet to set off is given `notice` seconds."""
    car, state = trip.car, trip.state
    if not trip.on_road:
        return State(max(t + notice, car.arrival), car.start, car.speed)
    if trip.standing:
        return State(max(t + notice, car.arrival), state.position, 0.0)
    return State(t, state.position + state.speed * min(max(t - state.seen_at, 0.0), 1.0), state.speed)


def request_for(corridor: Corridor, trip: Trip, start: State, horizon: float) -> Request:
    """An open route is booked whole, and a circuit for `horizon` seconds."""
    course, kind = trip.course, trip.car.kind
    pace = Pace(corridor, trip.car)
    ending = Ending.PARKS if trip.car.parks else Ending.LEAVES
    if not course.closed:
        return Request(trip, pace, start, course.end, ending)
    ahead = start.position + pace.cruise * horizon
    if junction := corridor.layout.junction_at(course, ahead, resting_gap(kind), resting_gap(kind)):
        ahead = junction[1]
    if trip.goal is None or trip.goal > ahead + pace.cruise**2 / (2 * GENTLE * kind.deceleration):
        return Request(trip, pace, start, ahead, Ending.CONTINUES)
    return Request(trip, pace, start, trip.goal, ending)


def end_of_last_lap(trip: Trip, start: State, duration: float) -> float | None:
    """A car finishes the lap that it is on when the time is up. None until that lap is known."""
    booking = trip.booking
    if not trip.course.closed or not (start.t >= duration or (booking and booking.end >= duration)):
        return None
    reached = booking.position_at(duration) if booking else start.position
    stopping = start.position + start.speed**2 / trip.car.kind.deceleration
    laps = math.ceil((max(reached, stopping) - trip.car.start) / trip.course.length)
    return trip.car.start + max(laps, 1) * trip.course.length
