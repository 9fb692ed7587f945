"""One vehicle: plan, track, guard, steer. It reads no clock and does no I/O, so a bag replays exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.coordination.clock import SteadyClock
from cav_corridor_ros.coordination.corridor import Corridor
from cav_corridor_ros.coordination.locator import Locator
from cav_corridor_ros.coordination.margins import reaction_time, standing_speed, stopping_distance
from cav_corridor_ros.coordination.messages import Odometry, Plan, Report, Schedule, Status
from cav_corridor_ros.vehicle.command import UNRESTRAINED, Command, Reason, Verdict
from cav_corridor_ros.vehicle.control import Setpoint, Steering
from cav_corridor_ros.vehicle.guard import Guard
from cav_corridor_ros.vehicle.hold import HoldDetector
from cav_corridor_ros.vehicle.leaders import Leaders
from cav_corridor_ros.vehicle.link import Link
from cav_corridor_ros.vehicle.navigator import Navigator

LATEST_ENTRY = 0.5  # s after its departure time that a car may still come onto the road
REPEAT_PLAN = 5.0  # s
REPEAT_WARNING = 0.2  # s
STUCK_CLOCK = 25  # steps in which no time passes
NOTABLE = 0.02  # share of its braking by which the guard must lower a command to report it
ABSENT = Command(0.0, 0.0, 0.0, on_road=False)

# Looking a member up on an enum is slow, and these are read many times a step.
WAITING, DRIVING, HELD, LOST, OFF_ROAD, FINISHED = Status
UNHINDERED = Reason.NONE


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
        self._clock = SteadyClock()
        self._link = Link(corridor, car, session)
        self._locator = Locator(course, car.sensor, car.start, blind_time)
        self._leaders = Leaders(corridor)
        self._navigator = Navigator(name, course, self._leaders)
        self._guard = Guard(car, corridor.settings)
        self._setpoint = Setpoint(car.kind, corridor.settings.period)
        self._steering = Steering(course, corridor.settings.period, corridor.settings.latency)
        self._hold = HoldDetector(car.kind)
        self._standing_speed = standing_speed(car.kind)

        self.status = LOST if car.on_road else WAITING
        self.position = car.start
        self.leaders: tuple[str, ...] = ()  # the cars whose odometry and plans it wants now
        self._speed = 0.0
        self._present = car.on_road
        self._entered_at = self._publish_at = -math.inf
        self._published: Plan | None = None
        self._warning = False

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

        if self.status is WAITING:
            self._try_to_enter(now)
        elif self.status is FINISHED and not self._car.parks:
            self._present = False
        command = self._drive(now, passed) if self._present else ABSENT

        report = None
        if self._link.is_due(now, self.status, command.reason is not UNHINDERED):
            # Others rely on the position, so nothing is reckoned onto it.
            report = self._link.report(now, self.status, self._locator.position, self._speed, self._reach())
        return Step(command, report, self._plan_to_publish(now) if self._present else None)

    def _hear_schedule(self, now: float, schedule: Schedule) -> None:
        link, locator = self._link, self._locator
        called_up, was_halted = link.schedule.queue_number > 0, link.halted
        if not link.hear(now, schedule):
            return
        if was_halted and not link.halted and self.status is LOST:
            locator.believe()  # whoever resumes the fleet has looked at it
        if schedule.queue_number and not called_up:
            # A planner that has restarted cannot know its lap.
            lap = self._course.path.nearest_lap(locator.position, schedule.position)
            self.position = locator.position = lap if locator.received > -math.inf else schedule.position
        if schedule.finished:
            self.status = FINISHED
        self._leaders.assign(schedule.clearance.leaders)
        self.leaders = self._leaders.watched
        self._navigator.follow(now, schedule.t, schedule.timetable)

    def _try_to_enter(self, now: float) -> None:
        """A car comes onto the road at its time, if it could brake safely from there."""
        t, link = self.time, self._link
        if self._locator.received == -math.inf:  # or else it is there already, and its planner has restarted
            if t is None or self._navigator.plan is None or link.halted or link.refusal:
                return
            if not -self._settings.period / 2 <= t - self._navigator.timetable.departure <= LATEST_ENTRY:
                return
            if self._restrain(now, self._car.speed, 0.0)[0] < -self._kind.deceleration / 2:
                return
            self._speed = self._locator.speed = self._car.speed
            self._entered_at = now
        self._setpoint.expected = max(self._speed, self._locator.speed)
        self.status, self._present = DRIVING, True

    def _drive(self, now: float, passed: float) -> Command:
        locator, timeout = self._locator, self._settings.odometry_timeout
        if passed > timeout or now == self._entered_at:
            passed = 0.0  # the clock was set, or the car has only just appeared
        age = now - locator.measured
        if age <= timeout and self._clock.stuck_for < STUCK_CLOCK:
            self._setpoint.advance(passed, locator.speed + locator.speed_noise)
            self.position, self._speed = locator.position + locator.speed * age, locator.speed
            steering = self._steering.angle(
                self.position, self._speed, locator.lateral, locator.heading_error
            )
            acceleration, reason, detail = self._decide(now)
        else:
            self._reckon(passed)
            steering = self._steering.angle(self.position, self._speed, 0.0, 0.0)
            just_entered = now <= self._entered_at + timeout and self._clock.stuck_for < STUCK_CLOCK
            acceleration, reason, detail = self._decide(now) if just_entered else self._stop_blind()

        urgent = reason is not UNHINDERED
        if urgent:
            self._setpoint.expected = min(self._setpoint.expected, self._speed + locator.speed_noise)
        speed = self._setpoint.speed(acceleration, urgent)
        standing = self._speed < self._standing_speed
        if self.status is DRIVING or self.status is HELD:
            self._hold.update(passed, self._speed, speed)
            leaves = self.position >= self._course.end and not self._car.parks
            arrived = leaves or self._navigator.has_arrived(self.position, standing)
            self.status = FINISHED if arrived else HELD if self._hold.held else DRIVING
        return Command(0.0 if standing and not speed else acceleration, speed, steering, True, reason, detail)

    def _reckon(self, passed: float) -> None:
        """With no odometry it still steers along its lane while it stops."""
        self._setpoint.advance(passed)
        self._speed = self._setpoint.expected
        self.position += self._speed * passed
        if self._entered_at > self._locator.received:
            ahead = 1.5 * self._kind.length + self._speed * self._settings.period
            self._locator.furthest = self.position + ahead

    def _stop_blind(self) -> Verdict:
        locator, kind = self._locator, self._kind
        problem = locator.problem or "stale"
        if self._clock.stuck_for >= STUCK_CLOCK:
            problem = "the clock stands still"
            self._setpoint.expected = 0.0  # no time would pass to ramp down in
        if self.status is FINISHED:
            return -kind.braking, UNHINDERED, ""
        clear = (
            locator.off_lane and self._road.distance_to(locator.x, locator.y) > kind.length + 2 * kind.width
        )
        self.status = OFF_ROAD if clear else LOST
        started = self._link.offset is not None or self._speed > 0
        return -kind.braking, Reason.ODOMETRY if started else UNHINDERED, self._link.refusal or problem

    def _decide(self, now: float) -> Verdict:
        """What the plan wants, unless the guard allows less."""
        kind, link, status = self._kind, self._link, self.status
        if status is LOST or status is OFF_ROAD:
            self.status = DRIVING
        reason, detail = UNHINDERED, ""
        if link.refusal or link.halted:
            reason = Reason.REFUSED if link.refusal else Reason.FLEET_STOP
            wanted, detail = -kind.deceleration, link.refusal
        elif status is HELD:
            wanted = kind.acceleration / 2  # it keeps trying, so as to notice when it is let go
        elif status is FINISHED or link.offset is None:
            wanted = -kind.deceleration / 2
        else:
            wanted = self._navigator.acceleration(now, now + link.offset, self.position, self._speed)

        speed = self._speed if self._speed > self._setpoint.expected else self._setpoint.expected
        if wanted > 0 and speed < kind.min_speed:
            speed = kind.min_speed  # it cannot set off any slower
        if self._settings.guard and (speed > 0 or wanted > 0):
            most, why, who = self._restrain(now, speed, wanted)
            if most < wanted:
                notable = most < wanted - NOTABLE * kind.braking and (wanted > 0 or self.moving)
                return (most, why, who) if notable and reason is UNHINDERED else (most, reason, detail)
        return wanted, reason, detail

    def _restrain(self, now: float, speed: float, wanted: float) -> Verdict:
        """The most acceleration that its leaders and its clearance allow."""
        concern = self._guard.look(self.position, speed, self._locator.uncertainty, wanted)
        verdict = UNRESTRAINED
        if self._leaders.harmless_until < concern:
            verdict = self._leaders.restrain(now, self._guard, self.position, concern)
        until = self._link.schedule.clearance.until
        if until < concern and (most := self._guard.short_of(until)) < verdict[0]:
            return most, Reason.CLEARANCE, ""
        return verdict

    def _reach(self) -> float:
        until = self._link.schedule.clearance.until
        if not self._present:
            return until if self.status is WAITING else -math.inf
        speed = max(self._speed, self._setpoint.expected)
        return max(until, self.position + stopping_distance(speed, self._guard.reaction, self._kind.braking))

    def _plan_to_publish(self, now: float) -> Plan | None:
        plan, lost = self._navigator.plan, self.status is LOST or self.status is OFF_ROAD
        unchanged = plan is self._published and lost is self._warning
        if (unchanged and now < self._publish_at) or self.time is None:
            return None
        self._published, self._warning = plan, lost
        self._publish_at = now + (REPEAT_WARNING if lost else REPEAT_PLAN)
        name, t, position = self._car.name, self.time, self._locator.position
        if lost:
            return Plan(name, (t,), (position,), (0.0,))
        return plan or Plan(name, (t, t + REPEAT_PLAN), (position, position), (0.0, 0.0))
