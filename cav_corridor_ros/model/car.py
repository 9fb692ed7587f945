"""One car of a run, its sensor, and the settings that all cars share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from cav_corridor_ros.model.calibration import Calibration
from cav_corridor_ros.model.vehicle_type import VehicleType

Pose = tuple[float, float, float]  # x, y, yaw


@dataclass(frozen=True)
class Sensor:
    """How a car's odometry relates to the pose of its rear axle in the map."""

    frame: str = "map"  # the frame that its messages must name; a leading slash is ignored
    origin: Pose | None = None  # for dead reckoning: the rear axle's map pose when odometry read zero
    offset: Pose = (0.0, 0.0, 0.0)  # the point that it reports, seen from the rear axle
    speed_sign: float = 1.0
    has_speed: bool = True  # False for a pose-only source such as motion capture
    mirrored: bool = False  # wheel odometry that integrates a negated speed: x, yaw and speed are negated


@dataclass(frozen=True)
class Scanner:
    """A car's planar laser."""

    offset: Pose | None = None  # seen from the rear axle; None leaves it to TF, or else puts it there
    timeout: float = 0.3  # s without a usable scan before the car stops


@dataclass(frozen=True)
class Car:
    """One vehicle of a run: its type, its route, where and when it starts, and how it senses."""

    name: str
    route: str
    kind: VehicleType
    start: float  # position of the rear axle along the route
    arrival: float = 0.0  # s after the start of the run; it does not move before this
    speed: float = 0.0  # at which it enters; 0 for a car that is `on_road`
    on_road: bool = False  # stands at its start from the outset, instead of appearing there when let in
    parks: bool = False  # stays on the road when it has finished, as a real car does
    human: bool = False  # driven by a person: it has no planner and publishes only odometry
    sensor: Sensor = Sensor()
    calibration: Calibration = field(default_factory=Calibration)
    scanner: Scanner | None = None


@dataclass(frozen=True)
class Settings:
    """A scenario's `settings`: the choices and timings that the coordinator and all cars share."""

    duration: float = math.inf  # s; laps end at this time
    policy: str = "gaps"  # who may pass whom: "gaps", "fifo" or "module:function"
    pin_zone_speeds: bool = False  # cross zones at their limit, as in the paper, instead of at most at it
    time_value: float = 1.0  # mL of a full-size car's fuel that a second of travel time is worth
    start_on_request: bool = False  # wait for a service call, even when all cars have been heard from
    period: float = 0.02  # s, the longest time between two steps of a vehicle
    latency: float = 0.05  # s, the most from a pose being measured to the car receiving its command
    odometry_timeout: float = 0.25  # s without valid odometry before a car stops
    guard: bool = True  # off only to show that the guard is what prevents collisions
