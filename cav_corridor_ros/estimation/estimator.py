"""What a car knows of its own state: from its odometry while that holds up, and else from its commands."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Final

from cav_corridor_ros.estimation.creep_check import CreepCheck
from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.heading_check import HeadingCheck
from cav_corridor_ros.estimation.hold_check import HoldCheck
from cav_corridor_ros.estimation.jump import CatchUp
from cav_corridor_ros.estimation.locator import (
    FROZEN,
    JUMPED,
    NO_NUMBER,
    OTHER_FRAME,
    STALE,
    Locator,
    OwnKnowledge,
)
from cav_corridor_ros.estimation.scatter import Scatter
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.estimation.travel_check import OVERSPEED, Travel, TravelCheck
from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.margins import reaction_time
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import wrap_angle

HEADING_FROZEN: Final = "its heading is frozen"
HELD_OR_FROZEN: Final = "it is held, or its pose is frozen"
BEND: Final = 0.1  # rad
DOUBT_FADES: Final = 0.002  # m for each metre driven on a corrected pose


class Trust(Enum):
    """How far the odometry can be relied on."""

    SOUND = auto()
    UNCONFIRMED = auto()  # it does not show the motion that was commanded
    LOST = auto()


class Estimate:
    """Unless `trust` is SOUND, the place and speed are by dead reckoning."""

    def __init__(
        self, position: float, speed: float, lateral: float = 0.0, heading_error: float = 0.0
    ) -> None:
        """As given, it is exact."""
        self.trust = Trust.SOUND
        self.position, self.speed = position, speed
        self.lateral = lateral  # m to the left of the path
        self.heading_error = heading_error
        self.furthest = position  # the car is not beyond this position, if its sensor has no noise
        self.fastest = speed  # nor faster than this
        self.noise = 0.0  # m by which noise may have put the place off
        self.speed_noise = 0.0
        self.problem = ""  # why it is not SOUND
        self.leapt = False  # the pose has just moved sideways, or turned, by more than driving explains
        self.steer_by: Estimate | None = None  # the reckoning, if the pose creeps or may be lagging


class Estimator:
    """Each step: `advance`, then `hear` all new odometry, then `estimate`, and last `obey` the command."""

    def __init__(self, course: Course, car: Car, settings: Settings) -> None:
        self._path, self._kind, self._settings = course.path, car.kind, settings
        self._sensor = car.sensor
        self._blind_time = settings.odometry_timeout + reaction_time(car, settings)
        self._locator = Locator(course, car.sensor, car.start, self._blind_time)
        self._reckoning = DeadReckoning(car.kind, course.path.pose(car.start))
        self._travel, self._heading = TravelCheck(car.kind), HeadingCheck(car.kind.braking)
        self._creep, self._hold = CreepCheck(car.kind.braking), HoldCheck()
        self._catch_up = CatchUp(car.kind)
        self._place_noise = Scatter(car.kind.length / 100)
        self._odometer = 0.0  # the reckoned distance at the last measurement
        self._yaw_error = 0.0  # of the reckoned heading, when the measured one was last seen alive
        self._fixed_on_repeat = False  # the heading that it reckons from may have been frozen
        self._confirmed_on_repeat = False  # so may the one that last confirmed a stretch
        self._reckoned_position = car.start
        self._reached = -math.inf  # the last `measured_position`
        self._leapt = False  # since the last estimate
        self._jump_doubt = 0.0  # m by which the car is off, if a jump that was confirmed is false after all
        self._vouched_for = False  # its next pose is
        self._first_stamp: float | None = None
        self._entered_at: float | None = None  # if it appeared, and did not stand there from the outset

    @property
    def located(self) -> bool:
        """Whether a usable pose has ever come."""
        return self._locator.located

    @property
    def may_be_anywhere(self) -> bool:
        """Poses come, so the car exists, but none has yet said where."""
        unknown = not self.located and self._entered_at is None
        return unknown and self._locator.problem.startswith((NO_NUMBER, OTHER_FRAME, STALE))

    @property
    def measured_position(self) -> float:
        """The car is at least this far. Others rely on that, so nothing is reckoned onto it.

        Doubt never takes it back, or it could seem to be behind its own follower.
        """
        position = self._locator.position
        return max(position - self._jump_doubt - self._catch_up.doubt, min(self._reached, position))

    @property
    def may_be_behind(self) -> bool:
        """Whether its followers must go by `measured_position`, and not by its odometry."""
        return self._catch_up.doubt > 0

    @property
    def off_lane_at(self) -> tuple[float, float] | None:
        """Where the car is, if it has been followed to a place that is not on its route."""
        return (self._locator.x, self._locator.y) if self._locator.off_lane else None

    def enter(self, now: float, speed: float) -> None:
        """The car appears on the road, and its first odometry is yet to come."""
        self._entered_at = now
        self._locator.expect_speed(speed)
        self._reckoning.set_off(speed)

    def take_lap(self, near: float) -> None:
        """A planner that has restarted cannot know its lap."""
        before = self._locator.position
        self._locator.take_lap(near)
        if abs(self._locator.position - before) > self._kind.length:
            self._reached = -math.inf
            self._reckoned_position, self._travel = self._locator.position, TravelCheck(self._kind)
            self._creep, self._catch_up = CreepCheck(self._kind.braking), CatchUp(self._kind)

    def believe(self) -> None:
        """An operator vouches for the next pose."""
        self._locator.believe()
        self._vouched_for, self._reached = True, -math.inf
        self._creep, self._catch_up = CreepCheck(self._kind.braking), CatchUp(self._kind)
        self._travel, self._heading = TravelCheck(self._kind), HeadingCheck(self._kind.braking)

    def expect_rest(self) -> None:
        """For when no time passes to reckon the car's braking in."""
        self._reckoning.set_off(0.0)

    def skip(self, passed: float) -> None:
        """Either the clock was set, or the car has driven on while its planner did not run."""
        if self._locator.problem != JUMPED:  # that pose was false before, and this is no excuse for it
            self._reckoning.skip(passed, self._blind_time)

    def advance(self, passed: float) -> None:
        self._reckoning.advance(passed)
        self._catch_up.advance(passed)
        if self._jump_doubt:
            self._jump_doubt = max(self._jump_doubt - DOUBT_FADES * self._reckoning.speed * passed, 0.0)

    def obey(self, speed: float, steering: float) -> None:
        self._reckoning.obey(speed, steering)

    def hear(self, now: float, odometry: Odometry) -> None:
        if self._repeats_first_stamp(odometry.stamp):
            self._locator.forget()
            self.believe()
            self.expect_rest()
            return
        locator, reckoning, first = self._locator, self._reckoning, not self.located
        anchors = self._expect_first_pose(now) if first else self._vouched_for  # the reckoning to this pose
        _, last_lateral, last_yaw = locator.unsmoothed
        after_gap = now > locator.measured + self._settings.odometry_timeout
        doubted = self._travel.state is not Travel.FOLLOWS
        own = OwnKnowledge(
            reckoning, self._travel.unconfirmed, self._catch_up.doubt, self._heading.frozen, doubted
        )
        if not locator.update(now, odometry, own):
            if locator.problem and locator.problem != FROZEN and math.isfinite(odometry.yaw):
                reckoning.follow(in_map(odometry, self._sensor).yaw, self._heading.noise)
            return
        self._vouched_for = False
        if anchors:
            reckoning.set_off(max(locator.speed, reckoning.speed))
        self._odometer = max(self._odometer, reckoning.distance - reckoning.speed * (now - locator.measured))
        caught_up = self._note_leaps(last_lateral, last_yaw, after_gap or locator.untimed)
        self._reached = self.measured_position
        confirmed, turning = self._check(now, caught_up, doubted)
        self._reckon_on(confirmed, turning, anchors, locator.unsmoothed[2] == last_yaw and not first)

    def _repeats_first_stamp(self, stamp: float) -> bool:
        """With no commands to hold it against, only its stamp shows that a pose is old."""
        if self._first_stamp is None:
            self._first_stamp = stamp
            return False
        if stamp != self._first_stamp:
            self._first_stamp = math.nan
            return False
        return bool(stamp) and self._entered_at is None

    def _expect_first_pose(self, now: float) -> bool:
        """Whether it is taken on trust. A car that has driven blind checks it like any other."""
        if self._entered_at is None:
            return True
        locator, reckoning = self._locator, self._reckoning
        ahead = 1.5 * self._kind.length + reckoning.speed * self._settings.period
        locator.expect_short_of(locator.position + reckoning.distance + ahead)
        if now <= self._entered_at + self._settings.odometry_timeout:
            return True
        locator.expect_speed(reckoning.speed)
        self._travel.begin(locator.position, 0.0)
        self._catch_up.begin(locator.position, 0.0)
        return False

    def _note_leaps(self, last_lateral: float, last_yaw: float, untimed: bool) -> bool:
        """Returns whether the pose has leapt ahead, as a frozen one does that catches up."""
        locator, (_, lateral, yaw) = self._locator, self._locator.unsmoothed
        self._leapt |= abs(lateral - last_lateral) > self._kind.margin / 2 + 6 * self._place_noise.deviation
        if not self._reckoning.speed:
            self._leapt |= abs(wrap_angle(yaw - last_yaw)) > BEND + 6 * self._heading.noise
        if locator.corrected_by:
            self._travel.allow_for(locator.corrected_by)
            self._creep = CreepCheck(self._kind.braking)
            self._jump_doubt = max(self._jump_doubt, locator.corrected_by)
        self._place_noise.add(lateral)
        doubt, noise = self._catch_up.doubt, self._place_noise.deviation
        unseen = math.inf if untimed and not locator.corrected_by else self._travel.unconfirmed
        if back := self._catch_up.observe(
            locator.position, self._odometer, unseen, noise, locator.jumped_far
        ):
            self._travel.take_back(back)
        return self._catch_up.doubt > doubt

    def _check(self, now: float, caught_up: bool, doubted: bool) -> tuple[bool, bool]:
        """Whether the pose confirms a stretch, and whether its heading is alive or had no cause to change."""
        locator, reckoning, noise = self._locator, self._reckoning, self._place_noise.deviation
        position, _, yaw = locator.unsmoothed
        confirmed = self._travel.observe(now, position, self._odometer, reckoning.speed, noise, self._bends())
        tolerance = 5 * noise + self._kind.length / 50 if self._place_noise.settled else math.inf
        self._heading.observe_travel(locator.x, locator.y, yaw, reckoning.speed > 0, tolerance)
        followed = locator.position - self._catch_up.leapt  # the heading has had no part in a leap
        turning = self._heading.observe(yaw, yaw - locator.heading_error, followed, reckoning)
        crept, yaw_noise = self._creep.creeping, self._heading.noise
        if caught_up and not crept:
            self._creep = CreepCheck(self._kind.braking)  # what the pose still lacks was never driven
        elif turning:  # a frozen heading would bear a slow pose out
            self._creep.observe(position, yaw, reckoning, noise, yaw_noise)
            if self._sensor.has_speed:
                recovers = self._creep.observe_speed(now, locator.speed, yaw, reckoning, yaw_noise)
                if recovers and self._noisy:
                    self._creep.dismiss()
        # A pose that wakes short of the commands, with its heading still in doubt, may have frozen anew.
        doubtful = doubted and not turning and position < self._reckoned_position
        # A creeping pose that leaps to the car confirms a stretch before its smoothed place has followed.
        trails = crept and not self._noisy and position - locator.position > self._kind.length / 20
        confirmed = confirmed and not trails and self._creep.confirm() and not doubtful
        if self._creep.creeping and not crept:
            self._travel.doubt()
        return confirmed, turning

    def _reckon_on(self, confirmed: bool, turning: bool, anchors: bool, repeats: bool) -> None:
        """Only what has been seen to move is fit to reckon from. `repeats`: the heading is as it was."""
        locator, reckoning, yaw_noise = self._locator, self._reckoning, self._heading.noise
        yaw = locator.unsmoothed[2]
        yaw_error = wrap_angle(yaw - reckoning.yaw)
        held = self._hold.observe(self._travel.state is Travel.STILL, yaw, reckoning, yaw_noise)
        if held:
            self._creep = CreepCheck(self._kind.braking)
        if turning or held:
            self._yaw_error = yaw_error
        if confirmed:
            # A pose that has just frozen whole still confirms most of a stretch, but not the next.
            suspect = repeats and not turning
            confirmed, self._confirmed_on_repeat = self._confirmed_on_repeat or not suspect, suspect
        # A heading that repeats itself may be frozen, and would teach that the car does not steer.
        if turning and not (repeats or self._fixed_on_repeat):
            if confirmed:
                reckoning.learn(locator.x, locator.y, yaw_error, yaw_noise)
            else:
                anchors |= reckoning.guess(locator.x, locator.y, yaw_error, yaw_noise)
        if confirmed or anchors or held or self._refutes_reckoning(turning):
            reckoning.correct(locator.x, locator.y, self._yaw_error, self._travel.unconfirmed)
            self._reckoned_position, self._yaw_error, self._fixed_on_repeat = locator.position, 0.0, repeats
            self._hold.start_afresh()
        elif self._creep.creeping and turning:
            reckoning.yaw, self._yaw_error = reckoning.yaw + yaw_error, 0.0
        elif self._heading.frozen:
            reckoning.draw_up(locator.x, locator.y, self._settings.period)

    def _refutes_reckoning(self, turning: bool) -> bool:
        """Whether the pose shows that the car was held or slow, and so is not where its commands lead."""
        locator, reckoning = self._locator, self._reckoning
        if turning and self._creep.car_is_slow:
            return True
        if self._travel.state is not Travel.FOLLOWS:
            return False
        most = self._travel.unconfirmed + self._jump_doubt + self._catch_up.doubt + locator.uncertainty
        most += reckoning.distance - self._odometer + self._kind.length / 2
        return math.hypot(reckoning.x - locator.x, reckoning.y - locator.y) > most

    def _bends(self) -> bool:
        """Whether the lane turns before the car could stop, so that it matters where along it the car is."""
        position, doubt = self._locator.position, self._travel.unconfirmed
        if doubt < self._kind.length / 4:
            return False
        reach, heading = doubt + self._reckoning.speed**2 / self._kind.braking, self._path.pose(position)[2]
        ahead = (self._path.pose(position + share * reach)[2] for share in (0.25, 0.5, 0.75, 1.0))
        return any(abs(wrap_angle(each - heading)) > BEND for each in ahead)

    def estimate(self, now: float) -> Estimate:
        locator, reckoning, travel = self._locator, self._reckoning, self._travel.state
        timeout, age = self._settings.odometry_timeout, now - locator.measured
        # Smoothing trails a pose that has caught up.
        furthest = max(locator.position, locator.unsmoothed[0] - 4 * self._place_noise.deviation)
        furthest += self._travel.unconfirmed
        furthest += OVERSPEED * (reckoning.distance - self._odometer)
        furthest += self._jump_doubt
        leapt, self._leapt = self._leapt, False
        trust, problem = Trust.LOST, ""
        if age > timeout:
            if self._entered_at is not None and now <= self._entered_at + timeout:
                trust = Trust.SOUND
            else:
                problem = locator.problem or STALE
        elif travel is Travel.FROZEN:
            problem = FROZEN
        elif self._heading.frozen:
            trust, problem = Trust.UNCONFIRMED, HEADING_FROZEN
        elif travel is Travel.STILL:
            trust, problem = Trust.UNCONFIRMED, HELD_OR_FROZEN
        else:
            position = locator.position + locator.speed * age
            heading_error = locator.heading_error + self._heading.correction
            estimate = Estimate(position, locator.speed, locator.lateral, heading_error)
            estimate.furthest, estimate.fastest = max(furthest, position), max(locator.speed, reckoning.speed)
            estimate.noise, estimate.speed_noise = locator.uncertainty, locator.speed_noise
            estimate.leapt = leapt
            if self._creep.creeping or (self._noisy and self._may_lag()):
                estimate.steer_by = self._reckoned()
            return estimate
        estimate = self._reckoned()
        estimate.trust, estimate.problem = trust, problem
        estimate.furthest, estimate.noise = furthest, locator.uncertainty
        return estimate

    @property
    def _noisy(self) -> bool:
        """Whether proof about the pose comes too late to steer by."""
        return self._place_noise.deviation > self._kind.length / 100

    def _may_lag(self) -> bool:
        """Whether the pose seems to have just frozen, or begun to creep.

        Steering for that does not harm a car that is only held or slow, whose heading soon says so.
        """
        if not (self._heading.repeats or self._creep.suspected):
            return False
        locator, reckoning = self._locator, self._reckoning
        lag = (reckoning.x - locator.x) * math.cos(reckoning.yaw)
        lag += (reckoning.y - locator.y) * math.sin(reckoning.yaw)
        # More than a length is left over from an earlier hold.
        return 0.1 < (lag - reckoning.distance + self._odometer) / self._kind.length < 1

    def _reckoned(self) -> Estimate:
        reckoning = self._reckoning
        position, lateral, heading = self._path.project(reckoning.x, reckoning.y, self._reckoned_position)
        self._reckoned_position = position
        return Estimate(position, reckoning.speed, lateral, wrap_angle(reckoning.yaw - heading))
