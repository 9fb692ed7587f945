"""A scenario as an SDF world: flat ground, the lanes painted on it, and every car."""

from __future__ import annotations

import colorsys
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo import sdf
from cav_corridor_ros.gazebo.bridge import WORLD
from cav_corridor_ros.gazebo.car_model import GRAVITY, GRIP, car_model, wheel_radius
from cav_corridor_ros.gazebo.car_park import bays, start_pose
from cav_corridor_ros.gazebo.levels import require_one_level
from cav_corridor_ros.gazebo.markings import markings
from cav_corridor_ros.gazebo.obstacles import obstacle_models
from cav_corridor_ros.gazebo.sdf import element
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scenario.model import Obstacle

SDF_VERSION = "1.9"  # the newest that the parsers of Debian 12 and Ubuntu 22.04 check
LONGEST_STEP = 0.025  # s; half the steering's lag. A step costs every car, parked or not.
# A car that is set down falls for one step, and then rolls on wheels that are smaller by that much.
SINKING = 0.021  # of a wheel's radius, at most
DEFAULT_STEP = "0.001"  # s, of a world that gives none
RUN_OFF = 10.0  # car lengths of ground around the road
GRASS = (0.42, 0.52, 0.36)


def world_sdf(corridor: Corridor, real_time_factor: float = 1.0, obstacles: Sequence[Obstacle] = ()) -> str:
    """Self-contained: Gazebo downloads nothing for it."""
    require_one_level(corridor)
    parked = bays(corridor)
    lidars = any(car.scanner for car in corridor.cars)
    world = element(
        "world",
        _physics(generated_step(corridor), real_time_factor),
        sdf.system("physics", "Physics"),
        sdf.system("scene-broadcaster", "SceneBroadcaster"),
        sdf.system("user-commands", "UserCommands"),
        sdf.system("contact", "Contact"),
        *([sdf.system("sensors", "Sensors", render_engine="ogre2")] if lidars else []),
        _sun(),
        _ground(corridor, parked),
        *_cars(corridor, parked),
        *obstacle_models(obstacles, height=max(car.kind.width for car in corridor.cars)),
        name=WORLD,
    )
    root = element("sdf", world)
    root.set("version", SDF_VERSION)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def physics_step(file: Path) -> float:
    """Of a world that the user has edited, which is refused if the adapter could not drive in it."""
    try:
        world = ElementTree.parse(file).find(f"world[@name='{WORLD}']")
        step = math.nan if world is None else float(world.findtext("physics/max_step_size", DEFAULT_STEP))
    except FileNotFoundError:
        raise InputError(f"{file}: there is no such file; copy gazebo/world.sdf from a run folder") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file}: {error}; check it with `gz sdf -k`") from None
    if not 0 < step < math.inf:
        raise InputError(
            f"{file}: it needs a world named {WORLD!r} with a positive max_step_size; "
            "begin with a copy of gazebo/world.sdf from a run folder"
        )
    return step


def generated_step(corridor: Corridor) -> float:
    """A whole number make a period. Two at least, since a command may miss the first."""
    period = corridor.settings.period
    radius = min(wheel_radius(car.kind) for car in corridor.cars)
    longest = min(LONGEST_STEP, math.sqrt(SINKING * radius / GRAVITY))
    fewest = max(math.ceil(period / longest - 1e-9), 2)
    # Gazebo cuts a step to whole nanoseconds, and its poses would then come a step late.
    exact = (count for count in range(fewest, 2 * fewest) if round(period * 1e9) % count == 0)
    return period / next(exact, fewest)


def _physics(step: float, real_time_factor: float) -> Element:
    physics = element("physics", name="default", max_step_size=step, real_time_factor=real_time_factor)
    return sdf.typed("ignored", physics)  # required by SDF, and Gazebo chooses its engine elsewhere


def _sun() -> Element:
    sun = element("light", name="the-sun", diffuse=(0.9, 0.9, 0.9, 1.0), direction=(-0.4, 0.2, -0.9))
    return sdf.typed("directional", sun)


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
        *markings(corridor),
        name="ground",
    )
    return element("model", link, name="the-road", static="true")
