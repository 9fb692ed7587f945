"""The coordinator: reports in, schedules out. It reads no clock and does no I/O."""

from __future__ import annotations

import math
from collections.abc import Sequence

from cav_corridor_ros.coordinator.fleet import Fleet
from cav_corridor_ros.coordinator.mixed_fleet import MixedFleet
from cav_corridor_ros.coordinator.progress import Progress
from cav_corridor_ros.coordinator.roadside import Roadside
from cav_corridor_ros.coordinator.roster import Contact, Roster
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.estimation.clock import SteadyClock
from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.protocol.messages import (
    NOT_STARTED,
    Notice,
    Odometry,
    Phase,
    Report,
    Schedule,
    SignalTiming,
    Status,
)
from cav_corridor_ros.protocol.validation import sound_report
from cav_corridor_ros.road.corridor import Corridor

HEARTBEAT = 1.0  # s between two schedules with no news
PROMPT = 0.2  # s; an answer within this time shows no trouble on the network
SLOWEST_ANSWER = 5.0  # s
REPEAT_NOTICE = 10.0  # s before the same notice is given again
LISTEN_FOR_PEOPLE = 2.0  # s that a restarted coordinator waits for cars that cannot answer a roll call


class Coordinator:
    """The coordinator's side of the protocol, around a `Fleet`. It resends news until it is echoed.

    It begins with a roll call, since it cannot know whether an earlier coordinator has cleared anyone.

    `epoch` should be higher than that of any earlier coordinator; if a car knows a higher one, it is raised.
    """

    def __init__(self, corridor: Corridor, epoch: int) -> None:
        self._corridor = corridor
        self._clock = SteadyClock()
        self._origin: float | None = None  # the steady time at which the run started
        self._wanted = not corridor.settings.start_on_request
        self._halted = False
        self._sequence = 0
        self._lag = 0.0  # s that cars take to answer, on average
        self._removed: set[str] = set()
        self._notices: list[Notice] = []
        self._noticed: dict[tuple[str, str], float] = {}
        self._people = {
            car.name: Locator(corridor.course(car), car.sensor, car.start, blind_time=math.inf)
            for car in corridor.cars
            if car.human and car.on_road
        }
        self._roadside = Roadside(corridor, self._notify) if corridor.mixed else None
        self._progress = Progress(corridor)
        self._begin(epoch)

    def _begin(self, epoch: int) -> None:
        self._epoch, self._calling, self._called_at = epoch, True, self._clock.now
        automated = (car.name for car in self._corridor.cars if not car.human)
        self._unanswered = dict.fromkeys(name for name in automated if name not in self._removed)
        self._roster = Roster(self._corridor)
        self._fleet: Fleet | MixedFleet = (
            MixedFleet(self._corridor, self._notify, self._roadside)
            if self._roadside
            else Fleet(self._corridor, self._notify)
        )
        for name in self._removed:
            self._fleet.remove(name)

    @property
    def phase(self) -> Phase:
        if self._halted:
            return Phase.STOPPED
        if self._calling:
            return Phase.ROLL_CALL
        return Phase.READY if self._origin is None else Phase.RUNNING

    @property
    def time(self) -> float | None:
        """Seconds since the run started."""
        return None if self._origin is None else self._clock.now - self._origin

    @property
    def missing(self) -> list[str]:
        """The cars that the roll call still waits for."""
        unseen = [name for name, locator in self._people.items() if not locator.located]
        return [name for name in (*self._unanswered, *unseen) if self._calling and name not in self._removed]

    @property
    def finished(self) -> bool:
        return not self._calling and self._fleet.arrivals.all_done

    @property
    def signals(self) -> list[SignalTiming]:
        """The phase and timing by which it last cleared anyone. Empty if no human drives."""
        lights = self._roadside.lights if self._roadside else {}
        return [SignalTiming(name, tuple(each)) for name, each in lights.items()]

    def stuck(self) -> list[str]:
        """The cars that will not finish, by all appearances. A host that would give up asks at every step."""
        return self._progress.stuck(self._t, self._fleet.states, halted=self.phase != Phase.RUNNING)

    def start(self) -> None:
        """Starts the run as soon as every car has been heard from."""
        self._wanted = True

    def stop(self) -> None:
        self._halt(True, "fleet stop")

    def resume(self) -> None:
        self._halt(False, "the fleet resumes")

    def remove(self, name: str) -> None:
        """The operator vouches that this car is off the road."""
        if name not in self._corridor.by_name:
            raise InputError(f"there is no car named {name[:40]!r}")
        self._removed.add(name)
        self._unanswered.pop(name, None)
        self._roster.contacts.pop(name, None)
        self._fleet.remove(name)
        self._notify(name, "is removed by the operator")

    def step(
        self, now: float, heard: Sequence[Report | Odometry | SignalTiming]
    ) -> tuple[list[Schedule], list[Notice]]:
        """Call ten times a second, with all that has been heard since."""
        self._clock.read(now)
        schedules: list[Schedule] = []
        for message in heard:
            if isinstance(message, Report):
                schedules += self._hear(message)
                continue
            if self._roadside:
                self._roadside.hear(self._clock.now, message)
            if isinstance(message, Odometry) and message.vehicle in self._people:
                self._people[message.vehicle].update(self._clock.now, message)
        if self._calling:
            schedules += self._call_the_roll()
        if not self._calling:
            if self._origin is None and self._wanted and not self._halted:
                self._origin = self._clock.now
            if isinstance(self._fleet, Fleet):
                self._fleet.watch(self._t, self._clock.now, self._people)
            elif self._roadside:
                self._roadside.update(self._t, self._clock.now)
            if self._origin is not None:
                self._fleet.update(self._t, self._halted, max(self._lag - PROMPT, 0.0))
            schedules += self._due_schedules()
        notices, self._notices = self._notices, []
        return schedules, notices

    @property
    def _t(self) -> float:
        return NOT_STARTED if self._origin is None else self._clock.now - self._origin

    def _halt(self, halted: bool, text: str) -> None:
        if halted != self._halted:
            self._halted = halted
            self._noticed.pop(("", text), None)
            self._notify("", text)
            for name in self._fleet.states:
                self._fleet.mark_changed(name)

    def _hear(self, report: Report) -> list[Schedule]:
        """Returns the answer, if the car is not one that gets schedules anyway."""
        name, now = report.vehicle, self._clock.now
        if not sound_report(report):
            self._notify("", "a report with impossible values was dropped")
            return []
        if name not in self._corridor.by_name:
            self._notify("", f"a planner is ignored: the coordinator's scenario has no car {name[:40]!r}")
            return []
        if name in self._removed:
            return [self._schedule(name, report.session)._replace(refusal="removed by the operator")]
        if refusal := self._roster.objection(now, report):
            self._notify(name, f"is refused: {refusal}")
            return [self._schedule(name, report.session)._replace(refusal=refusal)]
        if report.epoch > self._epoch:
            self._notify("", "a car has obeyed a later coordinator; make sure that only one is running")
            self._begin(report.epoch + 1)
        contact = self._roster.accept(now, report, self._sequence)
        if contact and self._calling and report.epoch < self._epoch:
            self._unanswered[name] = None  # this report has replaced its answer, if it gave one
        if contact is None or report.epoch < self._epoch:
            return [] if contact is None or self._calling else [self._schedule(name, 0)]
        if report.schedule.epoch == self._epoch:
            self._sequence = max(self._sequence, report.schedule.sequence)
        if self._calling:
            self._halted |= report.schedule.phase == Phase.STOPPED and self._origin is None
            if report.status != Status.LOST or report.schedule.session:
                self._unanswered.pop(name, None)
            else:
                self._unanswered[name] = None
            return []
        if contact.doubted and name in self._fleet.states and not self._has_echoed(contact, contact.doubted):
            return []
        contact.doubted, answered = 0, self._has_echoed(contact, contact.awaited)
        if answered and contact.asked_at is not None:
            self._lag += 0.05 * (min(now - contact.asked_at, SLOWEST_ANSWER) - self._lag)
            contact.asked_at = None
        self._fleet.hear(self._t, report, answered)
        if name in self._fleet.states:
            return []
        del self._roster.contacts[name]
        return [self._schedule(name, report.session)._replace(finished=self._fleet.arrivals.is_done(name))]

    def _has_echoed(self, contact: Contact, sequence: int) -> bool:
        echo = contact.report.schedule
        return echo.epoch == self._epoch and echo.sequence >= sequence > 0

    def _call_the_roll(self) -> list[Schedule]:
        contacts = list(self._roster.contacts.values())
        started = [contact.heard_at - contact.report.t for contact in contacts if contact.report.t >= 0]
        patient = not started or self._clock.now < self._called_at + LISTEN_FOR_PEOPLE
        if self._unanswered or (patient and self.missing):
            return [self._schedule(name, 0) for name in self._unanswered]
        self._calling, self._unanswered = False, {}
        if started:
            self._origin = sorted(started)[len(started) // 2]
            self._notify("", "the coordinator has restarted, and carries on from what the cars report")
        self._fleet.rebuild(self._t, (contact.report for contact in contacts))
        self._roster.keep_only(self._fleet.states)
        return []

    def _due_schedules(self) -> list[Schedule]:
        schedules, now = [], self._clock.now
        for name, state in self._fleet.states.items():
            contact = self._roster.contacts.get(name)
            if contact is None:
                schedules += [] if name in self._people else [self._schedule(name, 0)]
                continue
            if self._fleet.take_changed(name) or not contact.awaited:
                contact.awaited = self._sequence + 1
                contact.asked_at = now if contact.asked_at is None else contact.asked_at
            elif now < contact.sent_at + HEARTBEAT - 1e-6 and self._has_echoed(contact, contact.awaited):
                continue
            contact.sent_at = now
            self._sequence += 1
            schedules.append(
                Schedule(
                    name,
                    contact.report.session,
                    self._epoch,
                    self._sequence,
                    self._t,
                    self.phase,
                    self._corridor.queue_numbers[name],
                    state.position,
                    self._fleet.timetable(name),
                    self._fleet.issue_clearance(name),
                    state.status is Status.FINISHED,
                )
            )
        return schedules

    def _schedule(self, name: str, session: int) -> Schedule:
        """One with no clearance. For session 0 it is a roll call."""
        self._sequence += 1
        return Schedule(name, session, self._epoch, self._sequence, self._t, self.phase)

    def _notify(self, vehicle: str, text: str) -> None:
        now = self._clock.now
        if now >= self._noticed.get((vehicle, text), now):
            if len(self._noticed) > 500:
                self._noticed = {key: due for key, due in list(self._noticed.items())[-250:] if due > now}
            self._noticed[vehicle, text] = now + REPEAT_NOTICE
            self._notices.append(Notice(max(self._t, 0.0), vehicle, text))
