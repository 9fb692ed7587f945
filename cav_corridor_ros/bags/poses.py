"""Collects one vehicle's poses as plain numbers: an hour of message objects would not fit in memory."""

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
FURTHEST = 1e10  # from the origin; not even UTM coordinates in mm come near it
UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001}


class Convention(NamedTuple):
    """How the user says that positions are given. What is None is taken to be ROS's way, and checked."""

    unit: str | None = None
    up: str | None = None


class Poses(NamedTuple):
    """On the ground, in metres."""

    received: Floats  # s, by the recorder's clock
    t: Floats  # s, from the header stamps
    x: Floats  # NaN, as are y and height, where the message held no position
    y: Floats
    height: Floats
    yaw: Floats  # NaN where the orientation is no rotation
    speed: Floats  # NaN where none was reported

    @property
    def place(self) -> NDArray[np.complex128]:
        return self.x + 1j * self.y

    def pick(self, rows: NDArray[Any]) -> Poses:
        return Poses(*(column[rows] for column in self))


class Readings(NamedTuple):
    """Poses in space, as they were sent."""

    frame: str
    received: Floats
    t: Floats
    speed: Floats
    place: Floats  # rows of x, y, z; NaN where there is no position
    turn: Floats  # rows of x, y, z, w; NaN where they are no rotation

    def on_ground(self, convention: Convention) -> Poses:
        x, y, z, w = self.turn.T
        ahead = np.array([w * w + x * x - y * y - z * z, 2 * (w * z + x * y), 2 * (x * z - w * y)])
        place = self.place.T * UNITS[convention.unit or "m"]
        if convention.up == "y":  # a quarter turn about x, which keeps the axes right-handed
            ahead, place = (np.array([each[0], -each[2], each[1]]) for each in (ahead, place))
        yaw = np.arctan2(ahead[1], ahead[0])
        return Poses(self.received, self.t, place[0], place[1], place[2], yaw, self.speed)


class PoseCollector:
    def __init__(self) -> None:
        self._frame = ""
        self._values = array("d")

    def add(self, time_ns: int, message: Any) -> None:
        """Takes a message of any of POSE_TYPES."""
        pose = getattr(message.pose, "pose", message.pose)
        speed = message.twist.twist.linear.x if hasattr(message, "twist") else np.nan
        self.add_pose(time_ns, message.header, pose.position, pose.orientation, speed)

    def add_pose(self, time_ns: int, header: Any, place: Any, turn: Any, speed: float = np.nan) -> None:
        self._frame = header.frame_id or self._frame
        self._values.extend((time_ns * 1e-9, seconds(header.stamp), speed))
        self._values.extend((place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w))

    def readings(self) -> Readings:
        rows = np.array(self._values).reshape(-1, 10)
        place, turn = rows[:, 3:6], rows[:, 6:]
        with np.errstate(all="ignore"):
            norm = np.linalg.norm(turn, axis=1)
        is_rotation = (norm > 0.5) & (norm < 2.0)
        turn[~is_rotation] = np.nan
        rows[~(np.abs(rows[:, 2]) < FURTHEST), 2] = np.nan
        place[~(np.abs(place[:, 2]) < FURTHEST), 2] = 0.0  # a planar source need not know its height
        place[~(np.abs(place) < FURTHEST).all(axis=1)] = np.nan
        place[_unset(place, is_rotation)] = np.nan
        return Readings(self._frame.lstrip("/"), rows[:, 0], rows[:, 1], rows[:, 2], place, turn)


def _unset(place: Floats, is_rotation: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """A tracker that has lost its markers may send zeros. A car that is at the origin drove there."""
    zero = np.count_nonzero(place, axis=1) == 0
    unset: NDArray[np.bool_] = zero & ~is_rotation
    steps = np.linalg.norm(np.diff(place, axis=0), axis=1)
    driven = steps[~zero[1:] & ~zero[:-1] & np.isfinite(steps)]
    if len(driven):
        borders = np.flatnonzero((zero[1:] != zero[:-1]) & (steps > 5 * np.percentile(driven, 99)))
        spells = np.cumsum(np.diff(zero, prepend=False))
        unset |= zero & np.isin(spells, spells[[*borders, *(borders + 1)]])
    return unset
