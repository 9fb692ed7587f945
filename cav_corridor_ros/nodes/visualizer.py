"""Publishes the corridor for RViz. It listens to the cars only while someone is watching."""

from __future__ import annotations

import math
import sys
from typing import Any

from visualization_msgs.msg import MarkerArray

from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.nodes.markers import car_markers, road_markers
from cav_corridor_ros.protocol.messages import Odometry, Schedule
from cav_corridor_ros.wire.topics import MARKERS

PERIOD = 0.1  # s
ROAD_PERIOD = 2.0  # s


class Visualizer(Host):
    def __init__(self) -> None:
        super().__init__("visualizer")
        self._publisher = self.publisher(MARKERS, qos.RELIABLE)
        self._inboxes: dict[str, tuple[Inbox[Odometry], Inbox[Schedule]]] = {}
        self._schedules: dict[str, Schedule] = {}
        self._road: list[Any] = []
        self.every(PERIOD, self._draw_cars)
        self.every(ROAD_PERIOD, self._draw_road)

    def _draw_road(self) -> None:
        if self._publisher.get_subscription_count():
            self._road = self._road or road_markers(self.corridor)
            self._publisher.publish(MarkerArray(markers=self._road))

    def _draw_cars(self) -> None:
        if not self._publisher.get_subscription_count():
            while self._inboxes:
                for inbox in self._inboxes.popitem()[1]:
                    inbox.close()
            return
        markers: list[Any] = []
        for car in self.corridor.cars:
            if car.name not in self._inboxes:
                self._inboxes[car.name] = (
                    self.odometry_inbox(car.name, qos.NEWEST),
                    self.record_inbox(car.name, Schedule, qos.NEWEST),
                )
            odometry, schedules = self._inboxes[car.name]
            for schedule in schedules.take():
                self._schedules[car.name] = schedule
            for sample in odometry.take():
                if math.isfinite(sample.x + sample.y + sample.yaw):
                    axle = in_map(sample, car.sensor)
                    markers += car_markers(self.corridor, car, axle, self._schedules.get(car.name))
        if markers:
            self._publisher.publish(MarkerArray(markers=markers))


def main() -> int:
    return spin(Visualizer)


if __name__ == "__main__":
    sys.exit(main())
