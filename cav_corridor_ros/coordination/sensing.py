"""From a car's raw odometry to a position on its course that can be trusted."""

from __future__ import annotations

import math

from cav_corridor_ros.coordination.corridor import Pose, Sensor
from cav_corridor_ros.coordination.messages import Odometry
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import wrap_angle

DERIVED_SPEED_LAG = 0.08  # s, the time constant with which speed is derived from poses
LONGEST_SMOOTHING = 0.4  # s
LONGEST_RECKONING = 0.55  # s between two messages over which speed tells how far a car went
RECKONING_ERROR = 0.05  # share of the distance
OLD_STAMPS_IN_A_RESET = 5  # this many in a row, in order, mean that the sender's clock was set back
FARTHEST = 1e8  # m
JUMPED = "jumped"
AT_THE_AXLE = (0.0, 0.0, 0.0)


def _composed(base: Pose, step: Pose) -> Pose:
    cos, sin = math.cos(base[2]), math.sin(base[2])
    return base[0] + cos * step[0] - sin * step[1], base[1] + sin * step[0] + cos * step[1], base[2] + step[2]


def _inverse(pose: Pose) -> Pose:
    return _composed((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))


def in_map(odometry: Odometry, sensor: Sensor) -> Odometry:
    """The rear axle's pose in the map, and its forward speed."""
    pose = odometry.x, odometry.y, odometry.yaw
    if sensor.origin is not None:
        pose = _composed(_composed(sensor.origin, sensor.offset), pose)
    pose = _composed(pose, _inverse(sensor.offset))
    return Odometry(odometry.vehicle, odometry.stamp, *pose, odometry.speed * sensor.speed_sign)


def as_sensed(odometry: Odometry, sensor: Sensor) -> Odometry:
    """The inverse of `in_map`: what the sensor reports of a true pose."""
    pose = _composed((odometry.x, odometry.y, odometry.yaw), sensor.offset)
    if sensor.origin is not None:
        pose = _composed(_inverse(_composed(sensor.origin, sensor.offset)), pose)
    speed = odometry.speed * sensor.speed_sign if sensor.has_speed else 0.0
    return Odometry(odometry.vehicle, odometry.stamp, *pose, speed, sensor.frame)


