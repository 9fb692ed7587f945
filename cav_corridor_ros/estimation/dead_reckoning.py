"""Where a car's commands alone say that it has gone."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.model.vehicle_type import VehicleType

AT_REST: Final = 1e-3  # m/s


class DeadReckoning:
    """A kinematic bicycle that obeys the same commands as the car.

    It errs on the fast side: it speeds up as quickly as its lag allows, but slows no harder than `braking`.
    """

    def __init__(self, kind: VehicleType, pose: tuple[float, float, float]) -> None:
        self._kind = kind
        self.x, self.y, self.yaw = pose
        self.speed = 0.0
        self.distance = 0.0  # m, in all
        self._setpoint = self.curvature = 0.0

    def obey(self, speed: float, steering: float) -> None:
        self._setpoint, self.curvature = speed, math.tan(steering) / self._kind.wheelbase

    def advance(self, passed: float) -> None:
        kind, speed = self._kind, self.speed
        if not self._setpoint and speed < AT_REST:
            self.speed = 0.0
            return
        change = (self._setpoint - speed) * (-math.expm1(-passed / kind.speed_lag) if kind.speed_lag else 1.0)
        change = max(change, -kind.braking * passed)
        distance = (speed + change / 2) * passed
        swing = distance * self.curvature
        self.x += distance * math.cos(self.yaw + swing / 2)
        self.y += distance * math.sin(self.yaw + swing / 2)
        self.yaw += swing
        self.speed += change
        self.distance += distance

    def correct(self, x: float, y: float, turn: float) -> None:
        """Carries on from a measured place, turned by `turn`."""
        self.x, self.y = x, y
        self.yaw += turn

    def set_off(self, speed: float) -> None:
        """For a car that is found already moving."""
        self.speed = self._setpoint = speed
