"""Gazebo's ground is flat, so cars that the coordinator lets pass over one another would collide there."""

from __future__ import annotations

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.road.corridor import Corridor


def require_one_level(corridor: Corridor) -> None:
    if not corridor.road.has_heights:
        return
    from scipy.spatial import KDTree

    courses = corridor.layout.courses
    longest = max(course.kind.length for course in courses)
    footprints = np.vstack([each.footprints(np.arange(0, each.length, longest / 2)) for each in courses])
    one, other = footprints[KDTree(footprints[:, :2]).query_pairs(1.5 * longest, output_type="ndarray").T]
    apart = (one[:, -2] >= other[:, -1]) | (other[:, -2] >= one[:, -1])
    if apart.any():
        x, y = one[apart][0, :2]
        raise InputError(
            f"one road passes over another at ({x:.0f}, {y:.0f}), and Gazebo's ground is flat; remove the "
            "lanes' `heights`, which makes that an intersection"
        )
