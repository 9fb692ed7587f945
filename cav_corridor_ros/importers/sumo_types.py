"""A SUMO vehicle type as one of ours."""

from __future__ import annotations

from typing import NamedTuple

from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.scenario.validation import Document

WHEELBASE_PER_LENGTH = 0.6  # SUMO's vehicles have no axles


class _ClassDefaults(NamedTuple):
    length: float
    width: float
    min_gap: float
    accel: float
    decel: float
    max_speed: float


_PASSENGER = _ClassDefaults(5.0, 1.8, 2.5, 2.6, 4.5, 200 / 3.6)
_VAN = _PASSENGER._replace(length=6.5, width=2.16)
# From SUMO's page "Vehicle Type Parameter Defaults". Other road classes are as `passenger`.
CLASS_DEFAULTS = {
    "passenger": _PASSENGER,
    "delivery": _VAN,
    "emergency": _VAN,
    "truck": _ClassDefaults(7.1, 2.4, 2.5, 1.3, 4.0, 130 / 3.6),
    "trailer": _ClassDefaults(16.5, 2.55, 2.5, 1.1, 4.0, 130 / 3.6),
    "bus": _ClassDefaults(12.0, 2.5, 2.5, 1.2, 4.0, 100 / 3.6),
    "coach": _ClassDefaults(14.0, 2.6, 2.5, 2.0, 4.0, 100 / 3.6),
    "motorcycle": _ClassDefaults(2.2, 0.9, 2.5, 6.0, 10.0, 200 / 3.6),
    "moped": _ClassDefaults(2.1, 0.78, 2.5, 1.1, 7.0, 60 / 3.6),
    "bicycle": _ClassDefaults(1.6, 0.65, 0.5, 1.2, 3.0, 20 / 3.6),
}
_LIKE_PASSENGER = (
    "private",
    "taxi",
    "authority",
    "army",
    "vip",
    "hov",
    "evehicle",
    "custom1",
    "custom2",
    "ignoring",
)
BUILT_IN_CLASSES = {"DEFAULT_VEHTYPE": "passenger", "DEFAULT_BIKETYPE": "bicycle", "DEFAULT_TAXITYPE": "taxi"}
# m/s². Tall vehicles would tip, a bus has standing passengers, and a cyclist leans by about 12°.
LATERAL_ACCELERATION = {
    "passenger": 3.0,
    "delivery": 2.5,
    "emergency": 2.5,
    "truck": 2.0,
    "trailer": 1.5,
    "bus": 1.5,
    "coach": 2.0,
    "motorcycle": 3.0,
    "moped": 2.5,
    "bicycle": 2.0,
}


def vehicle_class(vtype: Element) -> str:
    return vtype.get("vClass", "passenger").lower()


def is_road_vehicle(vtype: Element) -> bool:
    return vehicle_class(vtype) in (*CLASS_DEFAULTS, *_LIKE_PASSENGER)


def type_values(vtype: Element) -> Document:
    default = CLASS_DEFAULTS.get(vehicle_class(vtype), _PASSENGER)
    length, deceleration = vtype.number("length", default.length), vtype.number("decel", default.decel)
    top_speed = vtype.number("maxSpeed", default.max_speed)
    top_speed = min(top_speed, vtype.number("desiredMaxSpeed", top_speed), 100)
    return {
        "length": length,
        "width": vtype.number("width", default.width),
        "wheelbase": round(WHEELBASE_PER_LENGTH * length, 3),
        "max_speed": round(top_speed, 3),
        "acceleration": vtype.number("accel", default.accel),
        "deceleration": deceleration,
        "braking": max(deceleration, vtype.number("emergencyDecel", deceleration)),
        "lateral_acceleration": LATERAL_ACCELERATION.get(
            vehicle_class(vtype), LATERAL_ACCELERATION["passenger"]
        ),
        "standstill": vtype.number("minGap", default.min_gap),
        "headway": vtype.number("tau", 1.0),
        "centre_in_bends": True,
    }
