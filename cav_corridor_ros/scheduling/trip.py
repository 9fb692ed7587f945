"""What the scheduler is told of a car, and what it has decided for it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from cav_corridor_ros.interlocking.holding import Holding
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scheduling.booking import Booking

ON_ROAD = frozenset((Status.DRIVING, Status.HELD, Status.LOST, Status.FINISHED))
FREE_TO_MOVE = frozenset((Status.WAITING, Status.DRIVING))


class VehicleState(NamedTuple):
    """What a car last reported."""

    status: Status
    position: float
    speed: float
    seen_at: float  # corridor time
    silent: bool = False  # it has not been heard from for too long, or not yet

    @property
    def on_road(self) -> bool:
        return self.status in ON_ROAD


def entry_of(car: Car, course: Course) -> tuple[str, float]:
    """Equal for cars that come onto the road in the same place."""
    return course.lanes[0][0], round(car.start, 1)


class Trip:
    """One car's way through the corridor. Only the `Scheduler` writes to it.

    Its `state` is the coordinator's and its `holding` the interlocking's, and both are only read here.
    """

    def __init__(
        self,
        corridor: Corridor,
        car: Car,
        t: float,
        states: Mapping[str, VehicleState],
        holdings: Mapping[str, Holding],
    ) -> None:
        self.car, self.name, self.course = car, car.name, corridor.course(car)
        self.queue_number, self.entry = corridor.queue_numbers[car.name], entry_of(car, self.course)
        self._states, self._holdings = states, holdings

        self.booking: Booking | None = None
        self.goal: float | None = None  # where its last lap of a circuit ends, once that is known
        self.disturbed = False  # a fault or a person has had a hand in its booking
        self.jammed = False  # no timetable could be found, so it goes as its clearance allows
        self.review_at = t  # when to check that it keeps to its booking
        self.improve_at = t  # when to look for earlier slots, if it is disturbed
        self.furthest = car.start  # that it has been seen, since it was last put back
        self.unhindered_at = t  # when it last moved, or was not due to
        self.waited_at = t  # when it last had a fault to wait for, or was found to be jammed

    @property
    def state(self) -> VehicleState:
        return self._states[self.name]

    @property
    def holding(self) -> Holding:
        return self._holdings[self.name]

    @property
    def status(self) -> Status:
        return self._states[self.name].status

    @property
    def position(self) -> float:
        return self._states[self.name].position

    @property
    def on_road(self) -> bool:
        return self._states[self.name].on_road

    @property
    def standing(self) -> bool:
        return self.state.speed < standing_speed(self.car.kind)

    @property
    def mobile(self) -> bool:
        """Whether it can be expected to keep to a timetable."""
        state = self._states[self.name]
        return not state.silent and state.status in FREE_TO_MOVE
