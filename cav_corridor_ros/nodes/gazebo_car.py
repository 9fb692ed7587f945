"""One of Gazebo's cars, made to look like the scenario's."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from rclpy.time import Time

from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.gazebo.car_park import RUN_UP_ACCELERATION, Whereabouts, run_up_begins, start_pose
from cav_corridor_ros.gazebo.drivetrain import Drivetrain, Twist
from cav_corridor_ros.gazebo.link import Sweep
from cav_corridor_ros.gazebo.speedometer import Speedometer
from cav_corridor_ros.model.calibration import Calibration, DeadTime
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.sensors import OdometryOutput, PoseOutput, ScanOutput
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.simulation.human import HumanDriver
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.wire.drive import decode_drive
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import sensor_topics

if TYPE_CHECKING:
    from cav_corridor_ros.nodes.twist_adapter import TwistAdapter

OVERDUE = 1.25  # periods without a drive command, after which the drivetrain is stepped without one
AT_REST = Twist(0.0, 0.0)


class _PlannerStep(NamedTuple):
    stamp: float
    session: int
    on_road: bool


def _read_step(step: Any) -> _PlannerStep:
    return _PlannerStep(seconds(step.header.stamp), step.inputs.session, step.on_road)


def stamp_at(time: float) -> Any:
    return Time(nanoseconds=round(time * 1e9)).to_msg()


class GazeboCar:
    def __init__(self, node: TwistAdapter, car: Car, bay: Pose | None) -> None:
        self._node, self._car = node, car
        self.arrival = car.arrival
        self.whereabouts = Whereabouts(car, start_pose(node.corridor, car), bay)
        self._drivetrain = Drivetrain(car.kind, node.corridor.settings.period)
        self._speedometer = Speedometer()
        self._human = HumanDriver(node.corridor, car) if car.human else None
        self._command: tuple[float, float] | None = None  # one that has yet to be obeyed
        self._sent: Twist | None = None
        self._sent_at = -math.inf
        # A simulated person knows the car, and asks for what it really does.
        self._calibration = Calibration() if car.human else car.calibration
        self._dead_time = DeadTime(self._calibration.delay, car.speed)
        self._steering = 0.0

        topics, interface = node.topics[car.name], node.scenario.interfaces[car.name]
        self.wakes_planner = not car.human and interface.odometry_type != "tf"  # with each pose
        self._odometry = PoseOutput(node, car.name)
        self._truth = OdometryOutput(node, topics.ground_truth)
        scan = sensor_topics(interface).scan
        self._scans = ScanOutput(node, car.name, scan) if scan else None
        self._drives = node.inbox(
            topics.drive, qos.NEWEST, partial(decode_drive, wheelbase=car.kind.wheelbase)
        )
        self._steps = node.inbox(topics.acceleration, qos.NEWEST, _read_step)

    def locate(self, pose: Odometry) -> None:
        was_on_road = self.whereabouts.on_road
        self.whereabouts.see(pose)
        truth = self._speedometer.read(pose)
        if not self.whereabouts.on_road:
            return
        if not was_on_road:  # speed comes from poses, so the jump would read as a huge one
            truth = truth._replace(speed=self._drivetrain.speed)
        sensed, stamp = as_sensed(truth, self._car.sensor), stamp_at(pose.stamp)
        self._odometry.send(stamp, sensed)
        self._truth.send(stamp, truth)
        if self._human and (t := self._node.corridor_time) is not None:
            command = self._human.command(t, sensed)
            self.whereabouts.want(0, command.on_road)
            self._command = command.speed, command.steering

    def scan(self, sweep: Sweep) -> None:
        if self._scans and self._car.scanner and self.whereabouts.on_road:
            x, y, yaw = self._car.scanner.offset or (0.0, 0.0, 0.0)
            form = yaw + sweep.angle_min, sweep.angle_increment, sweep.range_min, sweep.range_max
            ranges = np.array(sweep.ranges, dtype=np.float32)
            self._scans.send(stamp_at(sweep.stamp), Scan(sweep.stamp, x, y, *form, ranges))

    def hear_planner(self) -> float | None:
        """The time of its planner's newest step, if there has been one since the last call."""
        steps = self._steps.take()
        for step in steps:
            self.whereabouts.want(step.session, step.on_road)
        return steps[-1].stamp if steps else None

    def actuate(self, now: float) -> None:
        car, drivetrain, whereabouts = self._car, self._drivetrain, self.whereabouts
        if (pose := whereabouts.move(now)) is not None:
            self._node.link.move(car.name, pose)
        for speed, steering in self._drives.take() if whereabouts.driven else ():
            self._steering = self._steering if steering is None else steering
            self._dead_time.send(self._calibration.actual(speed, self._steering))
            # Gazebo takes one command a period: the one that would act for the most of it.
            spans = self._dead_time.advance(self._node.corridor.settings.period)
            self._command, _ = max(spans, key=lambda span: span[1])
        command, self._command = self._command, None

        if whereabouts.waiting:
            due = (self._node.corridor_time or 0.0) >= run_up_begins(car)
            twist = drivetrain.run_up(now, car.speed if due else 0.0, RUN_UP_ACCELERATION)
        elif command or not whereabouts.driven:
            drivetrain.command(now, *(command if command and whereabouts.driven else (0.0, 0.0)))
            twist = drivetrain.step(now)
        elif abs(now - self._sent_at) > OVERDUE * self._node.corridor.settings.period:
            twist = drivetrain.step(now)
        else:
            return
        if whereabouts.driven or not twist == self._sent == AT_REST:
            self._node.link.drive(car.name, twist)
        self._sent, self._sent_at = twist, now

    def stop(self) -> None:
        self._node.link.drive(self._car.name, AT_REST)
