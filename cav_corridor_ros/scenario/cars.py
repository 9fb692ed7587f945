"""Places each arriving vehicle on its route, and on the ROS graph."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from cav_corridor_ros.model.calibration import Calibration
from cav_corridor_ros.model.car import Car, Pose, Scanner, Sensor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario.arrivals import Arrival
from cav_corridor_ros.scenario.model import Interface
from cav_corridor_ros.scenario.schema import SUMO_ATTRIBUTES
from cav_corridor_ros.scenario.validation import BadValue

TOPIC_KEYS = ("odometry_topic", "wheel_odometry_topic", "drive_topic", "scan_topic")
MESSAGE_KEYS = ("child_frame", "unit", "up")  # of `sensor`: they say how to read a message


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
            "a `human` car asks nobody before it enters, so it must be a listed vehicle that is `on_road`; "
            "for SUMO's drivers, give a share as `humans`",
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
        human=values["human"] or (arrival.human and not on_road),
        sensor=_sensor(arrival, course, start),
        calibration=Calibration(**values.get("calibration", {})),
        scanner=_scanner(arrival),
    )


ENTRY_BRAKING = 0.5  # share of its deceleration; braking takes a moment to build up


def highest_entry_speed(course: Course, start: float) -> float:
    """The speed from which the vehicle can still slow down for every limit ahead."""
    deceleration = ENTRY_BRAKING * course.kind.deceleration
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
    values = {
        key: value for key, value in arrival.values.get("sensor", {}).items() if key not in MESSAGE_KEYS
    }
    origin = values.pop("origin", "map")
    if origin != "map":
        values["origin"] = (
            course.path.pose(start) if origin == "start" else _pose(arrival, "sensor", "origin")
        )
    if "offset" in values:
        values["offset"] = _pose(arrival, "sensor", "offset")
    if _is_mirrored(arrival):
        values |= {"mirrored": True, "speed_sign": 1.0}
    if "wheel_odometry_topic" in arrival.values:
        values["mirrored"] = False  # the wheels are put right before they are joined to the pose
    elif arrival.values["odometry_type"] != "odometry":
        values["has_speed"] = False
    return Sensor(**values)


def _is_mirrored(arrival: Arrival) -> bool:
    """Wheel odometry integrates its pose from its speed, so the wrong sign of one is wrong in both."""
    sensor = arrival.values.get("sensor", {})
    by_wheels = sensor.get("origin", "map") != "map" or "wheel_odometry_topic" in arrival.values
    return bool(sensor.get("mirrored", by_wheels and sensor.get("speed_sign") == -1))


def _scanner(arrival: Arrival) -> Scanner | None:
    values = dict(arrival.values.get("scanner", {}))
    if "offset" in values:
        values["offset"] = _pose(arrival, "scanner", "offset")
    return Scanner(**values) if "scan_topic" in arrival.values and not arrival.values["human"] else None


def _pose(arrival: Arrival, section: str, key: str) -> Pose:
    x, y, yaw = arrival.values[section][key]
    if abs(yaw) > math.tau:
        raise BadValue((*arrival.keys, section, key), f"a yaw of {yaw:g} looks like degrees; give radians")
    return x, y, yaw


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
        interfaces[arrival.name] = interface = _interface(arrival)
        for key in TOPIC_KEYS:
            used, cure = getattr(interface, key), "`namespace` or topics"
            if key == "odometry_topic" and interface.child_frame:
                used, cure = f"the frame {interface.child_frame} on {used}", "`sensor.child_frame`"
            if used in owners:
                raise BadValue(
                    (*arrival.keys, key), f"{owners[used]} already uses {used}; give each car its own {cure}"
                )
            if used:
                owners[used] = arrival.name
    return interfaces


def _interface(arrival: Arrival) -> Interface:
    sensor, on_tf = arrival.values.get("sensor", {}), arrival.values["odometry_type"] == "tf"
    values = {"odometry_topic": "/tf" if on_tf else "odom", **arrival.values}
    namespace = ("/" + values.get("namespace", arrival.name).strip("/")).rstrip("/")
    topics = {
        key: values[key] if values[key].startswith("/") else f"{namespace}/{values[key]}"
        for key in TOPIC_KEYS
        if key in values
    }
    return Interface(
        odometry_type=values["odometry_type"],
        plant=values["plant"],
        drive_type=values["drive_type"],
        wheels_mirrored="wheel_odometry_topic" in values and _is_mirrored(arrival),
        child_frame=sensor.get("child_frame", f"{arrival.name}/base_link").lstrip("/") if on_tf else "",
        unit=sensor.get("unit", "m"),
        up=sensor.get("up", "z"),
        **topics,
    )
