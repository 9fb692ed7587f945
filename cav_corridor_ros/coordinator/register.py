"""The cars that are on the road or about to be, kept up to date from what they report."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping

from cav_corridor_ros.coordinator.arrivals import Arrivals
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import NOWHERE, Clearance, Report, Status, Timetable
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.trip import Trip, VehicleState

SILENCE = 4.0  # s without a report before a car is no longer counted on

NOTICES = {
    Status.HELD: "is told to move, but stands",
    Status.LOST: "has no valid odometry",
    Status.OFF_ROAD: "is off the road, and blocks nothing",
}


class Register(ABC):
    """The only writer of `states`. A subclass works out each car's timetable and clearance from them."""

    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None]) -> None:
        self._corridor, self._notify = corridor, notify
        self._states: dict[str, VehicleState] = {}
        self.states: Mapping[str, VehicleState] = self._states
        self.arrivals = Arrivals(corridor)
        self._changed: set[str] = set()  # since their last schedule was sent

    @abstractmethod
    def timetable(self, name: str) -> Timetable: ...

    @abstractmethod
    def issue_clearance(self, name: str) -> Clearance: ...

    @abstractmethod
    def rebuild(self, t: float, reports: Iterable[Report]) -> None:
        """From the answers to a roll call. Clearances that are in use stay as they are."""

    @abstractmethod
    def update(self, t: float, halted: bool, lag: float) -> None:
        """`lag` is how long a poor network holds messages up. Cars get that much more leeway."""

    @abstractmethod
    def _confirm(self, name: str, reach: float | None) -> None:
        """It has its newest schedule, and may still get to `reach`; None if it will not enter."""

    @abstractmethod
    def _forget(self, name: str) -> None: ...

    def mark_changed(self, name: str) -> None:
        self._changed.add(name)

    def take_changed(self, name: str) -> bool:
        """Whether the car needs a new schedule, which the caller must then send."""
        changed = name in self._changed
        self._changed.discard(name)
        return changed

    def hear(self, t: float, report: Report, answered: bool, near: float | None = None) -> None:
        """`answered`: the car has had its latest schedule. `near`: where its followers last knew it to be."""
        car, status, state = self._car(report), report.status, self._states.get(report.vehicle)
        if status == Status.FINISHED or self.arrivals.is_done(car.name):
            self.arrivals.mark_done(car.name)
            if not car.parks or (state and not state.on_road):
                self.remove(car.name)
                return
            status = Status.FINISHED
        if state is None:
            if status == Status.WAITING or (status == Status.FINISHED and report.reach == NOWHERE):
                return
            state = self._admit(t, car)
        if status == Status.WAITING and state.status != Status.WAITING:
            status = Status.LOST  # its planner has restarted, and has no odometry yet

        position = report.position
        if not report.schedule.session:
            path = self._corridor.course(car).path
            position = path.nearest_lap(position, state.position if near is None else near)
        if status == Status.LOST or (status == Status.FINISHED and report.status != status):
            position = max(position, state.position) if report.schedule.session else state.position
        seen_at = report.t if t - SILENCE < report.t <= t and report.schedule.session else t
        reach = report.reach + position - report.position
        self._move(car.name, VehicleState(status, position, report.speed, seen_at), reach)
        if answered:
            self._confirm(car.name, None if report.reach == NOWHERE else report.reach)

    def remove(self, name: str) -> None:
        self.arrivals.mark_done(name)
        if self._states.pop(name, None):
            self._forget(name)
            self._changed.discard(name)

    def _call_up(self, t: float, trips: Mapping[str, Trip], lag: float) -> None:
        """Takes in the cars that are due, and marks those that have gone silent."""
        for car in self.arrivals.due(t, trips):
            self._admit(t, car)
        for name, state in self._states.items():
            if not state.silent and state.seen_at < t - SILENCE - 4 * lag:
                self._states[name] = state._replace(silent=True)
                if state.on_road and state.status != Status.FINISHED:
                    self._notify(name, "has gone silent; the road that it was cleared for stays closed")

    def _car(self, report: Report) -> Car:
        return self._corridor.by_name[report.vehicle]

    def _admit(self, t: float, car: Car) -> VehicleState:
        state = self._states[car.name] = VehicleState(Status.WAITING, car.start, 0.0, t, silent=True)
        self.mark_changed(car.name)
        return state

    def _move(self, name: str, new: VehicleState, reach: float) -> None:
        old, self._states[name] = self._states[name], new
        if new.status != old.status and new.status in NOTICES:
            self._notify(name, NOTICES[new.status])
        elif old.status in NOTICES and new.status == Status.DRIVING:
            self._notify(name, "drives again")
        elif old.silent and old.on_road and old.seen_at < new.seen_at - SILENCE:
            self._notify(name, "is heard again")
        if new.status != old.status or old.silent:
            self.mark_changed(name)
