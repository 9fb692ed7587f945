"""One vehicle: plan, track, guard, steer. It reads no clock and does no I/O, so a recording replays exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.coordination.clock import SteadyClock
from cav_corridor_ros.coordination.corridor import Corridor
from cav_corridor_ros.coordination.margins import (
    parking_tolerance,
    reaction_time,
    standing_speed,
    stopping_distance,
)
from cav_corridor_ros.coordination.messages import Odometry, Plan, Report, Schedule, Status, Timetable
from cav_corridor_ros.coordination.sensing import Locator
from cav_corridor_ros.planning import State
from cav_corridor_ros.vehicle.command import Command, Reason
from cav_corridor_ros.vehicle.control import Setpoint, Steering, Tracker
from cav_corridor_ros.vehicle.guard import Guard
from cav_corridor_ros.vehicle.leaders import Leaders
from cav_corridor_ros.vehicle.link import Link
from cav_corridor_ros.vehicle.reference import Reference, gap_of, planned, replanned

LATEST_ENTRY = 0.5  # s after its departure time that a car may still come onto the road
REVIEW = 1.0  # s between two looks at whether to replan
REPLAN_ERROR = 0.2  # s off its plan at which a car replans, up to four times this
REPEAT_PLAN = 5.0  # s
REPEAT_WARNING = 0.2  # s
HELD_AFTER = 1.0  # s that it stands against its setpoint, beyond its lag
STUCK_CLOCK = 25  # steps in which no time passes
NOTABLE = 0.02  # share of its braking by which the guard must lower a command to report it
ABSENT = Command(0.0, 0.0, 0.0, on_road=False)


class Step(NamedTuple):
    command: Command
    report: Report | None
    plan: Plan | None


class Driver:
    """Call `step` on each of the car's own odometry messages, and at least every `settings.period`."""

    def __init__(self, corridor: Corridor, name: str, session: int) -> None:
        self._car = car = corridor.by_name[name]
        self._road, self._settings, self._kind = corridor.road, corridor.settings, car.kind
        self._course = course = corridor.course(car)
        blind_time = corridor.settings.odometry_timeout + reaction_time(car, corridor.settings)
        blind_distance = stopping_distance(course.top_speed, blind_time, car.kind.braking)
        self._clock = SteadyClock()
        self._link = Link(corridor, car, session)
        self._locator = Locator(course, car.sensor, car.start, most_unseen=2 * blind_distance)
        self._leaders = Leaders(corridor)
        self._guard = Guard(car, corridor.settings)
        self._tracker = Tracker(course)
        self._setpoint = Setpoint(car.kind, corridor.settings.period)
        self._steering = Steering(course, corridor.settings.period, corridor.settings.latency)
        self._standing_speed = standing_speed(car.kind)

        self.status = Status.LOST if car.on_road else Status.WAITING
        self.position = car.start
        self._speed = 0.0
        self._has_been_on_road = car.on_road
        self._entered_at = -math.inf
        self._timetable = Timetable()
        self._reference: Reference | None = None
        self._plan: Plan | None = None
        self._warned = False
        self._publish_at = self._review_at = self._obeyed_at = self._urged_at = 0.0

    @property
    def leaders(self) -> tuple[str, ...]:
        """The cars whose odometry and plans it wants now."""
        return self._leaders.watched

    @property
    def time(self) -> float | None:
        """Corridor time; None before the run starts."""
        return None if self._link.offset is None else self._clock.now + self._link.offset

    @property
    def moving(self) -> bool:
        return self._speed >= self._standing_speed

    @property
    def idle(self) -> bool:
        """It is off the road, and will do nothing until it hears a schedule."""
        return self._link.is_quiet(self.status)

    def step(self, now: float, heard: Sequence[Odometry | Schedule | Plan]) -> Step:
        passed = self._clock.read(now)
        now = self._clock.now
        for message in heard:
            if isinstance(message, Odometry):
                if message.vehicle == self._car.name:
                    self._locator.update(now, message)
                else:
                    self._leaders.hear_odometry(now, message)
            elif isinstance(message, Plan):
                self._leaders.hear_plan(message)
            else:
                self._hear_schedule(now, message)

        if self.status == Status.WAITING:
            self._try_to_enter(now)
        absent = self.status == Status.WAITING or (self.status == Status.FINISHED and not self._stays())
        command = ABSENT if absent else self._drive(now, passed)

        report = plan = None
        if self._link.is_due(now, self.status, command.reason != Reason.NONE):
            seen_at = self._locator.position  # others rely on it, so nothing is reckoned onto it
            report = self._link.report(now, self.status, seen_at, self._speed, self._reach(absent))
        lost = self.status in (Status.LOST, Status.OFF_ROAD)
        if not absent and self._link.offset is not None and (now >= self._publish_at or lost != self._warned):
            plan = self._published_plan(now + self._link.offset, lost)
            self._publish_at, self._warned = now + (REPEAT_WARNING if lost else REPEAT_PLAN), lost
        return Step(command, report, plan)

    def _published_plan(self, t: float, lost: bool) -> Plan:
        name, position = self._car.name, self._locator.position
        if lost:
            return Plan(name, (t,), (position,), (0.0,))
        return self._plan or Plan(name, (t, t + REPEAT_PLAN), (position, position), (0.0, 0.0))

    def _stays(self) -> bool:
        return self._car.parks and self._has_been_on_road

    def _reach(self, absent: bool) -> float:
        until = self._link.schedule.clearance.until
        if absent:
            return until if self.status == Status.WAITING else -math.inf
        speed = max(self._speed, self._setpoint.expected)
        return max(until, self.position + stopping_distance(speed, self._guard.reaction, self._kind.braking))

    def _hear_schedule(self, now: float, schedule: Schedule) -> None:
        first = self._link.schedule.queue_number == 0
        was_halted = self._link.halted
        if not self._link.hear(now, schedule):
            return
        if was_halted and not self._link.halted and self.status == Status.LOST:
            self._locator.believe()  # whoever resumes the fleet has looked at it
        if first and schedule.queue_number:
            # A planner that has restarted cannot know its lap.
            located = self._locator.received > -math.inf
            lap = self._course.path.nearest_lap(self._locator.position, schedule.position)
            self.position = self._locator.position = lap if located else schedule.position
        if schedule.finished:
            self.status = Status.FINISHED
        self._leaders.assign(schedule.clearance.leaders)
        if schedule.timetable != self._timetable:
            self._timetable = timetable = schedule.timetable
            self._review_at = now + REVIEW
            forecast = self._leaders.forecast(now, schedule.t)
            self._follow(planned(timetable, self._course, forecast) if timetable.waypoints else None)

    def _follow(self, reference: Reference | None) -> None:
        self._reference, self._publish_at = reference, 0.0
        self._plan = reference.as_plan(self._car.name) if reference else None

    def _try_to_enter(self, now: float) -> None:
        """A car comes onto the road at its time, if it could brake safely from there."""
        car, t = self._car, self.time
        if self._locator.received == -math.inf:
            if t is None or self._reference is None or self._link.halted or self._link.refusal:
                return
            if not -self._settings.period / 2 <= t - self._timetable.departure <= LATEST_ENTRY:
                return
            if self._restrain(now, car.speed, 0.0)[0] < -self._kind.deceleration / 2:
                return
            self._speed, self._entered_at = car.speed, now
        self._setpoint.expected = max(self._speed, self._locator.speed)
        self.status, self._has_been_on_road, self._obeyed_at = Status.DRIVING, True, now

    def _drive(self, now: float, passed: float) -> Command:
        kind, locator = self._kind, self._locator
        age = now - locator.received + locator.lateness
        passed = 0.0 if now == self._entered_at else min(passed, self._settings.odometry_timeout)
        fresh = age <= self._settings.odometry_timeout and self._clock.stuck_for < STUCK_CLOCK
        self._setpoint.advance(passed, locator.speed if fresh else None)
        if fresh:
            self.position, self._speed = locator.position + locator.speed * age, locator.speed
        else:
            # Steers by dead reckoning, so that it stays in its lane while it stops.
            self._speed = self._setpoint.expected
            self.position += self._speed * passed
            if self._entered_at > locator.received:
                locator.furthest = self.position + 1.5 * kind.length + self._speed * self._settings.period
        errors = (locator.lateral, locator.heading_error) if fresh else (0.0, 0.0)
        steering = self._steering.angle(self.position, self._speed, *errors, passed or self._settings.period)

        if fresh or now <= self._entered_at + self._settings.odometry_timeout:
            acceleration, reason, detail = self._decide(now)
        else:
            acceleration, reason, detail = self._stop_blind()
        if reason is not Reason.NONE:
            self._setpoint.expected = min(self._setpoint.expected, self._speed)
        speed = self._setpoint.speed(acceleration, urgent=reason is not Reason.NONE)
        if self._speed < self._standing_speed or self.status == Status.HELD:
            self._notice_being_held(now, speed)
            if speed == 0.0:
                acceleration = min(acceleration, 0.0) if self._speed else 0.0
        else:
            self._obeyed_at = now
        if self._has_arrived():
            self.status = Status.FINISHED
        return Command(acceleration, speed, steering, True, reason, detail)

    def _stop_blind(self) -> tuple[float, Reason, str]:
        locator, kind = self._locator, self._kind
        if self._clock.stuck_for >= STUCK_CLOCK:
            self._setpoint.expected = 0.0  # with no time passing it would never ramp down
        if self.status == Status.FINISHED:
            return -kind.braking, Reason.NONE, ""
        lifted = (
            locator.off_lane and self._road.distance_to(locator.x, locator.y) > kind.length + 2 * kind.width
        )
        self.status = Status.OFF_ROAD if lifted else Status.LOST
        if self._link.offset is None and not self._speed:
            return -kind.braking, Reason.NONE, locator.problem  # the run has not started
        stuck = self._clock.stuck_for >= STUCK_CLOCK
        return (
            -kind.braking,
            Reason.ODOMETRY,
            "the clock stands still" if stuck else locator.problem or "stale",
        )

    def _decide(self, now: float) -> tuple[float, Reason, str]:
        kind, link = self._kind, self._link
        if self.status in (Status.LOST, Status.OFF_ROAD):
            self.status, self._obeyed_at = Status.DRIVING, now
        if link.refusal:
            wanted, reason, detail = -kind.deceleration, Reason.REFUSED, link.refusal
        elif link.halted:
            wanted, reason, detail = -kind.deceleration, Reason.FLEET_STOP, ""
        else:
            wanted, reason, detail = self._wanted(now), Reason.NONE, ""
        if self._settings.guard and (wanted > 0 or self._speed > 0 or self._setpoint.expected > 0):
            speed = max(self._speed, self._setpoint.expected, kind.min_speed if wanted > 0 else 0.0)
            most, why, who = self._restrain(now, speed, wanted)
            if most < wanted:
                moving = wanted > 0 or self._speed >= self._standing_speed
                if most < wanted - NOTABLE * kind.braking and moving and reason is Reason.NONE:
                    reason, detail = why, who
                wanted = most
        return wanted, reason, detail

    def _restrain(self, now: float, speed: float, wanted: float) -> tuple[float, Reason, str]:
        """The guard's verdict."""
        concern = self._guard.look(self.position, speed, self._locator.uncertainty, wanted)
        most, reason, detail = math.inf, Reason.NONE, ""
        if self._leaders.harmless_until < concern:
            most, reason, detail = self._leaders.restrain(now, self._guard, self.position, concern)
        until = self._link.schedule.clearance.until
        if until < concern and (allowed := self._guard.short_of(until)) < most:
            return allowed, Reason.CLEARANCE, ""
        return most, reason, detail

    def _wanted(self, now: float) -> float:
        kind, offset = self._kind, self._link.offset
        if self.status == Status.HELD:
            return kind.acceleration / 2  # tries on, so as to notice when it is let go
        if self._reference is None or offset is None or self.status == Status.FINISHED:
            return -kind.deceleration / 2
        t = now + offset
        if now >= self._review_at:
            self._review(now, t, self._reference)
        target = self._reference.at(t)
        position, speed, acceleration = target
        stalls = speed <= 1.2 * kind.min_speed + 1e-3 and acceleration <= 0
        if stalls and (t < self._reference.start or position - self.position < kind.length / 2):
            return -kind.deceleration / 2
        return self._tracker.acceleration(self.position, self._speed, target)

    def _review(self, now: float, t: float, reference: Reference) -> None:
        """Replans when the car is off its plan, or the plan has come to crowd a leader."""
        self._review_at = now + REVIEW
        if t < reference.start:
            return
        position, speed, _ = reference.at(t)
        error, allowed = abs(position - self.position), REPLAN_ERROR * speed + self._kind.length / 4
        off_plan = allowed < error < 4 * allowed
        if (self._leaders.have_news(now, t) and error <= allowed) or off_plan:
            forecast = self._leaders.forecast(now, t)
            if off_plan or reference.crowds(t, forecast, gap_of(self._course), allowed / 2):
                better = replanned(
                    State(t, self.position, self._speed), self._timetable, self._course, forecast
                )
                if better:
                    self._follow(better)
                else:
                    self._review_at += 2 * REVIEW

    def _notice_being_held(self, now: float, setpoint: float) -> None:
        urged = setpoint >= 2 * self._standing_speed
        if urged:
            self._urged_at = now
        if self.status == Status.HELD:
            # With no room to try in, only a new clearance can tell whether it is still held.
            if self._speed > 1.5 * self._standing_speed or now > self._urged_at + 3 * HELD_AFTER:
                self.status, self._obeyed_at = Status.DRIVING, now
        elif not urged:
            self._obeyed_at = now
        elif self.status == Status.DRIVING and now > self._obeyed_at + HELD_AFTER + 2 * self._kind.speed_lag:
            self.status = Status.HELD

    def _has_arrived(self) -> bool:
        if self.position >= self._course.end and not self._car.parks:
            return True
        timetable = self._timetable
        if not timetable.final or self.status not in (Status.DRIVING, Status.HELD):
            return False
        if timetable.waypoints and timetable.waypoints[-1].speed > 0:
            return self._course.closed and self.position >= timetable.waypoints[-1].position
        end = timetable.waypoints[-1].position if timetable.waypoints else self.position
        return self._speed < self._standing_speed and end - self.position < parking_tolerance(self._kind)
