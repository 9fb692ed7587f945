"""What the adapter asks of Gazebo and hears from it, whether through ros_gz_bridge or the relay."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cav_corridor_ros.gazebo.bridge import model_name
from cav_corridor_ros.gazebo.drivetrain import Twist
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.protocol.messages import Odometry


class Sweep(NamedTuple):
    """One turn of a car's lidar."""

    vehicle: str
    stamp: float
    angle_min: float
    angle_increment: float
    range_min: float
    range_max: float
    ranges: Sequence[float]


class Touch(NamedTuple):
    vehicle: str
    collisions: Sequence[str]  # of both sides, each as MODEL::LINK::COLLISION


News = Odometry | Sweep | Touch


def what_was_hit(touch: Touch) -> list[str]:
    """The names of the other models. Not every Gazebo gives them."""
    models = {collision.partition("::")[0] for collision in touch.collisions}
    return sorted(models - {model_name(touch.vehicle), ""}) or ["something"]


class Link(Protocol):
    @property
    def time(self) -> float | None:
        """Gazebo's, as of the last `take`. None until it has been heard."""

    def take(self) -> list[News]:
        """All that has come since the last call."""

    def drive(self, car: str, twist: Twist) -> None: ...

    def move(self, car: str, pose: Pose) -> None:
        """The car keeps its speed. Its odometry shows whether this has worked."""

    def advance(self, steps: int) -> None:
        """Runs so many steps of physics, and pauses."""

    def close(self) -> None: ...
