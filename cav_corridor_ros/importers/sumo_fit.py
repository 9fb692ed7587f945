"""Whether a type of vehicle can drive a route. SUMO's vehicles can take any bend, and ours cannot."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.importers.sumo_network import NoWay
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import distances_along
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.loading import build_courses
from cav_corridor_ros.scenario.presets import vehicle_types
from cav_corridor_ros.scenario.roads import build_road
from cav_corridor_ros.scenario.validation import Document, conform

STEERING_RESERVE = 1.25  # times the sharpest curvature of its routes is what a vehicle must be able to steer
MAX_STEERING = schema.TYPE["properties"]["max_steering"]["maximum"]


def drivable_course(route: str, road: Document, type_name: str, values: Document) -> Course:
    """`road` has the route and its lanes. Raises `NoWay`, or `BadValue` for a number out of range."""
    lines = [np.array(lane["points"]) for lane in road["lanes"].values() if "points" in lane]
    if sum(distances_along(line)[-1] for line in lines) <= 1.1 * values["length"]:
        raise NoWay(f"is too short for type {type_name}")
    document = conform({"version": schema.VERSION, "types": {type_name: values}, **road}, schema.SCENARIO)
    kinds = vehicle_types(document)
    (course,) = build_courses(build_road(document, [kinds[type_name]]), [(route, type_name)], kinds).values()
    if course.end <= course.kind.tail:
        raise NoWay(f"is too short for type {type_name}")
    if steering_for(course) > MAX_STEERING:
        x, y = course.path.points[np.argmax(np.abs(course.path.curvatures))]
        raise NoWay(f"has a bend at ({x:.0f}, {y:.0f}) that is too tight for type {type_name}")
    return course


def steering_for(course: Course) -> float:
    return math.atan(STEERING_RESERVE * np.abs(course.path.curvatures).max() * course.kind.wheelbase)
