"""A scenario's obstacles, as solid walls that come and go."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from cav_corridor_ros.gazebo import sdf
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.scenario.model import Obstacle

IN_PLACE: Pose = (0.0, 0.0, 0.0)
AWAY: Pose = (0.0, -1e5, 0.0)
CARDBOARD = (0.72, 0.52, 0.30)


def placements(obstacles: Sequence[Obstacle], t: float) -> dict[str, Pose]:
    """Where each one's model belongs at this corridor time."""
    return {
        f"obstacle-{number}": IN_PLACE if obstacle.begin <= t < obstacle.end else AWAY
        for number, obstacle in enumerate(obstacles, 1)
    }


def obstacle_models(obstacles: Sequence[Obstacle], height: float) -> Iterator[Element]:
    for obstacle, (name, (x, y, _)) in zip(obstacles, placements(obstacles, 0.0).items(), strict=True):
        link = sdf.element("link", *_walls(obstacle, height), name="walls")
        yield sdf.element("model", link, name=name, static="true", pose=sdf.pose(x, y, 0.0))


def _walls(obstacle: Obstacle, height: float) -> Iterator[Element]:
    thickness = height / 10
    for number, ((x0, y0), (x1, y1)) in enumerate(itertools.pairwise(obstacle.points)):
        size = math.hypot(x1 - x0, y1 - y0) + thickness, thickness, height
        pose = sdf.pose((x0 + x1) / 2, (y0 + y1) / 2, height / 2, yaw=math.atan2(y1 - y0, x1 - x0))
        yield sdf.element("collision", sdf.box(*size), name=f"wall_{number}", pose=pose)
        yield sdf.element("visual", sdf.box(*size), sdf.paint(CARDBOARD), name=f"face_{number}", pose=pose)
