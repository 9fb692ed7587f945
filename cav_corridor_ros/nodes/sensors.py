"""Publishes a simulated car's pose and scan in the forms that its scenario names."""

from __future__ import annotations

from collections import deque
from typing import Any

from cav_corridor_ros.estimation.sensing import composed, inverse, mirror
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, message_class
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.wire.odometry import fill_odometry, seconds, set_placement
from cav_corridor_ros.wire.scans import fill_scan
from cav_corridor_ros.wire.topics import TF, Topic, sensor_topics

FIX_PERIOD, FIX_DELAY = 0.2, 0.1  # s, of a pose that has wheel odometry beside it


class OdometryOutput:
    def __init__(
        self, node: Host, topic: Topic, child: str = "base_link", unit: str = "m", up: str = "z"
    ) -> None:
        self._publisher = node.publisher(topic, qos.RELIABLE)
        self._message = self._body = message_class(topic.type)()
        self._on_tf, self._convention = topic.type == TF, (unit, up)
        if self._on_tf:
            self._body = message_class("geometry_msgs/msg/TransformStamped")()
            self._message.transforms = [self._body]
        if hasattr(self._body, "child_frame_id"):
            self._body.child_frame_id = child

    def send(self, stamp: Any, odometry: Odometry) -> None:
        body = self._body
        body.header.stamp = stamp
        if self._on_tf:
            body.header.frame_id = odometry.frame
            set_placement(
                body.transform.translation, body.transform.rotation, odometry[2:5], *self._convention
            )
        else:
            fill_odometry(body, odometry, *self._convention)
        self._publisher.publish(self._message)


class PoseOutput:
    """Takes what the car's sensor measures: see `as_sensed`."""

    def __init__(self, node: Host, car: str) -> None:
        self._interface = interface = node.scenario.interfaces[car]
        self._offset, topics = node.corridor.by_name[car].sensor.offset, sensor_topics(interface)
        child = interface.child_frame or "base_link"
        self._pose = OdometryOutput(node, topics.pose, child, interface.unit, interface.up)
        self._wheels = OdometryOutput(node, topics.wheels) if topics.wheels else None
        self._from_start: Pose | None = None
        self._fixes: deque[tuple[Any, Odometry]] = deque()
        self._last_fix = -FIX_PERIOD

    def send(self, stamp: Any, sensed: Odometry) -> None:
        if self._wheels is None:
            self._pose.send(stamp, sensed)
            return
        axle, now = composed(sensed[2:5], inverse(self._offset)), seconds(stamp)
        self._from_start = self._from_start or inverse(axle)
        wheels = Odometry(sensed.vehicle, now, *composed(self._from_start, axle), sensed.speed, "odom")
        self._wheels.send(stamp, mirror(wheels) if self._interface.wheels_mirrored else wheels)
        if abs(now - self._last_fix) >= FIX_PERIOD:
            self._last_fix = now
            self._fixes.append((stamp, sensed))
        if self._fixes and abs(now - seconds(self._fixes[0][0])) >= FIX_DELAY:
            self._pose.send(*self._fixes.popleft())


class ScanOutput:
    def __init__(self, node: Host, car: str, topic: Topic) -> None:
        scanner = node.corridor.by_name[car].scanner
        self._yaw = scanner.offset[2] if scanner and scanner.offset else 0.0
        self._publisher = node.publisher(topic, qos.RELIABLE)
        self._message = message_class(topic.type)()
        self._message.header.frame_id = f"{car}/laser"

    def send(self, stamp: Any, scan: Scan) -> None:
        self._message.header.stamp = stamp
        fill_scan(self._message, scan, self._yaw)
        self._publisher.publish(self._message)
