"""A vehicle's side of the exchange with the coordinator, over a link that may lose, delay or repeat."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import NOT_STARTED, Phase, Report, Schedule, Status
from cav_corridor_ros.protocol.validation import sound_schedule, sound_timetable
from cav_corridor_ros.road.corridor import Corridor

OVERDUE: Final = 1.25  # s without a schedule
INSISTENT: Final = 3  # repeats of one schedule, which mean that the answers are not getting through
LOSSY_FOR: Final = 5.0  # s after either sign of loss, in which the vehicle reports as often as it may
SHORTEST_INTERVAL: Final = 0.1 - 1e-6  # s between two reports
CLOCK_DRIFT: Final = 0.002  # s/s
CLOCK_STEP: Final = 1.0  # s; schedules that are all this much later than expected mean that a clock was set


class Link:
    """Keeps the newest schedule, and the corridor's time, which needs no synchronised clocks."""

    def __init__(self, corridor: Corridor, car: Car, session: int) -> None:
        self._corridor, self._car, self._session = corridor, car, session
        self.schedule = Schedule()
        self.halted = False
        self.refusal = ""
        self.offset: float | None = None  # corridor time less the vehicle's own
        self.settled = False  # the coordinator has answered, so a car that is not in the queue may be quiet
        self._latest = 0, 0
        self._heard_at = self._reported_at = -math.inf
        self._owes_report = False
        self._lossy_until = -math.inf
        self._reports = self._repeats = 0
        self._status: Status | None = None
        self._late: list[float] = []

    def hear(self, now: float, schedule: Schedule) -> bool:
        """Whether it replaces the standing schedule."""
        order = schedule.epoch, schedule.sequence
        if schedule.vehicle != self._car.name or schedule.session not in (0, self._session):
            return False
        if order <= self._latest or not sound_schedule(schedule, self._corridor):
            return False
        timetable = self.schedule.timetable
        if schedule.timetable != timetable and not sound_timetable(schedule.timetable):
            return False
        self._latest = order
        if schedule.session == 0:
            # A roll call. The old clearance stands, and the new coordinator is told of it.
            self.halted |= schedule.phase == Phase.STOPPED
            self.settled, self._owes_report = False, True
            return False
        self.refusal = schedule.refusal
        if schedule.refusal:
            self.settled = False
            return False
        if schedule.t >= 0:
            self._set_clock(now, schedule.t - now, new_source=schedule.epoch != self.schedule.epoch)
        same = schedule.clearance.until == self.schedule.clearance.until and schedule.timetable == timetable
        waited = now - self._heard_at
        self._repeats = self._repeats + 1 if same and waited < 0.7 * OVERDUE else 0
        if self._repeats >= INSISTENT or (waited > OVERDUE and self.schedule.queue_number):
            self._lossy_until = now + LOSSY_FOR
        self.schedule, self.halted, self.settled = schedule, schedule.phase == Phase.STOPPED, True
        self._heard_at, self._owes_report = now, schedule.queue_number > 0
        return True

    def _set_clock(self, now: float, sample: float, new_source: bool) -> None:
        """Delay only ever makes a sample too low, so the highest is the best."""
        if self.offset is None or new_source:
            self.offset = sample
        elif sample > self.offset - CLOCK_STEP:
            self.offset = max(sample, self.offset - CLOCK_DRIFT * (now - self._heard_at))
            self._late.clear()
        else:
            self._late.append(sample)
            if len(self._late) == 3:
                self.offset = max(self._late)
                self._late.clear()

    def is_quiet(self, status: Status) -> bool:
        """It has nothing to say until it is called."""
        out_of_it = status == Status.WAITING or (status == Status.FINISHED and self.schedule.finished)
        return out_of_it and self.settled and self.schedule.queue_number == 0

    def is_due(self, now: float, status: Status, troubled: bool) -> bool:
        since = now - self._reported_at
        if since < SHORTEST_INTERVAL:
            return False
        if self._owes_report or status != self._status or (troubled and since > 3 * SHORTEST_INTERVAL):
            return True
        unheard = now < self._lossy_until or now - self._heard_at > OVERDUE or not self.settled
        return unheard and not self.is_quiet(status)

    def report(self, now: float, status: Status, position: float, speed: float, reach: float) -> Report:
        self._reports += 1
        self._reported_at, self._owes_report, self._status = now, False, status
        return Report(
            self._car.name,
            self._session,
            self._corridor.fingerprint,
            self._car.route,
            self._latest[0],
            self._reports,
            NOT_STARTED if self.offset is None else max(now + self.offset, 0.0),
            status,
            position,
            speed,
            reach,
            self.schedule,
        )
