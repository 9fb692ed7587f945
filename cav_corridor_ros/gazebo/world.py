"""A scenario as an SDF world: flat ground, the lanes painted on it, and every car."""

from __future__ import annotations

import colorsys
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cav_corridor_ros.gazebo import sdf
from cav_corridor_ros.gazebo.bridge import WORLD
from cav_corridor_ros.gazebo.car_model import GRIP, car_model
from cav_corridor_ros.gazebo.car_park import bays, start_pose
from cav_corridor_ros.gazebo.sdf import element
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import Road, ZoneKind

Point = tuple[float, float]

SDF_VERSION = "1.9"  # the newest that the parsers of Debian 12 and Ubuntu 22.04 check
STEP = 0.01  # s; every node gets a /clock message at each step, so a shorter one costs them all
RUN_OFF = 10.0  # car lengths of ground around the road
PAINT_TOLERANCE = 0.02  # lane widths that the paint may lie off its lane
GRASS = (0.55, 0.62, 0.50)
ASPHALT = (0.25, 0.25, 0.27)
ZONE_COLOURS = {
    ZoneKind.MERGE: (0.34, 0.71, 0.91),
    ZoneKind.SPEED_REDUCTION: (0.90, 0.62, 0.00),
    ZoneKind.ROUNDABOUT: (0.00, 0.62, 0.45),
    ZoneKind.INTERSECTION: (0.80, 0.47, 0.65),
}


def world_sdf(corridor: Corridor, real_time_factor: float = 1.0) -> str:
    """Self-contained: Gazebo downloads nothing for it."""
    parked = bays(corridor)
    world = element(
        "world",
        _physics(min(STEP, corridor.settings.period), real_time_factor),
        sdf.system("physics", "Physics"),
        sdf.system("scene-broadcaster", "SceneBroadcaster"),
        sdf.system("user-commands", "UserCommands"),
        _sun(),
        _ground(corridor, parked),
        *_cars(corridor, parked),
        name=WORLD,
    )
    root = element("sdf", world)
    root.set("version", SDF_VERSION)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _physics(step: float, real_time_factor: float) -> Element:
    physics = element("physics", name="default", max_step_size=step, real_time_factor=real_time_factor)
    physics.set("type", "ignored")  # required by SDF, and Gazebo chooses its engine elsewhere
    return physics


def _sun() -> Element:
    sun = element("light", name="the-sun", diffuse=(0.9, 0.9, 0.9, 1.0), direction=(-0.4, 0.2, -0.9))
    sun.set("type", "directional")
    return sun


def _cars(corridor: Corridor, parked: Mapping[str, Pose]) -> Iterator[Element]:
    for number, car in enumerate(corridor.cars):
        pose = start_pose(corridor, car) if car.on_road else parked[car.name]
        colour = colorsys.hsv_to_rgb(number / len(corridor.cars), 0.8, 0.9)
        yield car_model(car, pose, colour, corridor.settings.period)


def _ground(corridor: Corridor, parked: Mapping[str, Pose]) -> Element:
    """A slab under the road. An SDF plane would do only near the origin: DART makes it a 2.1 km box."""
    braking_distance = max(
        corridor.course(car).top_speed ** 2 / (2 * car.kind.braking) for car in corridor.cars
    )
    run_outs = [[(x, y), (x + braking_distance, y)] for x, y, _ in parked.values()]
    points = np.vstack([*(lane.points for lane in corridor.road.lanes.values()), *run_outs])
    car_length = max(car.kind.length for car in corridor.cars)
    x, y = (points.min(axis=0) + points.max(axis=0)) / 2
    size = *(np.ptp(points, axis=0) + 2 * RUN_OFF * car_length), car_length
    below = sdf.pose(x, y, -car_length / 2)
    link = element(
        "link",
        element("collision", sdf.box(*size), sdf.friction(GRIP), name="slab", pose=below),
        element("visual", sdf.box(*size), sdf.paint(GRASS), name="grass", pose=below),
        *_painted_lanes(corridor.road),
        name="ground",
    )
    return element("model", link, name="the-road", static="true")


def _painted_lanes(road: Road) -> Iterator[Element]:
    """Paint has no collision shape, so cars feel no seams. Zones lie a little higher, to show on top."""
    kinds = {lane: zone.kind for zone in road.zones.values() for lane in zone.lanes}
    numbers = itertools.count()
    for name, lane in road.lanes.items():
        colour = ZONE_COLOURS[kinds[name]] if name in kinds else ASPHALT
        thickness = lane.width * (0.012 if name in kinds else 0.006)
        corners = _simplified(lane.points, PAINT_TOLERANCE * lane.width)
        for (x0, y0), (x1, y1) in itertools.pairwise(corners):
            length = math.hypot(x1 - x0, y1 - y0) + 0.15 * lane.width  # the overlap closes gaps in bends
            yield element(
                "visual",
                sdf.box(length, lane.width, thickness),
                sdf.paint(colour),
                name=f"lane_{next(numbers)}",
                pose=sdf.pose((x0 + x1) / 2, (y0 + y1) / 2, 0.0, yaw=math.atan2(y1 - y0, x1 - x0)),
            )


def _simplified(points: Sequence[Point], tolerance: float) -> list[Point]:
    """Fewer corners, since each piece is drawn on its own and a measured track has thousands."""
    corners = [points[0]]
    along = 0.0
    for point, following in itertools.pairwise(points):
        along += math.dist(point, following)
        chord = math.dist(corners[-1], following)
        # No curve of this length strays further from its chord than an ellipse's half minor axis.
        if along**2 - chord**2 > (2 * tolerance) ** 2:
            corners.append(point)
            along = math.dist(point, following)
    return [*corners, points[-1]]
