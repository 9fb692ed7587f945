"""The one place from which a car is commanded."""

from __future__ import annotations

import time
from collections.abc import Iterable
from typing import Protocol

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, message_class
from cav_corridor_ros.wire.drive import fill_drive

LAST_STOPS = 5  # a car that reads best-effort may miss one
LAST_STOP_INTERVAL = 0.02  # s


class DriveOutput:
    def __init__(self, node: Host, car: str) -> None:
        self._node, self._wheelbase = node, node.corridor.by_name[car].kind.wheelbase
        self._publisher = node.publisher(node.topics[car].drive, qos.RELIABLE)
        self._message = message_class(node.topics[car].drive.type)()
        self._header = getattr(self._message, "header", None)
        if self._header:
            self._header.frame_id = "base_link"
        self._steering = 0.0

    def send(self, speed: float, steering: float) -> None:
        if self._header:
            self._header.stamp = self._node.get_clock().now().to_msg()
        fill_drive(self._message, speed, steering, self._wheelbase)
        self._publisher.publish(self._message)
        self._steering = steering

    def stop(self) -> None:
        """The steering stays, so that a car that brakes in a bend keeps to it."""
        self.send(0.0, self._steering)


class Stoppable(Protocol):
    def stop(self) -> None: ...


def stop_for_good(outputs: Iterable[Stoppable]) -> None:
    """A car, the gym and Gazebo all hold the last command that they got."""
    outputs = list(outputs)
    for _ in range(LAST_STOPS):
        for output in outputs:
            output.stop()
        time.sleep(LAST_STOP_INTERVAL)
