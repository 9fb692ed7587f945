"""The link to Gazebo through the topics and services of ros_gz_bridge."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from typing import Any

from geometry_msgs.msg import Twist as TwistMessage

from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.gazebo.drivetrain import Twist
from cav_corridor_ros.gazebo.link import News, Sweep, Touch
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, message_class
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.wire.odometry import decode_odometry, seconds, set_pose
from cav_corridor_ros.wire.topics import Topic

WARNING_PERIOD = 5.0  # s


def _read_sweep(car: str, scan: Any) -> Sweep:
    form = scan.angle_min, scan.angle_increment, scan.range_min, scan.range_max
    return Sweep(car, seconds(scan.header.stamp), *form, scan.ranges)


def _read_touch(car: str, message: Any) -> Touch:
    return Touch(car, [side.name for each in message.contacts for side in (each.collision1, each.collision2)])


class Bridge:
    def __init__(self, node: Host) -> None:
        self._node = node
        self.time: float | None = None
        self._clock = node.inbox(bridge.OWN_CLOCK, qos.NEWEST, lambda message: seconds(message.clock))
        self._twists: dict[str, Any] = {}
        self._inboxes: list[Inbox[Any]] = []
        # Without these types there is no ros_gz_bridge, though another program may serve the plain topics.
        complete = find_spec("ros_gz_interfaces") is not None
        for car in node.corridor.cars:
            name = car.name
            self._twists[name] = node.publisher(bridge.command(name).ros_topic, qos.RELIABLE)
            self._listen(bridge.odometry(name), partial(decode_odometry, name))
            if complete:
                self._listen(bridge.contacts(name), partial(_read_touch, name))
            if car.scanner:
                self._listen(bridge.scan(name), partial(_read_sweep, name))
        self._clients = {
            service: node.create_client(message_class(service.type), service.name)
            for service in (bridge.SERVICES if complete else ())
        }

    def take(self) -> list[News]:
        if times := self._clock.take():
            self.time = times[-1]
        return [item for inbox in self._inboxes for item in inbox.take()]

    def drive(self, car: str, twist: Twist) -> None:
        message = TwistMessage()
        message.linear.x, message.angular.z = twist
        self._twists[car].publish(message)

    def move(self, car: str, pose: Pose) -> None:
        if request := self._request(bridge.SET_POSE, f"{car} cannot be moved on or off the road"):
            request.entity.name, request.entity.type = bridge.model_name(car), request.entity.MODEL
            set_pose(request.pose, *pose)
            self._clients[bridge.SET_POSE].call_async(request)

    def advance(self, steps: int) -> None:
        if request := self._request(bridge.CONTROL, "Gazebo cannot be stepped yet"):
            request.world_control.pause, request.world_control.multi_step = True, steps
            self._clients[bridge.CONTROL].call_async(request)

    def close(self) -> None:
        """The node's end closes its topics."""

    def _listen(self, crossing: bridge.Crossing, read: Any) -> None:
        self._inboxes.append(self._node.inbox(crossing.ros_topic, qos.NEWEST, read))

    def _request(self, service: Topic, consequence: str) -> Any:
        """An empty request, or None if nobody would hear it."""
        client = self._clients.get(service)
        if client and client.service_is_ready():
            return client.srv_type.Request()
        self._node.get_logger().warning(
            f"{consequence}: nothing serves {service.name}. ros_gz_bridge does from version 1.0.11",
            throttle_duration_sec=WARNING_PERIOD,
        )
        return None
