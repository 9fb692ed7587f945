"""nav_msgs/Odometry and geometry_msgs/PoseStamped, to and from the core's odometry."""

from __future__ import annotations

import math
from typing import Any

from transforms3d.euler import euler2quat, quat2euler

from cav_corridor_ros.protocol.messages import Odometry


def seconds(stamp: Any) -> float:
    return float(stamp.sec + stamp.nanosec * 1e-9)


def yaw_of(orientation: Any) -> float:
    """NaN for a quaternion that is no rotation, such as the zeros of a field that was never set."""
    quaternion = orientation.w, orientation.x, orientation.y, orientation.z
    if not 0.5 < math.hypot(*quaternion) < 2.0:
        return math.nan
    return float(quat2euler(quaternion)[2])


def set_pose(pose: Any, x: float, y: float, yaw: float) -> None:
    pose.position.x, pose.position.y = float(x), float(y)
    turn = pose.orientation
    turn.w, turn.x, turn.y, turn.z = euler2quat(0.0, 0.0, yaw).tolist()


def decode_odometry(vehicle: str, message: Any) -> Odometry:
    """From either type. A pose carries no speed, and reads as 0."""
    has_speed = hasattr(message, "twist")
    pose = message.pose.pose if has_speed else message.pose
    return Odometry(
        vehicle,
        seconds(message.header.stamp),
        pose.position.x,
        pose.position.y,
        yaw_of(pose.orientation),
        message.twist.twist.linear.x if has_speed else 0.0,
        message.header.frame_id,
    )


def fill_odometry(message: Any, odometry: Odometry) -> None:
    """Sets all but the stamp, in a message of either type."""
    has_speed = hasattr(message, "twist")
    message.header.frame_id = odometry.frame
    set_pose(message.pose.pose if has_speed else message.pose, odometry.x, odometry.y, odometry.yaw)
    if has_speed:
        message.twist.twist.linear.x = float(odometry.speed)
