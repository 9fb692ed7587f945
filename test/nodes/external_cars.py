"""Cars as awkward as real ones, in a program that imports nothing of the package.

They publish no odometry before their first command, publish best-effort, and hold the last command for
ever. Takes the output of `cav-corridor check --json`, and the cars to play if not all. Prints each command
that changes a car between standing and driving, with the time at which it arrived.
"""

import json
import math
import sys
import time
from contextlib import suppress

import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions

PERIOD, SPEED_LAG = 0.02, 0.2


class Car:
    def __init__(self, node, start):
        self.node, self.name, self.wheelbase = node, start["name"], start["wheelbase"]
        self.x, self.y, self.yaw, self.speed = start["x"], start["y"], start["yaw"], 0.0
        self.command = None
        self.moved_at = time.monotonic()
        self.publisher = node.create_publisher(Odometry, f"/{self.name}/odom", qos_profile_sensor_data)
        self.commands = node.create_subscription(AckermannDriveStamped, f"/{self.name}/drive", self.obey, 10)

    def obey(self, message, info):
        if self.command is None or (self.command.speed > 0) != (message.drive.speed > 0):
            print(json.dumps([self.name, info["received_timestamp"] * 1e-9, message.drive.speed]), flush=True)
        self.command = message.drive

    def step(self):
        """It polls, since on a busy machine an executor would leave commands waiting in their queue."""
        with self.commands.handle:
            while taken := self.commands.handle.take_message(AckermannDriveStamped, False):
                self.obey(*taken)
        now = time.monotonic()
        dt, self.moved_at = now - self.moved_at, now
        if self.command is None:
            return
        self.speed += (self.command.speed - self.speed) * (1 - math.exp(-dt / SPEED_LAG))
        self.yaw += self.speed * math.tan(self.command.steering_angle) / self.wheelbase * dt
        self.x += self.speed * math.cos(self.yaw) * dt
        self.y += self.speed * math.sin(self.yaw) * dt
        message = Odometry()
        message.header.stamp, message.header.frame_id = self.node.get_clock().now().to_msg(), "map"
        pose = message.pose.pose
        pose.position.x, pose.position.y = self.x, self.y
        pose.orientation.z, pose.orientation.w = math.sin(self.yaw / 2), math.cos(self.yaw / 2)
        message.twist.twist.linear.x = self.speed
        self.publisher.publish(message)


def main():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("external_cars")
    starts, names = json.loads(sys.argv[1])["vehicles"], sys.argv[2:]
    cars = [Car(node, start) for start in starts if start["name"] in names or not names]
    while True:
        for car in cars:
            car.step()
        time.sleep(PERIOD - time.monotonic() % PERIOD)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
