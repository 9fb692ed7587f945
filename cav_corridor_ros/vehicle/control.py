"""From a plan to what the car obeys: an acceleration, a speed setpoint and a steering angle."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course

CATCH_UP: Final = 0.2  # share of the planned speed by which a late car may exceed it
LIMIT_TIME: Final = 0.5  # s in which a speed above the limit is shed
STEERING_TIME: Final = 0.45  # s of driving over which an error across the lane is closed
MISCALIBRATION: Final = 0.05  # share by which a car's speed may differ from its setpoint


def clamp(value: float, low: float, high: float) -> float:
    """Several times quicker than `min` of `max`, which tells in the control loop."""
    return low if value < low else high if value > high else value


def steering_reach(kind: VehicleType, speed: float) -> float:
    """The distance over which an error across the lane is closed.

    Steering that is off by an angle leaves an error of that angle times reach² / wheelbase. So a long vehicle
    steers tighter, or a tenth of full lock would take it out of its margin.
    """
    least = clamp(2 * math.sqrt(kind.wheelbase * kind.margin), kind.wheelbase / 3, 1.5 * kind.wheelbase)
    return clamp(speed * STEERING_TIME, least, math.inf)


class Tracker:
    """Feed-forward, and critically damped feedback on position."""

    def __init__(self, course: Course) -> None:
        self._course, self._kind = course, course.kind
        self._rate = min(1.5 / math.sqrt(course.kind.length), 1.6)  # rad/s; a small car must be quicker

    def acceleration(self, position: float, speed: float, target: tuple[float, float, float]) -> float:
        kind, rate = self._kind, self._rate
        planned_position, planned_speed, planned = target
        behind = planned_position - position
        catch_up = rate / 2 * behind
        most = kind.acceleration
        late = behind > kind.length / 20
        if late:
            catch_up = min(catch_up, CATCH_UP * planned_speed + kind.length / 4)
        # A timetable may be wrong, and a bend taken too fast ends off the lane.
        if late or speed > self._course.too_fast_at(position + speed * kind.speed_lag):
            most = min(most, self.within_limits(position, speed))
        wanted = planned + 2 * rate * (planned_speed + catch_up - speed)
        return clamp(wanted if wanted < most else most, -kind.deceleration, kind.acceleration)

    def within_limits(self, position: float, speed: float) -> float:
        """The most acceleration that lets the car meet each speed limit ahead."""
        deceleration, soon = 0.7 * self._kind.deceleration, position + speed * LIMIT_TIME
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
        self.last = 0.0  # the setpoint that was last given

    def set_off(self, speed: float) -> None:
        self.expected = speed

    def hold_to(self, speed: float) -> None:
        """Braking must start from the car's real speed, not from one that it has failed to reach."""
        self.expected = min(self.expected, speed)

    def advance(self, passed: float, measured: float) -> None:
        """A measurement only ever holds the setpoint back, so that a false one cannot undo braking."""
        most = self._windup + (1 + MISCALIBRATION) * measured
        self.expected = clamp(self.expected + self._acceleration * passed, 0.0, most)

    def speed(self, acceleration: float, urgent: bool) -> float:
        """`urgent`: a car that cannot go as slowly as asked must stop instead."""
        self._acceleration, least = acceleration, self._kind.min_speed
        speed = clamp(self.expected + acceleration * self._lead, 0.0, self._kind.max_speed)
        if speed <= least:
            speed = least if self.last and not urgent and speed > least / 2 else 0.0
        self.last = speed
        return speed


class Steering:
    """The path's curvature, and critically damped feedback on the rear axle's offset and heading."""

    def __init__(self, course: Course, period: float, latency: float, delay: float = 0.0) -> None:
        self._path, self._kind, self._period = course.path, course.kind, period
        self._preview = delay + (period if period < latency else 0.0)
        self._turn = course.kind.steering_rate * period
        self._angle = 0.0

    def angle(self, position: float, speed: float, lateral: float, heading_error: float) -> float:
        kind = self._kind
        bend = self._path.bend(position + speed * self._preview, speed * self._period + kind.length / 100)
        reach = steering_reach(kind, speed)
        wanted = math.atan(kind.wheelbase * (bend - (lateral / reach + 2 * math.sin(heading_error)) / reach))
        wanted = clamp(wanted, self._angle - self._turn, self._angle + self._turn)
        self._angle = clamp(wanted, -kind.max_steering, kind.max_steering)
        return self._angle