class Locator:
    """Follows one car along its course. Smooths as much as the noise demands, and refuses jumps.

    `position` and `speed` are always those of the last good message; `problem` says what was wrong since.
    """

    def __init__(self, course: Course, sensor: Sensor, near: float, most_unseen: float = math.inf) -> None:
        """`most_unseen` is how far a car can get while it has no odometry of its own."""
        self.position = near
        self.speed = 0.0
        self.lateral = 0.0  # m to the left of the path
        self.heading_error = 0.0
        self.uncertainty = 0.0  # m, about four standard deviations
        self.received = -math.inf
        self.lateness = 0.0  # how much longer than the quickest message this one took
        self.problem = "none received"
        self.off_lane = False  # it left its lane with no jump, so `x` and `y` are still believed
        self.x = self.y = math.nan
        self.furthest = math.inf  # a first message that puts it beyond this has jumped

        kind = course.kind
        self._path, self._kind, self._sensor = course.path, kind, sensor
        self._frame = sensor.frame.lstrip("/")
        self._plain = sensor.origin is None and sensor.offset == AT_THE_AXLE and sensor.speed_sign == 1
        self._lane_tolerance = max(3 * kind.margin, kind.width)
        self._most_unseen = most_unseen
        self._last: Odometry | None = None
        self._last_at = 0.0
        self._velocity = 0.0, 0.0
        self._doubt = 0.0  # m that it may have moved unseen, since the last good message
        self._noise = 0.0  # m, standard deviation
        self._leeway = self._usual_interval = 0.0
        self._samples = 0
        self._old_stamps: list[float] = []
        self._least_skew = math.inf

    def update(self, now: float, odometry: Odometry) -> None:
        _, stamp, x, y, yaw, speed, frame = odometry
        if not self._sensor.has_speed:
            speed = 0.0
        if not abs(x) + abs(y) + abs(yaw) + abs(speed) + abs(stamp) * 1e-9 < FARTHEST:
            self.problem = "not a usable number"
            return
        if frame != self._frame and frame.lstrip("/") != self._frame:
            self.problem = f"in frame {frame[:40]!r}, not {self._frame!r}"
            return
        if not self._plain:
            _, _, x, y, yaw, speed, _ = in_map(odometry._replace(speed=speed), self._sensor)
        if not -0.05 * self._kind.max_speed < speed < 2 * self._kind.max_speed:
            self.problem = "speed is negative; check speed_sign" if speed < 0 else "speed is impossible"
            return
        if self._last is None:
            self._first_fix(now, odometry, x, y, yaw, speed)
            return
        interval = self._interval(now, odometry, self._last)
        if interval is not None:
            if self._most_unseen < math.inf:
                # If a clock was set or a message held up, it is unclear how long the car has been driving.
                unclear = abs(now - self._last_at - interval) + abs(interval - self._usual_interval)
                self._leeway = min(2 * self.speed * unclear, self._most_unseen)
                self._usual_interval += 0.1 * (min(interval, LONGEST_RECKONING) - self._usual_interval)
            self._last, self._last_at = odometry, now
            self._follow(now, interval, x, y, yaw, speed)

    def believe(self) -> None:
        """Takes the next message as it comes, however far it has jumped."""
        self._last, self._doubt, self.furthest = None, 0.0, math.inf

    def _first_fix(
        self, now: float, odometry: Odometry, x: float, y: float, yaw: float, speed: float
    ) -> None:
        near = self.position
        if not self._place(now, x, y, yaw, speed, near):
            found = self._path.nearest_lap(self._path.search(x, y, yaw), near)
            if not self._place(now, x, y, yaw, speed, found):
                return
        self.x, self.y, self._velocity = x, y, (speed * math.cos(yaw), speed * math.sin(yaw))
        self._last, self._last_at = odometry, now

    def _interval(self, now: float, odometry: Odometry, last: Odometry) -> float | None:
        """The time since the last message, or None if this one is no news."""
        waited, interval = now - self._last_at, odometry.stamp - last.stamp
        if interval > 0.0:
            if self._old_stamps:
                self._old_stamps.clear()
            skew = now - odometry.stamp
            # A standing car loses nothing by taking a lasting delay for a change of clocks.
            self._least_skew = min(self._least_skew + (1e9 if odometry.speed == 0 else 0.02) * waited, skew)
            self.lateness = skew - self._least_skew
            return interval if interval < waited + 1.0 else waited
        if interval == 0.0:
            # Either its source sets no stamps, or it repeats itself, which only a standing car can do.
            return None if odometry == last and (odometry.speed or self.speed) else waited
        if self._old_stamps and odometry.stamp <= self._old_stamps[-1]:
            self._old_stamps.clear()
        self._old_stamps.append(odometry.stamp)
        if len(self._old_stamps) < OLD_STAMPS_IN_A_RESET:
            return None
        self._old_stamps.clear()
        self._least_skew, self.lateness = math.inf, 0.0
        return waited

    def _follow(self, now: float, interval: float, x: float, y: float, yaw: float, speed: float) -> None:
        """Reckons where the car should be, and corrects that by the measurement if the two are close."""
        kind, cos, sin = self._kind, math.cos(yaw), math.sin(yaw)
        derived = not self._sensor.has_speed
        if derived:
            speed = self.speed
        from_x, from_y = self.x, self.y
        step_x = (self._velocity[0] + speed * cos) * interval / 2
        step_y = (self._velocity[1] + speed * sin) * interval / 2
        self._velocity = speed * cos, speed * sin
        if interval > LONGEST_RECKONING or (derived and self._doubt):
            # It may have driven on, or stopped.
            distance = math.hypot(step_x, step_y)
            room = max(self._most_unseen - self._doubt, 0.0)
            share = min(0.5, room / 2 / distance) if distance else 0.0
            step_x, step_y = step_x * share, step_y * share
            self._doubt += min(distance * share + kind.acceleration * interval**2 / 4, room) + 1e-9
        self.x += step_x
        self.y += step_y
        miss_x, miss_y = x - self.x, y - self.y
        square = miss_x * miss_x + miss_y * miss_y
        gate = kind.length / 2 + 5 * self._noise
        if square > gate * gate:
            self._doubt += self._leeway if self.problem != JUMPED else 0.0
        if square > (gate + self._doubt) ** 2:
            self._doubt += RECKONING_ERROR * math.hypot(step_x, step_y) + 1e-9
            self.problem, self.off_lane = JUMPED, False
            return

        gain = 1.0
        if not self._doubt:
            self._samples += 1
            variance = self._noise**2
            self._noise = math.sqrt(variance + (square / 2 - variance) * max(0.05, 1 / self._samples))
            smoothing = (
                DERIVED_SPEED_LAG / 2 if derived else min(LONGEST_SMOOTHING, 10 * self._noise / kind.length)
            )
            gain = interval / (interval + smoothing) if smoothing else 1.0
            if derived and interval:
                speed += gain * gain / (2 - gain) * (miss_x * cos + miss_y * sin) / interval
                self._velocity = speed * cos, speed * sin
        self.x += gain * miss_x
        self.y += gain * miss_y
        self.uncertainty = (2 + 2 * gain) * self._noise
        near = self.position + (self.x - from_x) * cos + (self.y - from_y) * sin
        placed = not self.off_lane and self._place(now, self.x, self.y, yaw, speed, near)
        if not placed and (self.off_lane or self._doubt):
            near = self._path.nearest_lap(self._path.search(self.x, self.y, yaw), self.position)
            placed = self._place(now, self.x, self.y, yaw, speed, near)
        self.off_lane, self._doubt = not placed, 0.0

    def _place(self, now: float, x: float, y: float, yaw: float, speed: float, near: float) -> bool:
        position, lateral, heading = self._path.project(x, y, near)
        error = wrap_angle(yaw - heading)
        beyond = not self._path.closed and not -self._kind.length < position < self._path.length * 1.5
        if abs(lateral) > self._lane_tolerance or beyond:
            self.problem = "off its lane"
        elif abs(error) > 1.0:
            self.problem = "not facing along its lane"
        elif self._last is None and position > self.furthest:
            self.problem = JUMPED
        else:
            self.position, self.lateral, self.heading_error = position, lateral, error
            self.speed, self.received, self.problem = max(speed, 0.0), now, ""
        return not self.problem
