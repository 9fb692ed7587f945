"""Between what a car's sensor reports and the pose of its rear axle in the map."""

from __future__ import annotations

import math

from cav_corridor_ros.model.car import Pose, Sensor
from cav_corridor_ros.protocol.messages import Odometry


def composed(base: Pose, step: Pose) -> Pose:
    cos, sin = math.cos(base[2]), math.sin(base[2])
    return base[0] + cos * step[0] - sin * step[1], base[1] + sin * step[0] + cos * step[1], base[2] + step[2]


def inverse(pose: Pose) -> Pose:
    return composed((0.0, 0.0, -pose[2]), (-pose[0], -pose[1], 0.0))


def mirror(odometry: Odometry) -> Odometry:
    """What integrating a negated speed makes of a drive, and back. The two signs cancel in y."""
    return odometry._replace(x=-odometry.x, yaw=-odometry.yaw, speed=-odometry.speed)


def in_map(odometry: Odometry, sensor: Sensor) -> Odometry:
    """The rear axle's pose in the map, and its forward speed."""
    if sensor.mirrored:
        odometry = mirror(odometry)
    pose = odometry.x, odometry.y, odometry.yaw
    if sensor.origin is not None:
        pose = composed(composed(sensor.origin, sensor.offset), pose)
    pose = composed(pose, inverse(sensor.offset))
    return Odometry(odometry.vehicle, odometry.stamp, *pose, odometry.speed * sensor.speed_sign)


def as_sensed(odometry: Odometry, sensor: Sensor) -> Odometry:
    """The inverse of `in_map`: what the sensor reports of a true pose."""
    pose = composed((odometry.x, odometry.y, odometry.yaw), sensor.offset)
    if sensor.origin is not None:
        pose = composed(inverse(composed(sensor.origin, sensor.offset)), pose)
    speed = odometry.speed * sensor.speed_sign if sensor.has_speed else 0.0
    sensed = Odometry(odometry.vehicle, odometry.stamp, *pose, speed, sensor.frame)
    return mirror(sensed) if sensor.mirrored else sensed
