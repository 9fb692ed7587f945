"""Drive commands as the Twist that Gazebo's steering system takes."""

from __future__ import annotations

import math
from typing import NamedTuple

from cav_corridor_ros.model.vehicle_type import VehicleType

COMMAND_TIMEOUT = 0.25  # s; Gazebo itself would obey the last command for ever


class Twist(NamedTuple):
    speed: float
    yaw_rate: float


class Drivetrain:
    """The speed controller that a real car has and a Gazebo car lacks.

    Gazebo turns the wheels at the commanded speed at once. A setpoint leads the car's speed by its
    `speed_lag`, so passed straight on it would give many times the acceleration that was asked for.
    """

    def __init__(self, kind: VehicleType, period: float) -> None:
        self._kind = kind
        self._timeout = max(COMMAND_TIMEOUT, 3 * period)
        self.speed = 0.0
        self._setpoint = 0.0
        self._steering = 0.0
        self._commanded_at = -math.inf
        self._stepped_at: float | None = None

    def command(self, now: float, speed: float, steering: float) -> None:
        """A command that is not a pair of numbers stops the car."""
        self._commanded_at = now
        if math.isfinite(speed) and math.isfinite(steering):
            self._setpoint = _within(speed, self._kind.max_speed)
            self._steering = _within(steering, self._kind.max_steering)
        else:
            self._setpoint = 0.0

    def run_up(self, now: float, speed: float, acceleration: float) -> Twist:
        """Instead of a step: straight ahead towards this speed, whatever the car's limits."""
        elapsed = 0.0 if self._stepped_at is None else max(now - self._stepped_at, 0.0)
        self.speed = self._setpoint = min(speed, self.speed + acceleration * elapsed)
        self._stepped_at = self._commanded_at = now
        return Twist(self.speed, 0.0)

    def step(self, now: float) -> Twist:
        kind = self._kind
        elapsed = 0.0 if self._stepped_at is None else now - self._stepped_at
        self._stepped_at = now
        if elapsed < 0:  # the world was reset
            self.speed, self._commanded_at, elapsed = 0.0, -math.inf, 0.0
        if now - self._commanded_at > self._timeout:
            self._setpoint = 0.0

        if self._setpoint == 0.0:
            change = _within(-self.speed, kind.braking * elapsed)
        else:
            closed = 1 - math.exp(-elapsed / kind.speed_lag) if kind.speed_lag else 1.0
            change = (self._setpoint - self.speed) * closed
            change = min(max(change, -kind.braking * elapsed), kind.acceleration * elapsed)
        self.speed += change
        return Twist(self.speed, self.speed * math.tan(self._steering) / kind.wheelbase)


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
