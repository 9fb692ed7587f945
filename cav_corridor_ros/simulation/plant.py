"""Simulated cars. Like the real ones, they obey a speed and a steering angle."""

from __future__ import annotations

import math
import random
from typing import Literal

from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.model.calibration import Calibration, DeadTime
from cav_corridor_ros.model.car import Car, Sensor
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.path import wrap_angle
from cav_corridor_ros.vehicle.control import clamp


class Bicycle:
    """The kinematic bicycle at its rear axle, with a first-order lag on speed and limits on all inputs."""

    def __init__(self, corridor: Corridor, car: Car) -> None:
        self._car, self._kind = car, car.kind
        self._plain = car.sensor == Sensor()
        self.x, self.y, self.yaw = corridor.course(car).path.pose(car.start)
        self.speed = 0.0 if car.on_road else car.speed
        self.acceleration = self.steering = 0.0
        # A simulated person knows the car, and asks for what it really does.
        self._calibration = Calibration() if car.human else car.calibration
        self._dead_time = DeadTime(self._calibration.delay, self.speed) if self._calibration.delay else None

    def advance(self, speed: float, steering: float, dt: float) -> None:
        speed, steering = self._calibration.actual(speed, steering)
        if self._dead_time is None:
            self._obey(speed, steering, dt)
            return
        self._dead_time.send((speed, steering))
        for command, span in self._dead_time.advance(dt):
            self._obey(*command, span)

    def _obey(self, speed: float, steering: float, dt: float) -> None:
        if dt <= 0:
            return
        kind = self._kind
        wanted = clamp(speed, 0.0, kind.max_speed) if speed >= kind.min_speed * 0.999 else 0.0
        change = (wanted - self.speed) * (-math.expm1(-dt / kind.speed_lag) if kind.speed_lag else 1.0)
        if wanted == 0.0 and self.speed < 1e-3:
            change = -self.speed
        change = clamp(change, -kind.braking * dt, kind.acceleration * dt)
        turn = kind.steering_rate * dt
        steering = clamp(steering, self.steering - turn, self.steering + turn)
        self.steering = clamp(steering, -kind.max_steering, kind.max_steering)

        distance = (self.speed + change / 2) * dt
        swing = distance * math.tan(self.steering) / kind.wheelbase
        self.x += distance * math.cos(self.yaw + swing / 2)
        self.y += distance * math.sin(self.yaw + swing / 2)
        self.yaw = wrap_angle(self.yaw + swing)
        self.speed += change
        self.acceleration = change / dt

    def odometry(self, stamp: float) -> Odometry:
        """As the car's sensor gives it."""
        true = Odometry(self._car.name, stamp, self.x, self.y, self.yaw, self.speed)
        return true if self._plain else as_sensed(true, self._car.sensor)


class F1tenth(Bicycle):
    """Adds what the planner is not told about: dead time, imperfect calibration and noise."""

    DEAD_TIME = 0.02  # s
    SPEED_GAIN_ERROR = 0.03
    STEERING_TRIM = 0.01  # rad
    POSITION_NOISE = 0.01  # m
    YAW_NOISE = 0.01  # rad
    SPEED_NOISE = 0.02  # m/s

    def __init__(self, corridor: Corridor, car: Car, seed: int) -> None:
        super().__init__(corridor, car)
        self._random = random.Random(f"{seed}/{car.name}")
        self._gain = 1 + self._random.uniform(-self.SPEED_GAIN_ERROR, self.SPEED_GAIN_ERROR)
        self._trim = self._random.uniform(-self.STEERING_TRIM, self.STEERING_TRIM)
        self._earlier = self.speed, 0.0

    def _obey(self, speed: float, steering: float, dt: float) -> None:
        stalls = speed < self._kind.min_speed * 0.999
        command = 0.0 if stalls else max(speed * self._gain, self._kind.min_speed), steering + self._trim
        late = min(self.DEAD_TIME, dt)
        super()._obey(*self._earlier, late)
        super()._obey(*command, dt - late if dt - late > 1e-9 else 0.0)
        self._earlier = command

    def odometry(self, stamp: float) -> Odometry:
        noise = self._random.gauss
        measured = Odometry(
            self._car.name,
            stamp,
            noise(self.x, self.POSITION_NOISE),
            noise(self.y, self.POSITION_NOISE),
            noise(self.yaw, self.YAW_NOISE),
            noise(self.speed, self.SPEED_NOISE) if self.speed else 0.0,
        )
        return as_sensed(measured, self._car.sensor)


def make_plant(corridor: Corridor, car: Car, model: Literal["bicycle", "f1tenth"], seed: int) -> Bicycle:
    return F1tenth(corridor, car, seed) if model == "f1tenth" else Bicycle(corridor, car)
