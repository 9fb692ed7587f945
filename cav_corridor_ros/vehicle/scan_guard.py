"""Stops a car short of whatever its laser shows in the ground that its body is about to sweep."""

from __future__ import annotations

import cmath
import math
from collections import deque

import numpy as np

from cav_corridor_ros.estimation.estimator import Estimate
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Car, Scanner
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.vehicle.braking import BrakingRoom
from cav_corridor_ros.vehicle.command import UNRESTRAINED, Decision, Reason
from cav_corridor_ros.vehicle.control import steering_reach
from cav_corridor_ros.vehicle.scan import Points, Scan, fault_of, returns

FOOTPRINTS_PER_LENGTH = 4
SOLID = 3  # returns that are believed at once; fewer may be dust, and must show in two scans of three
HEADING_SMOOTHING = 0.1  # s; noise in the heading would swing distant walls across the lane
UNSURE_TIME = 0.1  # s by which another car's pose and the scan may differ unknown to us


def _beside(points: Points, line: Points, reach: float) -> Points:
    """Leaves out most of those beyond `reach` of the line, such as walls, by a box along its chord."""
    turn = cmath.exp(-1j * cmath.phase(line[-1] - line[0]))
    seen, box = points * turn, line * turn
    along = (seen.real > box.real.min() - reach) & (seen.real < box.real.max() + reach)
    across = (seen.imag > box.imag.min() - reach) & (seen.imag < box.imag.max() + reach)
    kept: Points = points[along & across]
    return kept


class ScanGuard:
    """Each step: `hear` all that is new, `look`, and then `restrain`.

    Leaders are left out of the scan. The guard knows their speed, and would else take them for standing.
    """

    def __init__(self, corridor: Corridor, car: Car, scanner: Scanner) -> None:
        self._corridor, self._name, self._kind, self._timeout = corridor, car.name, car.kind, scanner.timeout
        course = corridor.course(car)
        self._path = course.path
        sight = BrakingRoom(car, corridor.settings).look(0.0, course.top_speed, 0.0, car.kind.acceleration)
        self._spacing = car.kind.length / FOOTPRINTS_PER_LENGTH
        self._ahead = np.arange(0.0, sight + resting_gap(car.kind), self._spacing)
        self._half_width = (car.kind.width + car.kind.margin) / 2

        self._new: Scan | None = None
        self._others: dict[str, tuple[float, Odometry]] = {}
        self._clock_offset = -math.inf  # the stamps of the car's poses, less our own time
        self._heading_error = 0.0
        self._stamp, self._taken, self._problem = math.nan, -math.inf, "none received"
        self._contacts = deque([math.inf] * 2, maxlen=3)  # positions at which the last scans had it touch
        self._contact = math.inf

    def enter(self, now: float) -> None:
        """The car appears on the road, and its first scan is yet to come."""
        self._taken = now

    def hear(self, now: float, message: Scan | Odometry) -> None:
        if isinstance(message, Scan):
            self._new = message
        elif message.vehicle != self._name:
            self._others[message.vehicle] = now, message
        elif math.isfinite(message.stamp):
            self._clock_offset = message.stamp - now

    def look(self, now: float, passed: float, estimate: Estimate) -> None:
        self._heading_error += (estimate.heading_error - self._heading_error) * min(
            passed / HEADING_SMOOTHING, 1.0
        )
        scan, self._new = self._new, None
        if scan is None or scan.stamp == self._stamp:
            return
        age = max(now + self._clock_offset - scan.stamp, 0.0)
        late = f"stamped {age:.2g} s before the car's pose" if age > self._timeout else ""
        self._stamp, self._problem = scan.stamp, fault_of(scan) or late
        if self._problem:
            return
        self._taken = now - age
        position = estimate.position - estimate.speed * age
        points = self._strangers(now, self._in_map(scan, position, estimate.lateral))
        contacts = position + self._free_distances(points, position, estimate)
        self._contacts.append(float(contacts.min(initial=math.inf)))
        self._contact = self._contacts[-1] if len(contacts) >= SOLID else sorted(self._contacts)[1]

    def restrain(self, now: float, room: BrakingRoom) -> Decision:
        """The most acceleration that the scan allows."""
        if now - self._taken > self._timeout:
            return Decision(-self._kind.braking, Reason.SCAN, self._problem or "stale")
        if self._contact == math.inf:
            return UNRESTRAINED
        return Decision(room.short_of(self._contact - resting_gap(self._kind) / 2), Reason.OBSTACLE)

    def _in_map(self, scan: Scan, position: float, lateral: float) -> Points:
        """The returns, without those off the car's own masts and body."""
        points = returns(scan, self._ahead[-1] + self._kind.length)
        from_laser = points - complex(scan.x, scan.y)
        dead_ahead = from_laser.real > np.abs(from_laser.imag)
        outside = (points.real > self._kind.nose) | (np.abs(points.imag) > self._half_width)
        x, y, heading = self._path.pose(position)
        axle = complex(x, y) + 1j * lateral * cmath.exp(1j * heading)
        return axle + points[outside | dead_ahead] * cmath.exp(1j * (heading + self._heading_error))

    def _strangers(self, now: float, points: Points) -> Points:
        """Without the points that lie on a car that was heard from just now."""
        self._others = {name: news for name, news in self._others.items() if now - news[0] < self._timeout}
        for name, (heard, odometry) in self._others.items():
            car = self._corridor.by_name.get(name)
            if car is None or not math.isfinite(odometry.x + odometry.y + odometry.yaw + odometry.speed):
                continue
            axle, kind = in_map(odometry, car.sensor), car.kind
            speed = abs(axle.speed) if car.sensor.has_speed else self._corridor.course(car).top_speed
            slack = kind.margin + speed * (now - min(heard, self._taken) + UNSURE_TIME)
            seen = (points - complex(axle.x, axle.y)) * cmath.exp(-1j * axle.yaw) - kind.wheelbase / 2
            along, across = np.abs(seen.real) - kind.length / 2, np.abs(seen.imag) - kind.width / 2
            points = points[(along > slack) | (across > kind.margin)]
        return points

    def _free_distances(self, points: Points, position: float, estimate: Estimate) -> np.ndarray:
        """For each point in the way, how far the car can drive before it touches."""
        ahead, nose = self._ahead, self._kind.nose
        x, y, heading = self._path.poses(position + ahead)
        # The steering brings the car back to its path, critically damped.
        reach = steering_reach(self._kind, estimate.speed)
        fading, rate = np.exp(-ahead / reach), self._heading_error + estimate.lateral / reach
        lateral = (estimate.lateral + rate * ahead) * fading
        axles = x + 1j * y + 1j * lateral * np.exp(1j * heading)
        yaws = heading + rate * fading - lateral / reach
        points = _beside(points, axles, math.hypot(nose + self._spacing, self._half_width))
        seen = (points[:, None] - axles) * np.exp(-1j * yaws)
        touches = (
            (np.abs(seen.imag) < self._half_width) & (seen.real > 0) & (seen.real < nose + self._spacing)
        )
        rows = touches.any(axis=1)
        free = np.where(touches[rows], ahead + np.maximum(seen.real[rows] - nose, -self._spacing), math.inf)
        nearest: np.ndarray = free.min(axis=1)
        return nearest
