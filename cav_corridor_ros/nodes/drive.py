"""The one place from which a car is commanded."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Protocol

from ackermann_msgs.msg import AckermannDriveStamped

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host

LAST_STOPS = 5  # a car that reads best-effort may miss one
LAST_STOP_INTERVAL = 0.02  # s


class DriveOutput:
    def __init__(self, node: Host, car: str) -> None:
        self._node = node
        self._publisher = node.publisher(node.topics[car].drive, qos.RELIABLE)
        self._message = AckermannDriveStamped()
        self._message.header.frame_id = "base_link"

    def send(self, speed: float, steering: float) -> None:
        self._message.header.stamp = self._node.get_clock().now().to_msg()
        self._message.drive.speed = float(speed)
        self._message.drive.steering_angle = float(steering)
        self._publisher.publish(self._message)

    def stop(self) -> None:
        """The steering stays, so that a car that brakes in a bend keeps to it."""
        self.send(0.0, self._message.drive.steering_angle)


class Stoppable(Protocol):
    def stop(self) -> None: ...


def stop_for_good(outputs: Iterable[Stoppable]) -> None:
    """A car, the gym and Gazebo all hold the last command that they got."""
    outputs = list(outputs)
    for _ in range(LAST_STOPS):
        for output in outputs:
            output.stop()
        time.sleep(LAST_STOP_INTERVAL)
