"""From a plan to what the car obeys: an acceleration, a speed setpoint and a steering angle."""

from __future__ import annotations

import math

from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import wrap_angle
from cav_corridor_ros.road.vehicle_type import VehicleType

CATCH_UP = 0.2  # share of the planned speed by which a late car may exceed it
LIMIT_TIME = 0.5  # s in which a speed above the limit is shed
STEERING_TIME = 0.45  # s of driving over which an error across the lane is closed


class Tracker:
    """Feed-forward, and critically damped feedback on position."""

    def __init__(self, course: Course) -> None:
        self._course, self._kind = course, course.kind
        self._rate = min(1.5 / math.sqrt(course.kind.length), 1.6)  # rad/s; a small car must be quicker

    def acceleration(self, position: float, speed: float, target: tuple[float, float, float]) -> float:
        kind, rate = self._kind, self._rate
        planned_position, planned_speed, planned = target
        behind = planned_position - position
        catch_up = min(rate / 2 * behind, CATCH_UP * planned_speed + kind.length / 4)
        wanted = planned + 2 * rate * (planned_speed + catch_up - speed)
        if behind > kind.length / 20:
            wanted = min(wanted, self.within_limits(position, speed))
        return min(max(wanted, -kind.deceleration), kind.acceleration)

    def within_limits(self, position: float, speed: float) -> float:
        """The most acceleration that lets the car meet each speed limit ahead."""
        deceleration, soon = self._kind.deceleration * 0.7, position + speed * LIMIT_TIME
        allowed = min(
            math.sqrt(limit**2 + 2 * deceleration * max(start - soon, 0.0))
            for start, limit in self._course.limits(position, soon + speed**2 / (2 * deceleration))
        )
        return (allowed - speed) / LIMIT_TIME


class Setpoint:
    """The car obeys only speed, with a lag, and not at all below its stall speed.

    The acceleration is integrated, not added to the measured speed, so a miscalibrated motor leaves no bias.
    """

    def __init__(self, kind: VehicleType, period: float) -> None:
        self._kind = kind
        self._lead = period / -math.expm1(-period / kind.speed_lag) if kind.speed_lag else period
        self._windup = kind.min_speed + kind.length / 15
        self.expected = 0.0  # the speed that the commands so far should have given
        self._acceleration = 0.0
        self._rolling = False

    def advance(self, passed: float, measured: float | None) -> None:
        expected = self.expected + self._acceleration * passed
        if measured is not None:
            band = self._windup + 0.05 * measured
            expected = min(max(expected, measured - band), measured + band)
        self.expected = min(max(expected, 0.0), self._kind.max_speed)

    def speed(self, acceleration: float, urgent: bool) -> float:
        """`urgent`: a car that cannot go as slowly as asked must stop instead."""
        self._acceleration, least = acceleration, self._kind.min_speed
        speed = min(self.expected + acceleration * self._lead, self._kind.max_speed)
        if speed <= least:
            speed = least if self._rolling and not urgent and speed > least / 2 else 0.0
        self._rolling = speed > 0
        return speed


class Steering:
    """The path's curvature, and critically damped feedback on the rear axle's offset and heading."""

    def __init__(self, course: Course, period: float, latency: float) -> None:
        self._path, self._kind, self._period = course.path, course.kind, period
        self._preview = min(latency, period) if period < latency else 0.0
        self._angle = 0.0

    def angle(
        self, position: float, speed: float, lateral: float, heading_error: float, passed: float
    ) -> float:
        kind, pose = self._kind, self._path.pose
        start, stretch = position + speed * self._preview, max(speed * self._period, kind.length / 20)
        bend = wrap_angle(pose(start + stretch)[2] - pose(start)[2]) / stretch
        reach = max(speed * STEERING_TIME, 1.5 * kind.wheelbase)
        wanted = math.atan(kind.wheelbase * (bend - (lateral / reach + 2 * math.sin(heading_error)) / reach))
        turn = kind.steering_rate * passed
        wanted = min(max(wanted, self._angle - turn), self._angle + turn)
        self._angle = min(max(wanted, -kind.max_steering), kind.max_steering)
        return self._angle
