"""Places each arriving vehicle on its route, and on the ROS graph."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from cav_corridor_ros.model.car import Car, Sensor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario.arrivals import Arrival
from cav_corridor_ros.scenario.model import Interface
from cav_corridor_ros.scenario.schema import SUMO_ATTRIBUTES
from cav_corridor_ros.scenario.validation import BadValue


def build_car(arrival: Arrival, course: Course) -> Car:
    values, keys = arrival.values, arrival.keys
    listed, external = keys[0] == "vehicles", values["plant"] == "external"
    on_road = values.get("on_road", listed and (external or course.closed or values["human"]))
    if not listed and (on_road or external):
        raise BadValue(
            keys, "a flow's vehicles cannot be external or `on_road`; list such cars under `vehicles`"
        )
    if values["human"] and not on_road:
        raise BadValue(
            keys,
            "a `human` car asks nobody before it enters, so it must be a listed vehicle that is `on_road`",
        )
    start = values.get("start", course.kind.tail)
    last_start = min(course.length, course.end)
    if start >= last_start:
        raise BadValue(
            (*keys, "start"),
            f"at {start:g} m the vehicle does not fit on route {course.route!r}, which is "
            f"{course.length:.2f} m long; start it earlier, lengthen the route, or give it a smaller `type`",
        )
    return Car(
        name=arrival.name,
        route=arrival.route,
        kind=course.kind,
        start=start,
        arrival=float(arrival.time),
        speed=_entry_speed(arrival, course, start, on_road),
        on_road=on_road,
        parks=values.get("parks", external or (on_road and course.closed)),
        human=values["human"],
        sensor=_sensor(arrival, course, start),
    )


def highest_entry_speed(course: Course, start: float) -> float:
    """The speed from which the vehicle can still slow down for every limit ahead."""
    deceleration = course.kind.deceleration
    reach = course.top_speed**2 / (2 * deceleration)
    return min(
        math.sqrt(limit**2 + 2 * deceleration * (position - start))
        for position, limit in course.limits(start, start + min(reach, course.length))
    )


def _entry_speed(arrival: Arrival, course: Course, start: float, on_road: bool) -> float:
    speed, keys = arrival.values["speed"], (*arrival.keys, "speed")
    if on_road:
        if speed not in ("limit", 0):
            raise BadValue(
                keys, "a car that is `on_road` starts from rest; remove `speed`, or set `on_road: false`"
            )
        return 0.0
    highest = highest_entry_speed(course, start)
    if speed == "limit":
        return highest
    if speed > course.highest_posted + 1e-9:
        raise BadValue(
            keys,
            f"from {speed:g} m/s it cannot keep to the limits on route {course.route!r}; "
            f"give at most {math.floor(highest * 100) / 100:g}, or `limit`",
        )
    return min(float(speed), highest)


def _sensor(arrival: Arrival, course: Course, start: float) -> Sensor:
    values = dict(arrival.values.get("sensor", {}))
    origin = values.pop("origin", "map")
    for name, pose in (("origin", origin), ("offset", values.get("offset"))):
        if isinstance(pose, list) and abs(pose[2]) > math.tau:
            raise BadValue(
                (*arrival.keys, "sensor", name), f"a yaw of {pose[2]:g} looks like degrees; give radians"
            )
    if origin != "map":
        values["origin"] = course.path.pose(start) if origin == "start" else tuple(origin)
    if "offset" in values:
        values["offset"] = tuple(values["offset"])
    if arrival.values["odometry_type"] == "pose":
        values["has_speed"] = False
    return Sensor(**values)


def sumo_departure(arrival: Arrival) -> dict[str, str]:
    """SUMO's attributes for its human driver, which a number for `start` or `speed` overrules."""
    values = {"depart_pos": "base", **arrival.values["sumo"]}
    if "start" in arrival.values:
        del values["depart_pos"]
    if arrival.values["speed"] != "limit":
        values["depart_speed"] = str(arrival.values["speed"])
    return {SUMO_ATTRIBUTES[key]: value for key, value in values.items()}


def build_interfaces(arrivals: Sequence[Arrival]) -> Mapping[str, Interface]:
    interfaces = {}
    owners: dict[str, str] = {}
    for arrival in arrivals:
        values = arrival.values
        namespace = ("/" + values.get("namespace", arrival.name).strip("/")).rstrip("/")
        topics = []
        for key in ("odometry_topic", "drive_topic"):
            topic = values[key] if values[key].startswith("/") else f"{namespace}/{values[key]}"
            if topic in owners:
                raise BadValue(
                    (*arrival.keys, key),
                    f"{owners[topic]} already uses {topic}; give each car its own `namespace` or topics",
                )
            owners[topic] = arrival.name
            topics.append(topic)
        interfaces[arrival.name] = Interface(topics[0], topics[1], values["odometry_type"], values["plant"])
    return interfaces
