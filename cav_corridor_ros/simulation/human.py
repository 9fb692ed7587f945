"""A simulated person: keeps to the lane, varies their speed unannounced, and looks out for nobody."""

from __future__ import annotations

import math

from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.vehicle.command import Command
from cav_corridor_ros.vehicle.control import Setpoint, Steering, Tracker

WAVE = 25.0  # s from one slow spell to the next


class HumanDriver:
    def __init__(self, corridor: Corridor, car: Car) -> None:
        self._car, self._course, self._settings = car, corridor.course(car), corridor.settings
        self._locator = Locator(self._course, car.sensor, car.start)
        self._tracker = Tracker(self._course)
        self._setpoint = Setpoint(car.kind, self._settings.period)
        self._steering = Steering(self._course, self._settings.period, self._settings.latency)
        self._last = 0.0
        self._goal = self._course.end

    def command(self, t: float, odometry: Odometry) -> Command:
        """`t` is corridor time, and negative before the run starts."""
        kind, locator, course = self._car.kind, self._locator, self._course
        passed, self._last = max(t - self._last, 0.0), max(t, self._last)
        locator.update(t, odometry)
        position, speed = locator.position, locator.speed
        if course.closed and t > self._settings.duration and self._goal == math.inf:
            self._goal = position + speed**2 / kind.deceleration
        liked = course.limit_at(position) * (0.75 + 0.2 * math.cos(math.tau * t / WAVE))
        if self._car.parks or course.closed:
            room = max(self._goal - position - speed, 0.0)
            liked = min(liked, math.sqrt(kind.deceleration * room) if room > kind.length / 2 else 0.0)
        wanted = min(
            (liked if t > self._car.arrival else 0.0) - speed, self._tracker.within_limits(position, speed)
        )
        wanted = min(max(wanted, -kind.deceleration), kind.acceleration / 2)
        self._setpoint.advance(passed, speed)
        steering = self._steering.angle(position, speed, locator.lateral, locator.heading_error)
        on_road = self._car.parks or position < course.end
        return Command(wanted, self._setpoint.speed(wanted, urgent=not liked), steering, on_road)
