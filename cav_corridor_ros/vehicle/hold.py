"""Notices that a car is not obeying: it has stalled, or its joystick holds it."""

from __future__ import annotations

from cav_corridor_ros.coordination.margins import standing_speed
from cav_corridor_ros.road.vehicle_type import VehicleType

HELD_AFTER = 1.0  # s that it stands against its setpoint, beyond its lag
UNTRIED_FOR = 3.0  # s


class HoldDetector:
    def __init__(self, kind: VehicleType) -> None:
        self._standing, self._patience = standing_speed(kind), HELD_AFTER + 2 * kind.speed_lag
        self.held = False
        self._defied = self._untried = 0.0

    def update(self, passed: float, speed: float, setpoint: float) -> None:
        urged = setpoint >= 2 * self._standing
        if self.held:
            # With no room to try in, only a new clearance can tell whether it is still held.
            self._untried = 0.0 if urged else self._untried + passed
            self.held = speed < 1.5 * self._standing and self._untried < UNTRIED_FOR
        elif urged and speed < self._standing:
            self._defied += passed
            if self._defied > self._patience:
                self.held, self._defied, self._untried = True, 0.0, 0.0
        else:
            self._defied = 0.0
