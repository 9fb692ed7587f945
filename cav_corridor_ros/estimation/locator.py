"""From a car's raw odometry to a position on its course that can be trusted."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.clock import Stamps
from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.jump import LONGEST_CORRECTION, Jump
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.estimation.travel_check import OVERSPEED
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.model.margins import DERIVED_SPEED_LAG
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import wrap_angle

LONGEST_SMOOTHING: Final = 0.4  # s
LONGEST_RECKONING: Final = 0.55  # s between two messages over which speed tells how far a car went
LATEST_POSE: Final = 0.25  # s by which the pose that a car reckons from may have been held up
LONGEST_FREEZE: Final = 20.0  # s
RECKONING_ERROR: Final = 0.05  # share of the distance
NOISE_MEMORY: Final = 20  # messages
MOST_ASKEW: Final = 1.0  # rad
FARTHEST: Final = 1e8  # m
NO_NUMBER: Final = "not a usable number"
OTHER_FRAME: Final = "in frame"
STALE: Final = "stale"
JUMPED: Final = "jumped"
FROZEN: Final = "frozen"
OFF_LANE: Final = "off its lane"


class OwnKnowledge:
    """What a car knows from its commands and its checks, and a follower cannot."""

    def __init__(
        self,
        reckoned: DeadReckoning,
        unconfirmed: float,
        behind: float,
        heading_frozen: bool,
        motion_doubted: bool,
    ) -> None:
        self.reckoned = reckoned
        self.unconfirmed, self.behind = unconfirmed, behind  # m that it may be from its last good pose
        self.heading_frozen, self.motion_doubted = heading_frozen, motion_doubted


class Locator:
    """Follows one car along its course. Smooths as much as the noise demands, and doubts jumps.

    `position` and `speed` are always those of the last good message; `problem` says what was wrong since.
    """

    def __init__(self, course: Course, sensor: Sensor, near: float, blind_time: float | None = None) -> None:
        """`blind_time` is how long the car drives on with no odometry before it brakes.

        A follower gives none, for it hears its leader only now and then, and can afford to doubt it.
        """
        self.position = near
        self.speed = 0.0
        self.speed_age = 0.0  # s by which a speed that is derived from poses may trail the true one
        self.speed_noise = 0.0  # m/s by which noise in the poses may have put it off
        self.lateral = 0.0  # m to the left of the path
        self.heading_error = 0.0
        self.uncertainty = 0.0  # m, about four standard deviations
        self.received = self.measured = -math.inf  # the second allows for a message that was held up
        self.problem = "none received"
        self.corrected_by = 0.0  # m, if the last message confirmed a jump
        self.jumped_far = False  # and only the commands bear that jump out
        self.untimed = False  # it is unclear how long the car drove before the last message
        self.off_lane = False  # it left its lane with no jump, so `x` and `y` are still believed
        self.x = self.y = math.nan
        self.unsmoothed = near, 0.0, 0.0  # position, lateral and yaw, by the last good message alone

        self._path, self._kind, self._sensor = course.path, course.kind, sensor
        self._length = course.kind.length
        self._plain = sensor == Sensor(sensor.frame)
        self._lane_tolerance = course.kind.width + 2 * course.kind.margin
        self._blind_time = blind_time
        self._furthest = math.inf
        self._stamps: Stamps | None = None
        self._last_x = self._last_y = math.nan  # as reported
        self._jump: Jump | None = None
        self._velocity = 0.0, 0.0
        self._doubt = 0.0  # m that it may have moved unseen, since the last good message
        self._noise = 0.0  # m, standard deviation
        self._samples = 0
        self._averaged = 1  # poses since one was last taken as it came
        self._last_interval = 0.0

    @property
    def located(self) -> bool:
        """Whether a good message has ever come."""
        return self.received > -math.inf

    def update(self, now: float, odometry: Odometry, own: OwnKnowledge | None = None) -> bool:
        """Whether the message was good."""
        _, stamp, x, y, yaw, speed, frame = odometry
        sensor, self.corrected_by, self.jumped_far, self.untimed = self._sensor, 0.0, False, False
        if not sensor.has_speed:
            speed = 0.0
        if not (abs(x) + abs(y) + abs(yaw) + abs(speed) < FARTHEST and math.isfinite(stamp)):
            self.problem = NO_NUMBER
            return False
        if frame != sensor.frame and frame.lstrip("/") != sensor.frame.lstrip("/"):
            self.problem = f"{OTHER_FRAME} {frame[:40]!r}, not {sensor.frame!r}"
            return False
        if x == self._last_x and y == self._last_y and self._should_have_moved(now, speed, own):
            self.problem = FROZEN
            return False
        if not self._plain:
            _, _, x, y, yaw, speed, _ = in_map(odometry._replace(speed=speed), sensor)
        if not -0.05 < speed / self._kind.max_speed < 2:
            self.problem = "speed is negative; check speed_sign" if speed < 0 else "speed is impossible"
        elif self._stamps is None and self._is_a_dropout(odometry, x, y):
            self.problem = "all zero, as when motion capture has lost the car"
        elif self._stamps is None:
            self._first_fix(now, stamp, x, y, yaw, speed)
        elif (interval := self._stamps.interval(now, stamp, self.speed < self._length / 30)) is not None:
            self._follow(now, self._stamps, interval, x, y, yaw, speed, own)
        else:
            return False  # older than the last
        self._last_x, self._last_y = odometry.x, odometry.y
        if self.problem:
            return False
        cos, sin = math.cos(yaw), math.sin(yaw)
        ahead, left = (x - self.x) * cos + (y - self.y) * sin, (y - self.y) * cos - (x - self.x) * sin
        self.unsmoothed = self.position + ahead, self.lateral + left, yaw
        return True

    def expect_speed(self, speed: float) -> None:
        """For a car that appears at speed, which its first pose cannot tell."""
        self.speed = speed

    def expect_short_of(self, position: float) -> None:
        """A first message that puts the car beyond this has jumped."""
        self._furthest = position

    def take_lap(self, near: float) -> None:
        self.position = self._path.nearest_lap(self.position, near) if self.located else near

    def believe(self) -> None:
        """Takes the next message as it comes, however far it has jumped."""
        self._stamps = self._jump = None
        self._doubt, self._furthest, self._last_x = 0.0, math.inf, math.nan

    def forget(self) -> None:
        """The only pose so far has turned out to be stale."""
        self.believe()
        self.received = self.measured = -math.inf
        self.speed, self.problem = 0.0, STALE

    def _should_have_moved(self, now: float, speed: float, own: OwnKnowledge | None) -> bool:
        """A source that has lost sight of a car may go on repeating its last pose.

        A speed that is derived from poses may be wrong, and the car only held. So in the end it must probe.
        """
        waits = self.problem == FROZEN and now < self.received + LONGEST_FREEZE
        known = abs(speed) if self._sensor.has_speed else self.speed
        if own and not self._sensor.has_speed and not waits:
            known = min(known, own.reckoned.speed)  # a pose that catches up looks like speed
        return known > max(2 * DERIVED_SPEED_LAG, self.speed_age) * self._kind.braking

    def _is_a_dropout(self, odometry: Odometry, x: float, y: float) -> bool:
        """Later on it is a jump. As the first pose, it would make every true one a jump."""
        blank = odometry.x == 0.0 and odometry.y == 0.0 and not self._sensor.has_speed
        return blank and math.dist(self._path.pose(self.position)[:2], (x, y)) > self._length

    def _first_fix(self, now: float, stamp: float, x: float, y: float, yaw: float, speed: float) -> None:
        speed = speed if self._sensor.has_speed else self.speed
        if self._place(now, x, y, yaw, speed, self.position) or self._find(now, x, y, yaw, speed):
            self.x, self.y, self._velocity = x, y, (speed * math.cos(yaw), speed * math.sin(yaw))
            self._stamps, self.off_lane = Stamps(now, stamp), False

    def _follow(
        self,
        now: float,
        stamps: Stamps,
        interval: float,
        x: float,
        y: float,
        yaw: float,
        speed: float,
        own: OwnKnowledge | None,
    ) -> None:
        """Reckons where the car should be, and corrects that by the measurement if the two are close."""
        if own:
            own.reckoned.review_skip(interval, x, y, speed)
        if stamps.waited > LONGEST_RECKONING and self._blind_time is not None:
            interval = max(interval, stamps.waited)  # the sender's clock may have been set back in the gap
        reckoned, unconfirmed = (own.reckoned, own.unconfirmed) if own else (None, 0.0)
        back = (x - self.x) * math.cos(yaw) + (y - self.y) * math.sin(yaw) < 0
        behind = own.behind if own and back else 0.0
        unconfirmed += behind
        # Smoothing must follow neither a frozen heading nor a frozen speed.
        heading = own.reckoned.yaw if own and own.heading_frozen else yaw
        cos, sin = math.cos(heading), math.sin(heading)
        derived = not self._sensor.has_speed
        if derived:
            speed = self.speed
        elif own and (self.problem == JUMPED or own.motion_doubted):
            speed = min(speed, OVERSPEED * own.reckoned.speed)  # the speed of a false pose may be false too
        from_x, from_y = self.x, self.y
        step_x = (self._velocity[0] + speed * cos) * interval / 2
        step_y = (self._velocity[1] + speed * sin) * interval / 2
        # A velocity that has changed much may have done so early or late.
        swerve = math.hypot(speed * cos - self._velocity[0], speed * sin - self._velocity[1]) * interval / 2
        self._velocity = speed * cos, speed * sin
        if swerve > self._length / 20 and interval <= LONGEST_RECKONING:
            self._doubt += swerve
        if interval > LONGEST_RECKONING or (derived and self.problem == JUMPED):
            share = self._bridge(interval, math.hypot(step_x, step_y))
            step_x, step_y = step_x * share, step_y * share
        self.x, self.y = from_x + step_x, from_y + step_y
        miss_x, miss_y = x - self.x, y - self.y
        miss = math.hypot(miss_x, miss_y)
        excess = miss - self._length / 2 - 5 * self._noise
        leaps = excess > 0 or miss > unconfirmed / 2 > self._length / 5
        if leaps and excess <= unconfirmed + self._doubt and self.problem != JUMPED:
            self._doubt += unconfirmed  # a frozen pose has caught up
        astray = self._is_astray(interval, x, y, reckoned)
        if astray or (excess > 0 and not self._excuses(excess, stamps.waited, interval)):
            self._doubt += RECKONING_ERROR * math.hypot(step_x, step_y) + 1e-9
            self._jump = self._jump or Jump(self._kind, miss, complex(from_x, from_y))
            if not self._believes(self._jump, now, x, y, own, behind):
                return
        self._jump = None

        gain = 1.0 if self._doubt else self._gain(miss, interval)
        if derived:
            correction = gain * gain / (2 - gain) * (miss_x * cos + miss_y * sin)
            speed = self._derive_speed(now, interval, x, y, correction)
            self._velocity = speed * cos, speed * sin
        # The heading foretells the way across the lane, and steering on noise swings a long nose wide.
        # But a pose that was taken as it came is only one sample, and counts for no more than the next.
        self._averaged = 1 if self._doubt else self._averaged + 1
        held_back = gain - max(min(self._gain_across(interval, speed), gain), 1 / self._averaged)
        aside = held_back * (miss_y * cos - miss_x * sin)
        self.x += gain * miss_x + aside * sin
        self.y += gain * miss_y - aside * cos
        self.uncertainty = (2 + 2 * gain) * self._noise
        near = self.position + (self.x - from_x) * cos + (self.y - from_y) * sin
        placed = not self.off_lane and self._place(now, self.x, self.y, yaw, speed, near)
        if not placed and (self.off_lane or self._doubt):
            placed = self._find(now, self.x, self.y, yaw, speed)
        if placed:
            self.measured = now - stamps.lateness
        self.off_lane, self._doubt, self._last_interval = not placed, 0.0, interval

    def _believes(
        self, jump: Jump, now: float, x: float, y: float, own: OwnKnowledge | None, behind: float
    ) -> bool:
        """Whether a pose that has jumped is now confirmed. It may be taking back a leap of `behind`."""
        miss, unreckoned, commanded = math.hypot(x - self.x, y - self.y), math.inf, 0.0
        if own:
            unreckoned = jump.unreckoned(x, y, own.reckoned, own.unconfirmed + behind)
            commanded = own.reckoned.speed
        if behind:
            unreckoned = min(unreckoned, max(miss - behind, 0.0))
        if not jump.confirmed(now, x, y, miss - self._doubt, unreckoned, self._noise, commanded):
            self.problem, self.off_lane = JUMPED, False
            return False
        self.corrected_by, self.jumped_far = jump.size, jump.by_commands
        if not self._sensor.has_speed:
            self.speed = 0.0
        return True

    def _bridge(self, gap: float, distance: float) -> float:
        """In a gap the car may have driven on or stopped. Returns the share of `distance` to expect."""
        expected = min(distance + self._kind.acceleration * gap**2 / 4, self._most_unseen()) / 2
        self._doubt += expected + 1e-9
        return expected / distance if distance else 0.0

    def _is_astray(self, interval: float, x: float, y: float, reckoned: DeadReckoning | None) -> bool:
        """Whether a pose is false, however much doubt there is to cover it.

        It is if it lies ahead of the commands. After a jump only another leads back, for a car may drive
        up to a false pose that stands. A follower that has a speed to reckon by does not wait for that.
        """
        if reckoned:
            late = 0.0 if self._jump else reckoned.speed * LATEST_POSE
            if reckoned.outrun_by(x, y) > LONGEST_CORRECTION * self._length + late:
                return True
        if self._jump is None or (self._sensor.has_speed and not reckoned) or interval > LONGEST_RECKONING:
            return False
        drivable = self.speed * interval + self._length / 2 + 5 * self._noise
        return math.dist(self._jump.last, (x, y)) < drivable

    def _derive_speed(self, now: float, interval: float, x: float, y: float, correction: float) -> float:
        """From poses alone, by an alpha-beta filter. Also says how far off that may be."""
        span = max(interval, now - self.received) if self._doubt else interval
        self.speed_age = max(DERIVED_SPEED_LAG + span, self.speed_age - interval / 2)
        self.speed_noise = 3 * self._noise / (2 * DERIVED_SPEED_LAG + span)
        if self._doubt:
            return self._speed_after_gap(span, x, y)
        return self.speed + correction / interval if interval else self.speed

    def _speed_after_gap(self, gap: float, x: float, y: float) -> float:
        """What braking blind has left, or else the mean speed over the gap."""
        moved = math.dist(self._path.pose(self.position)[:2], (x, y))
        if self._blind_time is None or self._blind_time == math.inf:
            return moved / gap if gap else self.speed
        left = max(self.speed - self._kind.braking * max(gap - self._blind_time, 0.0), 0.0)
        if moved < abs(self.lateral) + self.speed * self._last_interval / 2:
            return left
        # The gap may be only a clock that was set, and a car needs its braking distance to stop.
        least = math.sqrt(max(self.speed * self.speed - 2 * self._kind.braking * moved, 0.0))
        return max(left, least)

    def _most_unseen(self) -> float:
        if self._blind_time is None:
            return math.inf
        speed = self.speed + self._kind.acceleration * self._blind_time / 2
        return max(speed * (self._blind_time + speed / (2 * self._kind.braking)) - self._doubt, 0.0)

    def _excuses(self, excess: float, waited: float, interval: float) -> bool:
        """When a clock has been set or a message held up, it is unclear how long the car has been driving."""
        if self._blind_time is not None and self.problem != JUMPED and not self._doubt:
            unclear = abs(waited - interval) + abs(interval - self._last_interval)
            self._doubt += min(2 * self.speed * unclear, self._most_unseen())
            self.untimed = True
        return excess <= self._doubt

    def _gain(self, miss: float, interval: float) -> float:
        """Learns the noise from the misses. Clean odometry is taken as it is."""
        if self._samples < NOISE_MEMORY:
            self._samples += 1
        variance = self._noise * self._noise
        self._noise = math.sqrt(variance + (miss * miss / 2 - variance) / self._samples)
        smoothing = 10 * self._noise / self._length if self._sensor.has_speed else DERIVED_SPEED_LAG / 2
        if smoothing > LONGEST_SMOOTHING:
            smoothing = LONGEST_SMOOTHING
        return interval / (interval + smoothing) if smoothing else 1.0

    def _gain_across(self, interval: float, speed: float) -> float:
        """Noise as large as the margin is averaged over a length of road, or at rest over two seconds.

        Less noise is averaged far less, for the heading that this leans on may be frozen.
        """
        share = min(self._noise / self._kind.margin, 1.0)
        stretch = self._length * share * share
        driven = (abs(speed) + self._length / 2) * interval
        return driven / (driven + stretch) if stretch else 1.0

    def _find(self, now: float, x: float, y: float, yaw: float, speed: float) -> bool:
        return self._place(now, x, y, yaw, speed, self._path.search(x, y, yaw, self.position))

    def _place(self, now: float, x: float, y: float, yaw: float, speed: float, near: float) -> bool:
        path = self._path
        position, lateral, heading = path.project(x, y, near)
        error = wrap_angle(yaw - heading)
        along = path.closed or -self._length < position < 1.5 * path.length
        if not along or abs(lateral) > self._lane_tolerance:
            self.problem = OFF_LANE
        elif abs(error) > MOST_ASKEW:
            self.problem = "not facing along its lane"
        elif self._stamps is None and position > self._furthest:
            self.problem = JUMPED
        else:
            self.position, self.lateral, self.heading_error = position, lateral, error
            self.speed, self.problem = speed if speed > 0 else 0.0, ""
            self.received = self.measured = now
        return not self.problem
