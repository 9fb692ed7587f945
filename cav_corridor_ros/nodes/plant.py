"""Simulated cars. To the rest of the graph they look like real ones: drive commands in, odometry out."""

from __future__ import annotations

import math
import sys
from functools import partial
from typing import Any

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, age, spin
from cav_corridor_ros.nodes.sensors import OdometryOutput, PoseOutput, ScanOutput
from cav_corridor_ros.protocol.messages import Odometry, SignalTiming
from cav_corridor_ros.road.rules import Light
from cav_corridor_ros.simulation.human import BLIND, HumanDriver, View
from cav_corridor_ros.simulation.laser import Laser, outline, standing
from cav_corridor_ros.simulation.plant import Bicycle, make_plant
from cav_corridor_ros.vehicle.scan import Points
from cav_corridor_ros.wire.codec import decode
from cav_corridor_ros.wire.drive import decode_drive
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import FLEET, sensor_topics, signal_topics

__all__ = ["CorridorClock", "OdometryOutput", "Plant", "SimulatedCar"]

LONGEST_STEP = 0.02  # s, of the integration
SCAN_PERIOD = 0.05  # s
LONGEST_CATCH_UP = 5.0  # s; a longer gap is a jump of the clock, or a suspended machine


class CorridorClock:
    """Corridor time, which a simulated person drives by."""

    def __init__(self, node: Host) -> None:
        self._node = node
        self._fleet = node.inbox(FLEET, qos.NEWEST, lambda fleet: float(fleet.t))
        self._started: float | None = None  # when corridor time was 0

    def now(self) -> float | None:
        """None until the run starts."""
        for t in self._fleet.take():
            if self._started is None and math.isfinite(t):
                self._started = self._node.now() - t
        return None if self._started is None else self._node.now() - self._started


class SimulatedCar:
    """Holds its last command for ever, as the gym and Gazebo do."""

    def __init__(self, node: Host, name: str) -> None:
        self._node, self._car = node, node.corridor.by_name[name]
        topics = node.topics[name]
        self._odometry = PoseOutput(node, name)
        scans = sensor_topics(node.scenario.interfaces[name]).scan
        self._laser = (Laser(self._car, node.scenario.seed), ScanOutput(node, name, scans)) if scans else None
        self._truth = OdometryOutput(node, topics.ground_truth)
        self._drive = node.inbox(
            topics.drive, qos.FRESH, partial(decode_drive, wheelbase=self._car.kind.wheelbase)
        )
        self._steps = node.inbox(
            topics.acceleration, qos.NEWEST, lambda step: (step.inputs.session, step.on_road)
        )
        self._human = HumanDriver(node.corridor, self._car) if self._car.human else None
        self._command = self._car.speed, 0.0
        self._present_for: int | None = None  # the last planner session that had it on the road
        self._gone = False
        self._body = self._new_body()
        self._present = self._car.on_road

    def advance(self, elapsed: float, stamp: Any, corridor_time: float | None, view: View = BLIND) -> None:
        if self._gone:
            return
        for arrival, data in self._drive.take_raw():
            # Each command acts from the moment at which it arrived.
            since = 0.0 if self._node.on_sim_time else min(age(arrival), elapsed)
            self._move(elapsed - since)
            speed, steering = self._drive.parse(data) or self._command
            elapsed, self._command = since, (speed, self._command[1] if steering is None else steering)
        self._move(elapsed)

        odometry = self._body.odometry(seconds(stamp))
        if self._human is None:
            # A car that is told to move is on the road, and steps are costly to decode.
            if not self._present or self._command[0] == 0:
                for session, on_road in self._steps.take():
                    self._place(session, on_road)
        elif corridor_time is not None:
            command = self._human.command(corridor_time, odometry, view)
            self._command = command.speed, command.steering
            self._place(0, command.on_road)
        if self._present:
            body = self._body
            self._odometry.send(stamp, odometry)
            self._truth.send(stamp, Odometry(self._car.name, 0.0, body.x, body.y, body.yaw, body.speed))

    def seen(self) -> list[Odometry]:
        """As a person in another car sees it."""
        body = self._body
        return [Odometry(self._car.name, 0.0, body.x, body.y, body.yaw, body.speed)] if self._present else []

    def outlines(self) -> list[Points]:
        body = self._body
        return [outline(self._car.kind, (body.x, body.y, body.yaw))] if self._present else []

    def scan(self, stamp: Any, obstacles: list[Points], cars: list[SimulatedCar]) -> None:
        if self._laser and self._present:
            (laser, output), body = self._laser, self._body
            others = [line for car in cars if car is not self for line in car.outlines()]
            output.send(stamp, laser.scan(seconds(stamp), (body.x, body.y, body.yaw), obstacles + others))

    def _new_body(self) -> Bicycle:
        model = self._node.scenario.interfaces[self._car.name].plant
        if model == "external":
            raise InputError(
                f"{self._node.scenario.name}: {self._car.name} is a real car, and takes no plant"
            )
        return make_plant(self._node.corridor, self._car, model, self._node.scenario.seed)

    def _move(self, duration: float) -> None:
        steps = math.ceil(duration / LONGEST_STEP) if self._present else 0
        for _ in range(steps):
            self._body.advance(*self._command, duration / steps)

    def _place(self, session: int, on_road: bool) -> None:
        """A restarted planner does not know at first that its car is on the road, so only a change counts."""
        if on_road:
            self._present, self._present_for = True, session
        elif session == self._present_for:
            self._present, self._gone = False, True


class Plant(Host):
    def __init__(self) -> None:
        super().__init__("plant")
        simulated = [
            name for name, interface in self.scenario.interfaces.items() if interface.plant != "external"
        ]
        self._cars = [SimulatedCar(self, name) for name in self.vehicles_parameter("its cars", simulated)]
        self._corridor_clock = CorridorClock(self)
        read = partial(decode, SignalTiming)
        self._signals = [self.inbox(topic, qos.FRESH, read) for topic in signal_topics(self.scenario)[1:]]
        self._lights: dict[str, tuple[Light, ...]] = {}
        self._last = self._last_scan = self.now()
        self.every(self.corridor.settings.period, self._step)

    def _step(self) -> None:
        corridor_time = self._corridor_clock.now()
        now, stamp = self.now(), self.get_clock().now().to_msg()
        elapsed, self._last = min(max(now - self._last, 0.0), LONGEST_CATCH_UP), now
        view = BLIND
        if self.corridor.mixed:
            self._lights.update(timing for inbox in self._signals for timing in inbox.take())
            view = View([seen for car in self._cars for seen in car.seen()], self._lights)
        for car in self._cars:
            car.advance(elapsed, stamp, corridor_time, view)
        if abs(now - self._last_scan) >= SCAN_PERIOD:
            self._last_scan, obstacles = now, standing(self.scenario.obstacles, corridor_time)
            for car in self._cars:
                car.scan(stamp, obstacles, self._cars)


def main() -> int:
    return spin(Plant)


if __name__ == "__main__":
    sys.exit(main())
