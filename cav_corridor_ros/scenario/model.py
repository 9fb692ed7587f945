"""A loaded scenario."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from cav_corridor_ros.road.corridor import Corridor


@dataclass(frozen=True)
class Interface:
    """Where a car is found on the ROS graph, and what moves it."""

    odometry_topic: str
    drive_topic: str
    odometry_type: Literal["odometry", "pose", "pose_with_covariance", "tf"] = "odometry"
    plant: Literal["bicycle", "f1tenth", "external"] = "bicycle"
    drive_type: Literal["ackermann", "twist", "twist_stamped"] = "ackermann"
    scan_topic: str = ""
    wheel_odometry_topic: str = ""  # carries the pose on between two on `odometry_topic`
    wheels_mirrored: bool = False
    child_frame: str = ""  # the car's frame on TF; empty unless its pose is there
    unit: Literal["m", "mm"] = "m"
    up: Literal["z", "y"] = "z"


@dataclass(frozen=True)
class Obstacle:
    """A wall or a box for simulated lasers to see, from corridor time `begin` to `end`."""

    points: tuple[tuple[float, float], ...]
    begin: float = 0.0
    end: float = math.inf


@dataclass(frozen=True)
class Scenario:
    name: str
    seed: int
    corridor: Corridor
    interfaces: Mapping[str, Interface]  # by car name
    text: str  # self-contained YAML, with every override applied, that loads to this same scenario
    sumo_network: str | None = None  # the text of the .net.xml that its lanes are named after, if any
    source: str = field(default="scenario", compare=False)  # what messages call it
    sumo_definitions: str | None = None  # the text of the vTypes and signal programs that go with it
    sumo_departures: Mapping[str, dict[str, str]] = field(default_factory=dict)  # SUMO's attributes, by car
    obstacles: tuple[Obstacle, ...] = ()
