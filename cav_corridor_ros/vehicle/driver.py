"""One vehicle's control step. It reads no clock and does no I/O, so a bag replays exactly."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Final, NamedTuple

from cav_corridor_ros.estimation.clock import CarClock
from cav_corridor_ros.estimation.estimator import Estimate, Estimator, Trust
from cav_corridor_ros.estimation.locator import OFF_LANE
from cav_corridor_ros.estimation.travel_check import CONFIRMING
from cav_corridor_ros.model.calibration import DeadTime
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Odometry, Plan, Report, Schedule, Status
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.vehicle.announcer import Announcer
from cav_corridor_ros.vehicle.command import Command, Decision, Reason
from cav_corridor_ros.vehicle.control import LIMIT_TIME, Setpoint, Steering
from cav_corridor_ros.vehicle.guard import Guard
from cav_corridor_ros.vehicle.lane_keeping import LaneKeeping, LaneState
from cav_corridor_ros.vehicle.lapse import Lapse
from cav_corridor_ros.vehicle.leaders import Leaders
from cav_corridor_ros.vehicle.link import Link
from cav_corridor_ros.vehicle.navigator import Navigator
from cav_corridor_ros.vehicle.probing import Probing
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.vehicle.scan_guard import ScanGuard

LATEST_ENTRY: Final = 0.5  # s after its departure time that a car may still come onto the road
ABSENT = Command(0.0, 0.0, 0.0, on_road=False)

# Looking a member up on an enum is slow, and these are read many times a step.
WAITING: Final = Status.WAITING
DRIVING: Final = Status.DRIVING
HELD: Final = Status.HELD
LOST: Final = Status.LOST
OFF_ROAD: Final = Status.OFF_ROAD
FINISHED: Final = Status.FINISHED
UNHINDERED: Final = Reason.NONE


class Step(NamedTuple):
    """What one control step gives its host: a command, and any report or plan to publish."""

    command: Command
    report: Report | None
    plan: Plan | None


class Driver:
    """Drives one car. Call `step` on each of its odometry messages, and at least every `settings.period`.

    Keeps true: the guard passes every command, and a car that cannot be sure where it is stops.
    """

    def __init__(
        self, corridor: Corridor, name: str, session: int, scanning: bool = False, guided: bool = False
    ) -> None:
        """`scanning`: the host passes on the scans of a car that has a laser, so their absence is a fault.

        `guided`: its plant keeps it on its path, as SUMO does, and would not answer a correction.
        """
        self._guided = guided
        self._car = car = corridor.by_name[name]
        self._road, self._settings, self._kind = corridor.road, corridor.settings, car.kind
        self._course = course = corridor.course(car)
        self._standing_speed = standing_speed(car.kind)
        self._behind_queues = corridor.has_human_arrivals  # it may then be told to enter more slowly

        self._clock = CarClock(corridor.settings.period)
        self._link = Link(corridor, car, session)
        self._estimator = Estimator(course, car, corridor.settings)
        self._leaders = Leaders(corridor)
        self._navigator = Navigator(name, course, self._leaders)
        self._lane_keeping = LaneKeeping(car.kind)
        self._lapse = Lapse(corridor, car) if corridor.mixed else None
        self._probing: Probing | None = None  # while its motion is unconfirmed
        self._scans = ScanGuard(corridor, car, car.scanner) if scanning and car.scanner else None
        self._guard = Guard(car, corridor.settings, self._leaders, self._scans)
        self._setpoint = Setpoint(car.kind, corridor.settings.period)
        self._steering = Steering(
            course, corridor.settings.period, corridor.settings.latency, car.calibration.delay
        )
        self._dead_time = DeadTime(car.calibration.delay, car.speed) if car.calibration.delay else None
        self._announcer = Announcer(name)

        self.emergency = False  # set by the host; each command's reason then says so, which a replay reads
        self.status: Status = LOST if car.on_road else WAITING
        self._present = car.on_road
        self._estimate = Estimate(car.start, 0.0)

    @property
    def time(self) -> float | None:
        """Corridor time; None before the run starts."""
        return None if self._link.offset is None else self._clock.now + self._link.offset

    @property
    def position(self) -> float:
        return self._estimate.position

    @property
    def leaders(self) -> tuple[str, ...]:
        """The cars whose odometry and plans it wants now."""
        return self._leaders.watched

    @property
    def moving(self) -> bool:
        return self._estimate.speed >= self._standing_speed

    @property
    def awaits_coordinator(self) -> bool:
        """It will not move until the coordinator says so."""
        return self._link.halted or self.status is WAITING or self.status is FINISHED

    @property
    def idle(self) -> bool:
        """It is off the road, and will do nothing until it hears a schedule."""
        return self._link.is_quiet(self.status)

    def step(self, now: float, heard: Sequence[Odometry | Schedule | Plan | Scan]) -> Step:
        passed = self._clock.read(now, self._has_own_pose(heard))
        if passed > self._settings.odometry_timeout:
            self._estimator.skip(passed)
            passed = self._clock.interval  # a step has been driven, even if the clock was only set
        now = self._clock.now
        self._reckon(passed)
        self._receive(now, heard)
        if self.status is WAITING:
            passed = 0.0
            if not self.emergency:
                self._try_to_enter(now)
        elif self.status is FINISHED and not self._car.parks:
            self._present = False
        if not self._present:
            command = ABSENT._replace(reason=Reason.EMERGENCY) if self.emergency else ABSENT
            return Step(command, self._report(now, troubled=False), None)

        lane = self._sense(now, passed)
        wanted = self._halt_at_once() if self.emergency else self._plan_and_track(now, lane)
        allowed = self._guard.restrain(now, self._estimate, self._setpoint.expected, self._limit(), wanted)
        command = self._command(allowed)

        self.status = self._next_status(now, lane, command.reason)
        unsure = self.status is LOST or self.status is OFF_ROAD or self._estimator.may_be_behind
        plan = self._announcer.due(
            now, self.time, self._navigator.plan, unsure, self._estimator.measured_position
        )
        return Step(command, self._report(now, troubled=command.reason is not UNHINDERED), plan)

    @property
    def _until(self) -> float:
        return self._link.schedule.clearance.until

    @property
    def _must_not_answer(self) -> bool:
        """Until it has a pose, a restarted planner can give back none of what its car was cleared for."""
        return self._estimator.may_be_anywhere or (self._car.on_road and not self._estimator.located)

    def _limit(self) -> float:
        t = self.time
        if self._lapse is None or t is None:
            return self._until
        self._lapse.update(t - self._link.schedule.t, self._estimate)
        return min(self._until, self._lapse.end)

    def _has_own_pose(self, heard: Sequence[Odometry | Schedule | Plan | Scan]) -> bool:
        return any(isinstance(message, Odometry) and message.vehicle == self._car.name for message in heard)

    def _reckon(self, passed: float) -> None:
        if self._dead_time is None or not self._present:
            self._estimator.advance(passed)
            return
        for command, span in self._dead_time.advance(passed):
            self._estimator.obey(*command)
            self._estimator.advance(span)

    def _receive(self, now: float, heard: Sequence[Odometry | Schedule | Plan | Scan]) -> None:
        for message in heard:
            if self._scans and isinstance(message, Odometry | Scan):
                self._scans.hear(now, message)
            if isinstance(message, Odometry):
                if message.vehicle == self._car.name:
                    self._estimator.hear(now, message)
                else:
                    self._leaders.hear_odometry(now, message)
            elif isinstance(message, Plan):
                self._leaders.hear_plan(message)
            elif isinstance(message, Schedule):
                self._hear_schedule(now, message)

    def _hear_schedule(self, now: float, schedule: Schedule) -> None:
        link = self._link
        if schedule.session and not schedule.refusal and self._must_not_answer:
            return
        called_up, was_halted = link.schedule.queue_number > 0, link.halted
        if not link.hear(now, schedule):
            return
        if was_halted and not link.halted and (self.status is LOST or self._probing):
            # Whoever resumes the fleet has looked at it.
            self._estimator.believe()
            self._lane_keeping.excuse()
        if schedule.queue_number and not called_up:
            self._estimator.take_lap(schedule.position)
        if schedule.finished:
            self.status = FINISHED
        self._leaders.assign(schedule.clearance.leaders)
        self._navigator.follow(now, schedule.t, schedule.timetable)

    def _try_to_enter(self, now: float) -> None:
        """A car comes onto the road at its time, if it could brake safely from there."""
        t, link, speed = self.time, self._link, self._car.speed
        # It may be there already, if its planner has restarted.
        if not (self._estimator.located or self._estimator.may_be_anywhere):
            if t is None or self._navigator.plan is None or link.halted or link.refusal:
                return
            if not -self._settings.period / 2 <= t - self._navigator.timetable.departure <= LATEST_ENTRY:
                return
            speed = min(speed, self._navigator.timetable.waypoints[0].speed) if self._behind_queues else speed
            entering = Estimate(self._estimator.measured_position, speed)
            if self._guard.most(now, entering, speed, self._until, 0.0)[0] < -self._kind.deceleration / 2:
                return
            self._estimator.enter(now, speed)
            if self._scans:
                self._scans.enter(now)
        self._setpoint.set_off(self._estimator.estimate(now).speed)
        self.status, self._present = DRIVING, True

    def _sense(self, now: float, passed: float) -> LaneState:
        estimate = self._estimator.estimate(now)
        if self._clock.stands_still:
            estimate.trust, estimate.problem = Trust.LOST, "the clock stands still"
            if not passed:  # there is no time to ramp down in
                self._setpoint.set_off(0.0)
                self._estimator.expect_rest()
        self._estimate = estimate
        if self._scans:
            self._scans.look(now, passed, estimate)
        if estimate.trust is Trust.UNCONFIRMED:
            if self._probing is None:
                stops_at = self._guard.stopping_point(estimate, self._setpoint.expected)
                self._probing = Probing(self._kind, stops_at, self._until)
            self._probing.update(now, passed, estimate, self._setpoint.last)
        else:
            self._probing = None
        self._setpoint.advance(passed, estimate.speed + estimate.speed_noise)
        return LaneState.KEPT if self._guided else self._lane_keeping.update(estimate)

    def _halt_at_once(self) -> Decision:
        self._setpoint.set_off(0.0)
        return Decision(-self._kind.braking, Reason.EMERGENCY)

    def _plan_and_track(self, now: float, lane: LaneState) -> Decision:
        """What the car would do with the road to itself: follow its plan, unless something forbids that."""
        kind, link, estimate = self._kind, self._link, self._estimate
        if estimate.trust is Trust.LOST or lane is LaneState.LEFT:
            if self.status is FINISHED:
                return Decision(-kind.braking)
            if link.offset is None and not estimate.speed:  # before the start, this is no intervention
                return Decision(-kind.braking, UNHINDERED, link.refusal or estimate.problem or OFF_LANE)
            return Decision(-kind.braking, Reason.ODOMETRY, link.refusal or estimate.problem or OFF_LANE)
        if link.refusal or link.halted:
            return Decision(
                -kind.deceleration, Reason.REFUSED if link.refusal else Reason.FLEET_STOP, link.refusal
            )
        if self.status is FINISHED or link.offset is None:
            return Decision(-kind.deceleration / 2)
        if self._probing:
            pushes = self._probing.wants_to_move(now)
            return Decision(
                kind.acceleration / 2 if pushes else -kind.braking, Reason.UNCONFIRMED, estimate.problem
            )
        wanted = self._navigator.acceleration(now, now + link.offset, estimate.position, estimate.speed)
        if lane is LaneState.REJOINING:
            wanted = min(wanted, (self._lane_keeping.crawl - estimate.speed) / LIMIT_TIME)
        return Decision(wanted)

    def _command(self, decision: Decision) -> Command:
        estimate, (acceleration, reason, detail) = self._estimate, decision
        probes = reason is Reason.UNCONFIRMED and acceleration > 0
        if reason is not UNHINDERED and not probes:
            self._setpoint.hold_to(estimate.speed + estimate.speed_noise)
        speed = self._setpoint.speed(acceleration, urgent=reason is not UNHINDERED)
        place = estimate.steer_by or estimate
        lateral, askew = (0.0, 0.0) if self._guided else (place.lateral, place.heading_error)
        # A false pose shows too little speed, and steering that is tuned for that would swing the car wide.
        steered_speed = max(place.speed, CONFIRMING * place.fastest)
        steering = self._steering.angle(place.position, steered_speed, lateral, askew)
        if self._dead_time is None:
            self._estimator.obey(speed, steering)
        else:
            self._dead_time.send((speed, steering))
        speed, steering = self._car.calibration.commanded(speed, steering)
        return Command(acceleration if speed or self.moving else 0.0, speed, steering, True, reason, detail)

    def _next_status(self, now: float, lane: LaneState, reason: Reason) -> Status:
        if self.status is FINISHED:
            return FINISHED
        if self._estimate.trust is Trust.LOST or lane is LaneState.LEFT:
            place, kind = self._estimator.off_lane_at, self._kind
            clear = place and self._road.distance_to(*place) > kind.length + 2 * kind.width
            return OFF_ROAD if clear else LOST
        position = self._estimator.measured_position if self._probing else self.position
        leaves = position >= self._course.end and not self._car.parks
        if self._car.parks and not self.moving and reason in (Reason.LEADER, Reason.CLEARANCE):
            position = self._estimate.furthest  # which is what the guard goes by
        if leaves or self._navigator.has_arrived(position, not self.moving):
            return FINISHED
        return HELD if self._probing and not self._probing.lacks_room(now) else DRIVING

    def _report(self, now: float, troubled: bool) -> Report | None:
        if not self._link.is_due(now, self.status, troubled):
            return None
        if self._present:
            reach = max(self._until, self._guard.stopping_point(self._estimate, self._setpoint.expected))
            reach = max(reach, self._probing.keeps) if self._probing else reach
        else:
            reach = self._until if self.status is WAITING else -math.inf
        speed = 0.0 if self.status is HELD else self._estimate.speed
        return self._link.report(now, self.status, self._estimator.measured_position, speed, reach)
