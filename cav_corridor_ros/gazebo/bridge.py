"""The topics that cross between Gazebo and ROS, and the ros_gz_bridge configuration for them."""

from __future__ import annotations

from typing import NamedTuple

import yaml

from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import car_topics

WORLD = "corridor"


class Crossing(NamedTuple):
    """The fields are the keys that ros_gz_bridge reads."""

    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str


# Gazebo publishes on a plain /clock only if no other world does.
CLOCK = Crossing("/clock", f"/world/{WORLD}/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")


def command(name: str) -> Crossing:
    return Crossing(
        f"/{name}/cmd_vel", f"/model/{name}/cmd_vel", "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ"
    )


def ground_truth(scenario: Scenario, name: str) -> Crossing:
    """Not on /model/NAME/odometry, where the steering system reckons its own, from zero."""
    topic = car_topics(scenario, name).ground_truth
    return Crossing(topic.name, f"/model/{name}/ground_truth", topic.type, "gz.msgs.Odometry", "GZ_TO_ROS")


def bridge_yaml(scenario: Scenario) -> str:
    crossings = [CLOCK]
    for car in scenario.corridor.cars:
        crossings += [command(car.name), ground_truth(scenario, car.name)]
    return yaml.safe_dump([crossing._asdict() for crossing in crossings], sort_keys=False)
