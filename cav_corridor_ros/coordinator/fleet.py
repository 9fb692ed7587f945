"""The cars that are on the road or about to be, kept up to date from what they report."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from cav_corridor_ros.coordinator.arrivals import Arrivals
from cav_corridor_ros.coordinator.dispatcher import Dispatcher, lookahead_for
from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.interlocking.holding import Duty
from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import stopping_distance
from cav_corridor_ros.protocol.messages import NOWHERE, Clearance, Precedence, Report, Status, Timetable
from cav_corridor_ros.protocol.validation import sound_schedule, sound_timetable
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.scheduler import Scheduler
from cav_corridor_ros.scheduling.trip import VehicleState

SILENCE = 4.0  # s without a report before a car is no longer counted on

NOTICES = {
    Status.HELD: "is told to move, but stands",
    Status.LOST: "has no valid odometry",
    Status.OFF_ROAD: "is off the road, and blocks nothing",
}


class Fleet:
    """The only writer of `states`. It tells the interlocking each fact, and has the scheduler plan on them.

    Keeps true: the states, the interlocking and the scheduler know the same cars.
    """

    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None]) -> None:
        self._corridor, self._notify = corridor, notify
        self._states: dict[str, VehicleState] = {}
        self.states: Mapping[str, VehicleState] = self._states
        self.arrivals = Arrivals(corridor)
        self._changed: set[str] = set()  # since their last schedule was sent
        lookahead = lookahead_for(corridor)
        self._interlocking = Interlocking(corridor, self.mark_changed)
        self._scheduler = Scheduler(
            corridor, self.states, self._interlocking.holdings, lookahead, notify, self.mark_changed
        )
        self._dispatcher = Dispatcher(corridor, self._interlocking, self._scheduler.trips, lookahead)

    def mark_changed(self, name: str) -> None:
        self._changed.add(name)

    def take_changed(self, name: str) -> bool:
        """Whether the car needs a new schedule, which the caller must then send."""
        changed = name in self._changed
        self._changed.discard(name)
        return changed

    def timetable(self, name: str) -> Timetable:
        return self._scheduler.timetable(name)

    def issue_clearance(self, name: str) -> Clearance:
        self._interlocking.prune(name)
        holding, states = self._interlocking.holdings[name], self._states
        offered = holding.grant.offered if holding.grant else None
        leaders = (
            Precedence(leader, states[leader].position, *rule, states[leader].status is not Status.LOST)
            for leader, rule in holding.duties
        )
        return Clearance(NOWHERE if offered is None else offered, tuple(leaders))

    def rebuild(self, t: float, reports: Iterable[Report]) -> None:
        """From the answers to a roll call. Clearances and slots that are in use stay as they are."""
        reports = list(reports)
        obeyed = [
            report
            for report in reports
            if report.schedule.session == report.session and sound_schedule(report.schedule, self._corridor)
        ]
        holders = {
            report.vehicle: report
            for report in obeyed
            if report.reach != NOWHERE and (report.status != Status.FINISHED or self._car(report).parks)
        }
        for report in holders.values():
            self._restore(t, report, holders)
        self._scheduler.continue_from(
            max((report.schedule.timetable.revision for report in obeyed), default=0)
        )
        hints = {
            lead.vehicle: lead.position for report in obeyed for lead in report.schedule.clearance.leaders
        }
        for report in reports:
            self.hear(t, report, answered=False, near=hints.get(report.vehicle))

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
            self._interlocking.confirm(car.name, None if report.reach == NOWHERE else report.reach)

    def watch(self, t: float, now: float, people: Mapping[str, Locator]) -> None:
        """Cars that people drive make no reports. `now` is the time that the locators go by."""
        for name, locator in people.items():
            car = self._corridor.by_name[name]
            if self.arrivals.is_done(name) or not locator.located:
                continue
            reaches = locator.position + stopping_distance(locator.speed, 0.2, car.kind.braking)
            left = reaches > self._corridor.course(car).end - car.kind.margin and now > locator.received + 1.0
            if left and not car.parks:
                self.remove(name)
                continue
            if name not in self._states:
                self._admit(t, car)
            self._move(
                name, VehicleState(Status.DRIVING, locator.position, locator.speed, t), locator.position
            )

    def remove(self, name: str) -> None:
        self.arrivals.mark_done(name)
        if self._states.pop(name, None):
            self._interlocking.remove(name)
            self._scheduler.remove(name)
            self._changed.discard(name)

    def update(self, t: float, halted: bool, lag: float) -> None:
        """`lag` is how long a poor network holds messages up. Cars get that much more leeway."""
        for car in self.arrivals.due(t, self._scheduler.trips):
            self._admit(t, car)
        for name, state in self._states.items():
            if not state.silent and state.seen_at < t - SILENCE - 4 * lag:
                self._states[name] = state._replace(silent=True)
                if state.on_road and state.status != Status.FINISHED:
                    self._notify(name, "has gone silent; the road that it was cleared for stays closed")
        for name in self._scheduler.update(t, halted, lag):
            self._notify(name, "cannot enter, because parked cars fill its route")
            self.remove(name)
        self._dispatcher.update(t, self._changed)

    def _car(self, report: Report) -> Car:
        return self._corridor.by_name[report.vehicle]

    def _admit(self, t: float, car: Car) -> VehicleState:
        state = self._states[car.name] = VehicleState(Status.WAITING, car.start, 0.0, t, silent=True)
        self._interlocking.admit(car)
        self._scheduler.admit(t, car)
        self.mark_changed(car.name)
        return state

    def _restore(self, t: float, report: Report, holders: Mapping[str, Report]) -> None:
        name, schedule = report.vehicle, report.schedule
        state = self._admit(t, self._car(report))._replace(status=report.status, position=report.position)
        self._states[name] = state
        duties = (
            Duty(leader.vehicle, Rule(leader.entry, leader.offset, leader.exit))
            for leader in schedule.clearance.leaders
            if leader.vehicle in holders
        )
        self._interlocking.restore(name, state.position, state.on_road, report.reach, duties)
        if schedule.timetable.waypoints and sound_timetable(schedule.timetable):
            self._scheduler.restore(name, schedule.timetable)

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

        if new.on_road:
            self._interlocking.locate(name, new.position, new.speed, reach)
        elif new.status == Status.OFF_ROAD:
            self._interlocking.lift(name, new.position)
        if new.status == Status.LOST and name in self._changed:
            # Its followers must stop believing its odometry too.
            for other, holding in self._interlocking.holdings.items():
                if holding.follows(name):
                    self.mark_changed(other)
