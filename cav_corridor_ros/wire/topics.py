"""The name and type of every topic."""

from __future__ import annotations

from typing import NamedTuple

from cav_corridor_ros.scenario.model import Scenario


class Topic(NamedTuple):
    name: str
    type: str


def _ours(name: str, message: str) -> Topic:
    return Topic(name, f"cav_corridor_ros/msg/{message}")


FLEET = _ours("/corridor/fleet", "Fleet")
NOTICES = _ours("/corridor/notices", "Notice")
SCENARIO = _ours("/corridor/scenario", "Scenario")
MARKERS = Topic("/corridor/markers", "visualization_msgs/msg/MarkerArray")
RECORDING = Topic("/corridor/recording", "std_msgs/msg/Empty")  # the recorder hears every car
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
# The watchdog's message in DIAGNOSTICS, by which a report finds its interventions.
PLANNER_SILENT = "its planner is silent; holding the car at zero speed"

_ODOMETRY_TYPES = {"odometry": "nav_msgs/msg/Odometry", "pose": "geometry_msgs/msg/PoseStamped"}


class CarTopics(NamedTuple):
    odometry: Topic
    drive: Topic
    schedule: Topic
    report: Topic
    plan: Topic
    acceleration: Topic
    ground_truth: Topic  # the rear axle in the map, from a plant that knows it


def car_topics(scenario: Scenario, name: str) -> CarTopics:
    interface = scenario.interfaces[name]
    return CarTopics(
        odometry=Topic(rooted(interface.odometry_topic), _ODOMETRY_TYPES[interface.odometry_type]),
        drive=Topic(rooted(interface.drive_topic), "ackermann_msgs/msg/AckermannDriveStamped"),
        schedule=_ours(f"/{name}/schedule", "Schedule"),
        report=_ours(f"/{name}/report", "Report"),
        plan=_ours(f"/{name}/plan", "Plan"),
        acceleration=_ours(f"/{name}/acceleration", "AccelerationCommand"),
        ground_truth=Topic(f"/{name}/ground_truth", _ODOMETRY_TYPES["odometry"]),
    )


def recorded_topics(scenario: Scenario) -> list[Topic]:
    of_cars = [topic for name in scenario.interfaces for topic in car_topics(scenario, name)]
    return list(dict.fromkeys([SCENARIO, FLEET, NOTICES, DIAGNOSTICS, *of_cars]))


def rooted(name: str) -> str:
    return "/" + name.lstrip("/")
