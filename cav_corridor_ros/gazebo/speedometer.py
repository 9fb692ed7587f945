"""A Gazebo car's speed, from its poses."""

from __future__ import annotations

import math

from cav_corridor_ros.protocol.messages import Odometry


class Speedometer:
    """Gazebo's own figure averages ten physics steps, so it lags, and at first it counts from the origin."""

    def __init__(self) -> None:
        self._last: Odometry | None = None

    def read(self, odometry: Odometry) -> Odometry:
        """The same odometry, with the forward speed since the one before."""
        last, speed = self._last, 0.0
        if last is not None and odometry.stamp > last.stamp:
            ahead = (odometry.x - last.x) * math.cos(odometry.yaw) + (odometry.y - last.y) * math.sin(
                odometry.yaw
            )
            speed = ahead / (odometry.stamp - last.stamp)
        elif last is not None and odometry.stamp == last.stamp:
            speed = last.speed
        self._last = odometry._replace(speed=speed)
        return self._last
