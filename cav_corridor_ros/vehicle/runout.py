"""Keeps a car to its lane while it brakes with no planner."""

from __future__ import annotations

from collections.abc import Iterable

from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.vehicle.control import Steering


class Runout:
    """Call `steer` every `period`. It needs no plan or schedule, so what killed the planner spares it."""

    def __init__(self, corridor: Corridor, car: Car, period: float, last_steering: float) -> None:
        course, settings = corridor.course(car), corridor.settings
        self._car, self._timeout = car, settings.odometry_timeout
        self._locator = Locator(course, car.sensor, car.start)
        self._steering = Steering(course, period, settings.latency, car.calibration.delay)
        self._commanded = last_steering
        self.rolling = False

    def steer(self, now: float, poses: Iterable[Odometry]) -> float:
        """The angle to command. With no usable pose, and at rest, it stays as it was.

        The first call wants the last few poses, from which the speed and the servo's angle are learned.
        """
        locator = self._locator
        for pose in poses:
            if locator.update(now, pose):
                self._angle(0.0)
        age = now - locator.measured
        self.rolling = age <= self._timeout and locator.speed >= standing_speed(self._car.kind)
        if self.rolling:
            _, self._commanded = self._car.calibration.commanded(0.0, self._angle(age))
        return self._commanded

    def _angle(self, age: float) -> float:
        seen = self._locator
        return self._steering.angle(
            seen.position + seen.speed * age, seen.speed, seen.lateral, seen.heading_error
        )
