"""Publishes the scene for RViz, Foxglove and the bag. It listens to the cars only while someone watches."""

from __future__ import annotations

import math
import os
import sys
from typing import Any

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.protocol.messages import NOT_STARTED, Odometry, Plan, Schedule
from cav_corridor_ros.simulation.snapshot import Snapshot
from cav_corridor_ros.vehicle.command import Command
from cav_corridor_ros.view.markers import TF, Painter
from cav_corridor_ros.view.server import FRAME
from cav_corridor_ros.wire.codec import decode
from cav_corridor_ros.wire.topics import MARKERS, ROAD

SILENCE = 1.0  # s, after which a planner counts as silent, and a car that can leave the road as gone
NICENESS = 5  # drawing must not take the processor from driving


class WatchedCar:
    """The last that was heard of one car."""

    def __init__(self, node: Host, name: str) -> None:
        self._car = node.corridor.by_name[name]
        self._poses = node.odometry_inbox(name, qos.NEWEST)
        self._schedules = node.record_inbox(name, Schedule, qos.NEWEST)
        self._plans = node.record_inbox(name, Plan, qos.LATCHED)
        self._steps = node.inbox(node.topics[name].acceleration, qos.NEWEST, _read_step)
        self._seen_at = self._stepped_at = -math.inf
        self.t = NOT_STARTED
        self.odometry: Odometry | None = None
        self.schedule: Schedule | None = None
        self.plan: Plan | None = None
        self.command: Command | None = None

    def listen(self, now: float) -> None:
        for sample in self._poses.take():
            if math.isfinite(sample.x + sample.y + sample.yaw):
                self.odometry, self._seen_at = sample, now
        for t, command in self._steps.take():
            self.t, self.command, self._stepped_at = t if math.isfinite(t) else NOT_STARTED, command, now
        self.schedule = [self.schedule, *self._schedules.take()][-1]
        self.plan = [self.plan, *self._plans.take()][-1]
        if now - self._stepped_at > SILENCE:
            self.t, self.command = NOT_STARTED, None
        # A car that has lost its pose is still there, and stays where it was last seen.
        stays = self._car.parks or (self.command and self.command.on_road)
        if not stays and now - self._seen_at > (FRAME if self.command else SILENCE):
            self.odometry = None

    def close(self) -> None:
        for inbox in (self._poses, self._schedules, self._plans, self._steps):
            inbox.close()


def _read_step(message: Any) -> tuple[float, Command]:
    return message.t, decode(Command, message)


class Visualizer(Host):
    def __init__(self) -> None:
        super().__init__("visualizer")
        self._painter = Painter(self.scenario)
        self._outputs = {topic: self.publisher(topic, qos.RELIABLE_BACKLOG) for topic in (MARKERS, TF)}
        self._road = self.publisher(ROAD, qos.HISTORY)
        for data in self._painter.road:
            self._road.publish(data)
        self._cars: dict[str, WatchedCar] = {}
        self.every(FRAME, self._draw)

    def _draw(self) -> None:
        if not any(output.get_subscription_count() for output in self._outputs.values()):
            while self._cars:
                self._cars.popitem()[1].close()
            return
        self._cars = self._cars or {name: WatchedCar(self, name) for name in self.topics}
        for topic, data in self._painter.paint(self._snapshot(), self.get_clock().now().nanoseconds):
            self._outputs[topic].publish(data)

    def _snapshot(self) -> Snapshot:
        cars = self._cars.items()
        for _, car in cars:
            car.listen(self.now())
        return Snapshot(
            max((car.t for _, car in cars), default=NOT_STARTED),
            {name: car.odometry for name, car in cars if car.odometry},
            {name: car.schedule for name, car in cars if car.schedule},
            {name: car.plan for name, car in cars if car.plan},
            {name: car.command for name, car in cars if car.command},
        )


def main() -> int:
    os.nice(NICENESS)
    return spin(Visualizer)


if __name__ == "__main__":
    sys.exit(main())
