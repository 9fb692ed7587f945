"""A speed and a steering angle, to and from each type of message that a car may obey."""

from __future__ import annotations

import math
from typing import Any


def fill_drive(message: Any, speed: float, steering: float, wheelbase: float) -> None:
    """Sets all but the header. A twist gives the yaw rate with which the car drives the same arc."""
    if hasattr(message, "drive"):
        message.drive.speed, message.drive.steering_angle = float(speed), float(steering)
    else:
        twist = getattr(message, "twist", message)
        twist.linear.x, twist.angular.z = float(speed), float(speed * math.tan(steering) / wheelbase)


def decode_drive(message: Any, wheelbase: float) -> tuple[float, float | None]:
    """Speed and steering angle. A twist of zero speed gives no angle."""
    if hasattr(message, "drive"):
        speed, steering = message.drive.speed, message.drive.steering_angle
    else:
        twist = getattr(message, "twist", message)
        speed = twist.linear.x
        steering = math.atan(twist.angular.z * wheelbase / speed) if speed else None
    if not math.isfinite(speed + (steering or 0.0)):
        raise ValueError(f"its speed and steering are {speed, steering}")
    return speed, steering
