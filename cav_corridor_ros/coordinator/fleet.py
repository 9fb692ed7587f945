"""The cars on a road with no signals, whose order the scheduler decides."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping

from cav_corridor_ros.coordinator.dispatcher import Dispatcher, lookahead_for
from cav_corridor_ros.coordinator.register import Register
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


class Fleet(Register):
    """Tells the interlocking each fact, and has the scheduler plan on them.

    Keeps true: the states, the interlocking and the scheduler know the same cars.
    """

    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None]) -> None:
        super().__init__(corridor, notify)
        lookahead = lookahead_for(corridor)
        self._interlocking = Interlocking(corridor, self.mark_changed)
        self._scheduler = Scheduler(
            corridor, self.states, self._interlocking.holdings, lookahead, notify, self.mark_changed
        )
        self._dispatcher = Dispatcher(corridor, self._interlocking, self._scheduler.trips, lookahead)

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

    def _confirm(self, name: str, reach: float | None) -> None:
        self._interlocking.confirm(name, reach)

    def _forget(self, name: str) -> None:
        self._interlocking.remove(name)
        self._scheduler.remove(name)

    def update(self, t: float, halted: bool, lag: float) -> None:
        self._call_up(t, self._scheduler.trips, lag)
        for name in self._scheduler.update(t, halted, lag):
            self._notify(name, "cannot enter, because parked cars fill its route")
            self.remove(name)
        self._interlocking.reorder()
        self._dispatcher.update(t, self._changed)

    def _admit(self, t: float, car: Car) -> VehicleState:
        state = super()._admit(t, car)
        self._interlocking.admit(car)
        self._scheduler.admit(t, car)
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
        super()._move(name, new, reach)
        if new.on_road:
            self._interlocking.locate(name, new.position, new.speed, reach)
        elif new.status == Status.OFF_ROAD:
            self._interlocking.lift(name, new.position)
        if new.status == Status.LOST and name in self._changed:
            # Its followers must stop believing its odometry too.
            for other, holding in self._interlocking.holdings.items():
                if holding.follows(name):
                    self.mark_changed(other)
