"""Stops a car whose planner has been killed or hangs. It runs on the car, as a process of its own."""

from __future__ import annotations

import math
import sys

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.diagnostics import ERROR, OK, Diagnostics
from cav_corridor_ros.nodes.drive import DriveOutput, stop_for_good
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.wire.topics import PLANNER_SILENT

PERIOD = 0.04  # s
TIMEOUT = 0.25  # s


class Watch:
    """Over one car. Every step of its planner is a sign of life."""

    def __init__(self, node: Host, car: str) -> None:
        self.drive = DriveOutput(node, car)
        self.steps = node.inbox(node.topics[car].acceleration, qos.NEWEST, lambda step: float(step.steering))
        self.last_step = b""
        self.last_heard = node.now()
        self.tripped = False

    def stop(self) -> None:
        steering = self.steps.parse(self.last_step) if self.last_step else None
        self.drive.send(0.0, steering if steering is not None and math.isfinite(steering) else 0.0)


class Watchdog(Host):
    def __init__(self) -> None:
        super().__init__("watchdog")
        automated = [car.name for car in self.corridor.cars if not car.human]
        cars = self.vehicles_parameter("the cars that it watches", automated)
        default = max(TIMEOUT, 3 * self.corridor.settings.period)
        self._timeout = self.parameter(
            "timeout", default, "s of a planner's silence before its car is stopped"
        )
        if not 0 < self._timeout < math.inf:
            raise InputError(f"the parameter timeout is {self._timeout}; give a positive number of seconds")
        self._watches = {car: Watch(self, car) for car in cars}
        self._diagnostics = Diagnostics(self)
        self.every(PERIOD, self._check)

    def close(self) -> None:
        # Its planner may have died less than a timeout ago.
        for watch in self._watches.values():
            watch.stop()
        stop_for_good(watch.drive for watch in self._watches.values())

    def _check(self) -> None:
        now = self.now()
        for car, watch in self._watches.items():
            for _, step in watch.steps.take_raw():
                watch.last_step, watch.last_heard = step, now
            silent = abs(now - watch.last_heard) > self._timeout  # simulated time can jump back
            if silent:
                watch.stop()
                self._diagnostics.tell(car, ERROR, PLANNER_SILENT)
            if silent and watch.last_step and not watch.tripped:
                self.get_logger().error(f"{car}: {PLANNER_SILENT}")
            watch.tripped = silent
        for car, watch in self._watches.items():
            if not watch.tripped:
                self._diagnostics.tell(car, OK, "its planner is alive")


def main() -> int:
    return spin(Watchdog)


if __name__ == "__main__":
    sys.exit(main())
