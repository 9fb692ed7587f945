"""The road, its zones, the cars and their slots, as RViz markers."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Odometry, Schedule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.wire.odometry import set_pose

Colour = tuple[float, float, float]

ASPHALT = 0.35, 0.35, 0.38
TEXT = 1.0, 1.0, 1.0
AUTOMATED = 0.0, 0.6, 1.0
HUMAN = 0.9, 0.9, 0.9
ZONES = {
    ZoneKind.MERGE: (0.9, 0.62, 0.0),
    ZoneKind.SPEED_REDUCTION: (0.62, 0.56, 0.1),
    ZoneKind.ROUNDABOUT: (0.0, 0.62, 0.45),
    ZoneKind.INTERSECTION: (0.8, 0.47, 0.65),
}
POINTS_PER_ZONE = 24
LIFETIME = Duration(sec=1)  # of what moves, so that a car that has left disappears


def _marker(layer: str, shape: int, colour: Colour, size: tuple[float, float, float], z: float) -> Any:
    marker = Marker(ns=layer, type=shape)
    marker.header.frame_id = "map"
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    marker.scale = Vector3(x=float(size[0]), y=float(size[1]), z=float(size[2]))
    marker.pose.position.z = z
    return marker


def _line(layer: str, colour: Colour, width: float, z: float, points: Iterable[tuple[float, float]]) -> Any:
    marker = _marker(layer, Marker.LINE_STRIP, colour, (width, 0.0, 0.0), z)
    marker.points = [Point(x=float(x), y=float(y)) for x, y in points]
    return marker


def _label(layer: str, text: str, x: float, y: float, height: float) -> Any:
    marker = _marker(layer, Marker.TEXT_VIEW_FACING, TEXT, (0.0, 0.0, height), z=2.0 * height)
    marker.text = text
    set_pose(marker.pose, x, y, 0.0)
    return marker


def road_markers(corridor: Corridor) -> list[Any]:
    markers = [
        _line("road", ASPHALT, lane.width, -0.02, lane.points) for lane in corridor.road.lanes.values()
    ]
    named = set()
    for course in corridor.layout.courses:
        for passage in corridor.layout.passages(course, 0.0, course.length):
            x, y, _ = course.path.poses(np.linspace(passage.entry, passage.exit, POINTS_PER_ZONE))
            markers.append(
                _line("zones", ZONES[passage.kind], course.kind.width, -0.01, zip(x, y, strict=True))
            )
            if passage.zone not in named:
                named.add(passage.zone)
                markers.append(_label("zones", passage.zone, x.mean(), y.mean(), course.kind.width))
    for number, marker in enumerate(markers):
        marker.id = number
    return markers


def car_markers(corridor: Corridor, car: Car, axle: Odometry, schedule: Schedule | None) -> Iterator[Any]:
    """Its footprint and name, and a countdown at the zone of its next slot."""
    kind = car.kind
    x, y = axle.x + kind.wheelbase / 2 * math.cos(axle.yaw), axle.y + kind.wheelbase / 2 * math.sin(axle.yaw)
    size = kind.length, kind.width, kind.width / 2
    body = _marker("cars", Marker.CUBE, HUMAN if car.human else AUTOMATED, size, z=kind.width / 4)
    set_pose(body.pose, x, y, axle.yaw)
    markers = [body, _label("names", car.name, x, y, kind.width)]
    slot = schedule and next((slot for slot in schedule.timetable.slots if slot.t > schedule.t), None)
    if schedule and slot and math.isfinite(slot.position):
        entry = corridor.course(car).path.pose(slot.position)[:2]
        markers.append(_line("slots", AUTOMATED, kind.width / 12, 0.0, [(x, y), entry]))
        countdown = f"{slot.t - schedule.t:.1f}s"
        markers.append(_label("countdowns", countdown, (x + entry[0]) / 2, (y + entry[1]) / 2, kind.width))
    for marker in markers:
        marker.id, marker.lifetime = corridor.cars.index(car), LIFETIME
        yield marker
