"""The distances and delays that the guard enforces, and that the coordinator must therefore plan for."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.vehicle_type import VehicleType

DERIVED_SPEED_LAG: Final = 0.08  # s, the time constant with which speed is derived from poses
EASING_TIME: Final = 0.5  # s before it would have to brake fully, the guard begins to slow a car


def reaction_time(car: Car, settings: Settings) -> float:
    """From a pose being measured to the brakes taking full effect."""
    sensing = 0.0 if car.sensor.has_speed else DERIVED_SPEED_LAG
    return sensing + settings.latency + settings.period + car.calibration.delay + car.kind.speed_lag


def stopping_distance(speed: float, reaction: float, braking: float) -> float:
    return speed * (reaction + speed / (2 * braking))


def resting_gap(kind: VehicleType) -> float:
    """What a car at rest is planned to keep from whatever holds it up."""
    return max(kind.standstill, 2 * kind.margin, kind.length / 5)


def standing_speed(kind: VehicleType) -> float:
    """Below this a car counts as standing."""
    return max(kind.length / 30, kind.min_speed / 3)


def parking_tolerance(kind: VehicleType) -> float:
    """A car that stands this close to where it should has arrived. Its motor may allow no shorter hop."""
    return 1.5 * kind.length + kind.min_speed
