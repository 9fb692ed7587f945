"""One of Gazebo's cars, made to look like the scenario's."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple

from rclpy.time import Time
from sensor_msgs.msg import LaserScan

from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.gazebo.car_park import RUN_UP_ACCELERATION, Whereabouts, run_up_begins, start_pose
from cav_corridor_ros.gazebo.drivetrain import Drivetrain, Twist
from cav_corridor_ros.gazebo.link import Sweep
from cav_corridor_ros.gazebo.speedometer import Speedometer
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.plant import OdometryOutput
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.simulation.human import HumanDriver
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

        topics, scan = node.topics[car.name], sensor_topics(node.scenario.interfaces[car.name]).scan
        self._odometry = OdometryOutput(node, topics.odometry)
        self._truth = OdometryOutput(node, topics.ground_truth)
        self._scans = node.publisher(scan, qos.RELIABLE) if scan else None
        self._drives = node.inbox(topics.drive, qos.NEWEST, lambda message: message.drive)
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
        if self._scans is None or not self.whereabouts.on_road:
            return
        message = LaserScan(
            angle_min=sweep.angle_min,
            angle_max=sweep.angle_min + sweep.angle_increment * (len(sweep.ranges) - 1),
            angle_increment=sweep.angle_increment,
            range_min=sweep.range_min,
            range_max=sweep.range_max,
            ranges=sweep.ranges,
        )
        message.header.stamp, message.header.frame_id = stamp_at(sweep.stamp), f"{self._car.name}/lidar"
        self._scans.publish(message)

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
        for drive in self._drives.take() if whereabouts.driven else ():
            self._command = drive.speed, drive.steering_angle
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
