"""What crosses between Gazebo and ROS, and the ros_gz_bridge configuration for it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import yaml

from cav_corridor_ros.gazebo.car_park import uses_car_park
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scenario.model import Obstacle
from cav_corridor_ros.wire.topics import Topic

WORLD = "corridor"
SET_POSE = Topic(f"/world/{WORLD}/set_pose", "ros_gz_interfaces/srv/SetEntityPose")
CONTROL = Topic(f"/world/{WORLD}/control", "ros_gz_interfaces/srv/ControlWorld")
SERVICES = SET_POSE, CONTROL


class Crossing(NamedTuple):
    """The fields are the keys that ros_gz_bridge reads. A car's ROS topics follow the bridge's namespace."""

    ros_topic_name: str
    gz_topic_name: str
    ros_type_name: str
    gz_type_name: str
    direction: str

    @property
    def ros_topic(self) -> Topic:
        return Topic(self.ros_topic_name, self.ros_type_name)


# Gazebo publishes on a plain /clock only if no other world does.
CLOCK = Crossing("/clock", f"/world/{WORLD}/clock", "rosgraph_msgs/msg/Clock", "gz.msgs.Clock", "GZ_TO_ROS")
# Where that goes instead when the adapter keeps Gazebo in step, and publishes /clock itself.
OWN_CLOCK = Topic("gazebo/clock", CLOCK.ros_type_name)


def model_name(car: str) -> str:
    """SDF reserves one name. No car's name has a hyphen, so names with one cannot clash."""
    return "world-car" if car == "world" else car


def command(car: str) -> Crossing:
    names = f"{car}/gazebo/cmd_vel", f"/model/{car}/cmd_vel"
    return Crossing(*names, "geometry_msgs/msg/Twist", "gz.msgs.Twist", "ROS_TO_GZ")


def odometry(car: str) -> Crossing:
    """Not /model/NAME/odometry, on which the steering system reckons its own, from zero."""
    names = f"{car}/gazebo/odometry", f"/model/{car}/world_odometry"
    return Crossing(*names, "nav_msgs/msg/Odometry", "gz.msgs.Odometry", "GZ_TO_ROS")


def contacts(car: str) -> Crossing:
    names = f"{car}/gazebo/contacts", f"/model/{car}/contacts"
    return Crossing(*names, "ros_gz_interfaces/msg/Contacts", "gz.msgs.Contacts", "GZ_TO_ROS")


def scan(car: str) -> Crossing:
    names = f"{car}/gazebo/scan", f"/model/{car}/scan"
    return Crossing(*names, "sensor_msgs/msg/LaserScan", "gz.msgs.LaserScan", "GZ_TO_ROS")


def bridge_yaml(corridor: Corridor) -> str:
    crossings = [CLOCK]
    for car in corridor.cars:
        crossings += [command(car.name), odometry(car.name), contacts(car.name)]
        if car.scanner:
            crossings.append(scan(car.name))
    return yaml.safe_dump([crossing._asdict() for crossing in crossings], sort_keys=False)


def bridge_arguments(corridor: Corridor, obstacles: Sequence[Obstacle] = ()) -> list[str]:
    """Services go on the command line: older bridges read only topics from their configuration."""
    services = SERVICES if obstacles or any(map(uses_car_park, corridor.cars)) else (CONTROL,)
    return [f"{service.name}@{service.type}" for service in services]
