"""Collects the poses on one topic as plain numbers: an hour of message objects would not fit in memory."""

from __future__ import annotations

from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.wire.odometry import seconds

ODOMETRY = "nav_msgs/msg/Odometry"
POSE = "geometry_msgs/msg/PoseStamped"
POSE_TYPES = (ODOMETRY, POSE, "geometry_msgs/msg/PoseWithCovarianceStamped")
FURTHEST = 1e8  # m from the origin; not even UTM coordinates come near it


class Poses(NamedTuple):
    received: Floats  # s, by the recorder's clock
    t: Floats  # s, from the header stamps
    x: Floats
    y: Floats
    yaw: Floats  # NaN where the orientation is no rotation
    speed: Floats  # NaN where none was reported

    def pick(self, rows: NDArray[Any]) -> Poses:
        return Poses(*(column[rows] for column in self))


class PoseCollector:
    def __init__(self, type_name: str) -> None:
        self.frame = ""
        self._has_speed, self._nested = type_name == ODOMETRY, type_name != POSE
        self._values = array("d")

    def add(self, time_ns: int, message: Any) -> None:
        pose = message.pose.pose if self._nested else message.pose
        place, turn = pose.position, pose.orientation
        speed = message.twist.twist.linear.x if self._has_speed else np.nan
        self.frame = message.header.frame_id
        stamp = seconds(message.header.stamp)
        self._values.extend((time_ns * 1e-9, stamp, place.x, place.y, speed, turn.w, turn.x, turn.y, turn.z))

    def take(self) -> tuple[Poses, int]:
        """The poses that have a position, and how many had none."""
        rows, self._values = np.array(self._values).reshape(-1, 9), array("d")
        placed = (np.abs(rows[:, 2:4]) < FURTHEST).all(axis=1)
        received, stamp, x, y, speed = rows[placed, :5].T
        return Poses(received, stamp, x, y, _yaws(rows[placed, 5:]), speed), len(rows) - len(x)


def _yaws(quaternions: Floats) -> Floats:
    """`wire.odometry.yaw_of` for a whole topic at once."""
    w, x, y, z = quaternions.T
    with np.errstate(all="ignore"):
        norm = np.linalg.norm(quaternions, axis=1)
        yaws = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.where((norm > 0.5) & (norm < 2.0), yaws, np.nan)
