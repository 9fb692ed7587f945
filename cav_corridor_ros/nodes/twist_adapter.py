"""Makes Gazebo's cars look like the scenario's: drive commands in, and each sensor's odometry out."""

from __future__ import annotations

import math
import sys
from typing import Any

from geometry_msgs.msg import Twist

from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.gazebo.car_park import Whereabouts, bays, start_pose
from cav_corridor_ros.gazebo.drivetrain import Drivetrain
from cav_corridor_ros.gazebo.speedometer import Speedometer
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.drive import stop_for_good
from cav_corridor_ros.nodes.host import Host, message_class, spin
from cav_corridor_ros.nodes.plant import CorridorClock, OdometryOutput
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.simulation.human import HumanDriver
from cav_corridor_ros.wire.odometry import decode_odometry, set_pose

OVERDUE = 1.5  # periods without a drive command, after which the drivetrain is stepped without one
WARNING_PERIOD = 5.0  # s


class GazeboCar:
    def __init__(self, node: TwistAdapter, car: Car, bay: Pose | None) -> None:
        self._node, self._car = node, car
        self._period = node.corridor.settings.period
        self._drivetrain = Drivetrain(car.kind, self._period)
        self._speedometer = Speedometer()
        self._whereabouts = Whereabouts(car, start_pose(node.corridor, car), bay)
        self._human = HumanDriver(node.corridor, car) if car.human else None
        self._sent_at = -math.inf

        topics = node.topics[car.name]
        self._twists = node.publisher(bridge.command(car.name).ros_topic, qos.RELIABLE)
        self._odometry = OdometryOutput(node, topics.odometry)
        self._truth = OdometryOutput(node, topics.ground_truth)
        self._drives = node.inbox(topics.drive, qos.NEWEST, lambda message: message.drive)
        self._steps = node.inbox(
            topics.acceleration, qos.NEWEST, lambda step: (step.inputs.session, step.on_road)
        )
        self._poses = node.inbox(bridge.odometry(car.name).ros_topic, qos.NEWEST, lambda message: message)

    def stop(self) -> None:
        self._twists.publish(Twist())

    def step(self) -> None:
        for message in self._poses.take():
            self._pass_on(message)
        for drive in self._drives.take():
            self._obey(drive.speed, drive.steering_angle)
        if abs(self._node.now() - self._sent_at) > OVERDUE * self._period:
            self._send()

    def _pass_on(self, message: Any) -> None:
        for session, on_road in self._steps.take():
            self._whereabouts.want(session, on_road)
        truth = self._speedometer.read(decode_odometry(self._car.name, message))
        if (pose := self._whereabouts.see(truth)) is not None:
            self._node.move(self._car.name, pose)
        if self._whereabouts.on_road:
            sensed = as_sensed(truth, self._car.sensor)
            self._odometry.send(message.header.stamp, sensed)
            self._truth.send(message.header.stamp, truth)
            self._drive_as_a_person(sensed)

    def _drive_as_a_person(self, sensed: Odometry) -> None:
        if self._human and (t := self._node.corridor_clock.now()) is not None:
            command = self._human.command(t, sensed)
            self._whereabouts.want(0, command.on_road)
            self._obey(command.speed, command.steering)

    def _obey(self, speed: float, steering: float) -> None:
        if not self._whereabouts.on_road:
            speed, steering = 0.0, 0.0
        self._drivetrain.command(self._node.now(), speed, steering)
        self._send()

    def _send(self) -> None:
        self._sent_at = self._node.now()
        twist = Twist()
        twist.linear.x, twist.angular.z = self._drivetrain.step(self._sent_at)
        self._twists.publish(twist)


class TwistAdapter(Host):
    def __init__(self) -> None:
        super().__init__("twist_adapter")
        parked = bays(self.corridor)
        if parked:
            self._set_pose = self.create_client(message_class(bridge.SET_POSE.type), bridge.SET_POSE.name)
        self.corridor_clock = CorridorClock(self)
        self._cars = [GazeboCar(self, car, parked.get(car.name)) for car in self.corridor.cars]
        # One timer for all: waking for each message of each car would cost more than the work itself.
        self.every(self.corridor.settings.period / 2, self._step)

    def close(self) -> None:
        stop_for_good(self._cars)

    def move(self, car: str, pose: Pose) -> None:
        """The car's odometry shows whether it has worked, so the reply is not read."""
        if not self._set_pose.service_is_ready():
            self.get_logger().warning(
                f"{car} cannot be moved on or off the road: nothing serves {bridge.SET_POSE.name}. "
                "ros_gz_bridge does from version 1.0.11",
                throttle_duration_sec=WARNING_PERIOD,
            )
            return
        request = self._set_pose.srv_type.Request()
        request.entity.name, request.entity.type = bridge.model_name(car), request.entity.MODEL
        set_pose(request.pose, *pose)
        self._set_pose.call_async(request)

    def _step(self) -> None:
        for car in self._cars:
            car.step()


def main() -> int:
    return spin(TwistAdapter)


if __name__ == "__main__":
    sys.exit(main())
