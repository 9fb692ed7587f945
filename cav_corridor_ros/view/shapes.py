"""What a scene is made of. Everything is in the map, in metres."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from cav_corridor_ros.model.car import Pose

Colour = tuple[float, float, float]
Point = tuple[float, float]


class Form(IntEnum):
    """Numbered as in visualization_msgs/Marker."""

    BOX = 1
    LINE = 4  # through its points, as wide as its first size
    BOXES = 6  # one at each point
    DOTS = 7
    TEXT = 9  # as high as its last size


class Shape(NamedTuple):
    layer: str  # a viewer can hide each
    number: int  # a later shape of the same layer and number replaces it
    form: Form
    colour: Colour
    size: tuple[float, float, float]
    z: float
    pose: Pose = (0.0, 0.0, 0.0)
    points: Sequence[Point] = ()  # seen from the pose
    text: str = ""
