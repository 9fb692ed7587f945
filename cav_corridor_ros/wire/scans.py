"""sensor_msgs/LaserScan and our ScanInput, to and from the core's scan."""

from __future__ import annotations

import math
from array import array
from typing import Any

import numpy as np

from cav_corridor_ros.estimation.sensing import composed
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.scenario.model import Interface
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.wire.frames import BASE, Frames, along
from cav_corridor_ros.wire.odometry import on_the_floor, seconds


def mounting(car: Car, interface: Interface, frames: Frames, frame: str) -> tuple[Pose, bool] | None:
    """The laser seen from the rear axle, and whether it is upside down. None if nothing places it."""
    if car.scanner and car.scanner.offset:
        return car.scanner.offset, False
    chain = frames.chain(frame.lstrip("/"))
    for top in reversed(range(len(chain))):
        base = chain[top].parent
        if base == interface.child_frame or BASE.search(base):
            laser = along(edge.transform for edge in chain[top:])
            pose = on_the_floor(laser)
            if base == interface.child_frame:
                pose = composed(car.sensor.offset, pose)
            return pose, laser.turned(0.0, 0.0, 1.0)[2] < 0
    return None


def decode_scan(message: Any, car: Car, interface: Interface, frames: Frames) -> Scan:
    (x, y, yaw), flipped = mounting(car, interface, frames, message.header.frame_id) or (
        (0.0, 0.0, 0.0),
        False,
    )
    sign = -1.0 if flipped else 1.0
    angles = yaw + sign * message.angle_min, sign * message.angle_increment
    ranges = np.asarray(message.ranges, dtype=np.float32)
    return Scan(seconds(message.header.stamp), x, y, *angles, message.range_min, message.range_max, ranges)


def fill_scan(message: Any, scan: Scan, yaw: float) -> None:
    """Sets all but the header, for a laser that is turned by `yaw`."""
    message.angle_min, message.angle_increment = (
        math.remainder(scan.first_angle - yaw, math.tau),
        scan.angle_increment,
    )
    message.angle_max = message.angle_min + scan.angle_increment * (len(scan.ranges) - 1)
    message.range_min, message.range_max = scan.range_min, scan.range_max
    message.ranges = array("f", scan.ranges.tobytes())


def scan_input_fields(scan: Scan) -> dict[str, Any]:
    numbers = dict(zip(Scan._fields, map(float, scan[:-1]), strict=False))
    return {**numbers, "ranges": array("f", scan.ranges.tobytes())}


def decode_scan_input(message: Any) -> Scan:
    scan = Scan._make(getattr(message, name) for name in Scan._fields)
    return scan._replace(ranges=np.asarray(scan.ranges, dtype=np.float32))
