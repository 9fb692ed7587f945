"""Stops a car whose planner has been killed or hangs. It runs on the car, as a process of its own."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Collection

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.diagnostics import ERROR, OK, Diagnostics
from cav_corridor_ros.nodes.drive import LAST_STOPS, DriveOutput
from cav_corridor_ros.nodes.host import Host, age, spin
from cav_corridor_ros.vehicle.runout import Runout
from cav_corridor_ros.wire.topics import PLANNER_SILENT, is_plain

PERIOD = 0.02  # s
TIMEOUT = 0.15  # s; with one PERIOD and the way to the car, a stop takes under 0.2 s
LONGEST_RUNOUT = 4.0  # s that it stays for after a signal; ros2 launch loses patience at 5


class Watch:
    """Over one car. Every step of its planner is a sign of life."""

    def __init__(self, node: Host, car: str) -> None:
        self.name, self._corridor, self._car = car, node.corridor, node.corridor.by_name[car]
        self._drive = DriveOutput(node, car)
        self._steps = node.inbox(node.topics[car].acceleration, qos.NEWEST, lambda step: float(step.steering))
        self._poses = node.odometry_inbox(car, qos.FRESH)
        self._pieced_together = not is_plain(node.scenario.interfaces[car])
        self._last_step = b""
        self._runout: Runout | None = None
        self.last_heard = self._listened = node.now()

    @property
    def was_driven(self) -> bool:
        return bool(self._last_step)

    @property
    def taken_over(self) -> bool:
        return self._runout is not None

    @property
    def rolling(self) -> bool:
        return self._runout is not None and self._runout.rolling

    def listen(self, now: float) -> None:
        for arrival, step in self._steps.take_raw():
            self._last_step, self._runout = step, None
            self.last_heard = min(max(now - age(arrival), self._listened), now)
        self._listened = now
        if self._pieced_together:
            self._poses.has_news()  # plain poses can wait unread, but these depend on earlier messages

    def brake(self) -> None:
        """The first zero speed, which waits for nothing. The steering is the planner's last."""
        last = self._steps.parse(self._last_step) if self._last_step else None
        steering = last if last is not None and math.isfinite(last) else 0.0
        self._drive.send(0.0, steering)
        self._runout = Runout(self._corridor, self._car, PERIOD, steering)

    def steer(self, now: float) -> None:
        assert self._runout
        self._drive.send(0.0, self._runout.steer(now, self._poses.take() if self.was_driven else ()))


def _stop(watches: Collection[Watch], now: float) -> list[Watch]:
    """Every car brakes before any is steered. Returns those that a planner drove until now."""
    new = [watch for watch in watches if not watch.taken_over]
    for watch in new:
        watch.brake()
    for watch in watches:
        watch.steer(now)
    return [watch for watch in new if watch.was_driven]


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
        for car in cars:
            self.corridor.course(self.corridor.by_name[car])  # made now, and not while the car rolls
        self._watches = [Watch(self, car) for car in cars]
        self._diagnostics = Diagnostics(self)
        self.every(PERIOD, self._check)

    def close(self) -> None:
        """The planners are leaving too, or may have just died, so it steers each car until that stands."""
        began, clock_offset = self.now(), self.now() - time.monotonic()  # simulated time has stopped for us
        watches = self._watches
        for tick in range(round(LONGEST_RUNOUT / PERIOD)):
            now = time.monotonic() + clock_offset
            for watch in watches:
                watch.listen(now)
            _stop(watches, now)
            time.sleep(PERIOD)
            if tick >= LAST_STOPS:
                watches = [
                    each for each in watches if each.rolling and each.last_heard < began + self._timeout
                ]
            if not watches or now > began + LONGEST_RUNOUT:
                return

    def _check(self) -> None:
        now = self.now()
        for watch in self._watches:
            watch.listen(now)
        # Simulated time can jump back.
        silent = [watch for watch in self._watches if abs(now - watch.last_heard) > self._timeout]
        for watch in _stop(silent, now):
            self.get_logger().error(f"{watch.name}: {PLANNER_SILENT}")
        for watch in self._watches:
            level, text = (ERROR, PLANNER_SILENT) if watch.taken_over else (OK, "its planner is alive")
            self._diagnostics.tell(watch.name, level, text)


def main() -> int:
    return spin(Watchdog)


if __name__ == "__main__":
    sys.exit(main())
