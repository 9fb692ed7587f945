"""Messages of one pose, with or without a speed, to and from the core's odometry."""

from __future__ import annotations

import math
from typing import Any

from transforms3d.euler import euler2quat

from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.wire.frames import Transform

METRES = {"m": 1.0, "mm": 0.001}


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def on_the_floor(pose: Transform, unit: str = "m", up: str = "z") -> Pose:
    """In metres, with z up. The body's x axis points ahead."""
    scale, (ahead_x, ahead_y, ahead_z) = METRES[unit], pose.turned(1.0, 0.0, 0.0)
    if up == "y":
        return scale * pose.x, -scale * pose.z, math.atan2(-ahead_z, ahead_x)
    return scale * pose.x, scale * pose.y, math.atan2(ahead_y, ahead_x)


def set_placement(place: Any, turn: Any, pose: Pose, unit: str = "m", up: str = "z") -> None:
    """The inverse of `on_the_floor`."""
    x, y = float(pose[0] / METRES[unit]), float(pose[1] / METRES[unit])
    place.x, place.y, place.z = (x, 0.0, -y) if up == "y" else (x, y, 0.0)
    angles = (0.0, pose[2], 0.0) if up == "y" else (0.0, 0.0, pose[2])
    turn.w, turn.x, turn.y, turn.z = euler2quat(*angles).tolist()


def set_pose(pose: Any, x: float, y: float, yaw: float) -> None:
    set_placement(pose.position, pose.orientation, (x, y, yaw))


def decode_odometry(vehicle: str, message: Any, unit: str = "m", up: str = "z") -> Odometry:
    """From Odometry, PoseStamped or PoseWithCovarianceStamped. The last two read as speed 0."""
    pose = getattr(message.pose, "pose", message.pose)
    place = on_the_floor(Transform.of(pose.position, pose.orientation), unit, up)
    speed = METRES[unit] * message.twist.twist.linear.x if hasattr(message, "twist") else 0.0
    return Odometry(vehicle, seconds(message.header.stamp), *place, speed, message.header.frame_id)


def fill_odometry(message: Any, odometry: Odometry, unit: str = "m", up: str = "z") -> None:
    """Sets all but the stamp, in a message of any of those types."""
    message.header.frame_id = odometry.frame
    pose = getattr(message.pose, "pose", message.pose)
    set_placement(pose.position, pose.orientation, odometry[2:5], unit, up)
    if hasattr(message, "twist"):
        message.twist.twist.linear.x = float(odometry.speed / METRES[unit])
