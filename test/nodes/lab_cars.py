"""Cars that speak as labs' cars do, in a program that imports nothing of the package.

Takes the output of `cav-corridor check --json`, and a JSON object that gives each car's `pose` and `drive`.
A car with a `box`, [x, y], has a laser that TF places upside down. The box is taken away once the car has
stood before it for a second, and the program prints where.
"""

import cmath
import json
import math
import random
import sys
import time
from collections import deque
from contextlib import suppress

import rclpy
from ackermann_msgs.msg import AckermannDriveStamped
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rclpy.signals import SignalHandlerOptions
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

PERIOD, SPEED_LAG = 0.02, 0.2
WHEEL_SCALE, WHEEL_TURN_SCALE, WHEEL_VEER = 1.03, 1.05, 0.01  # the last in rad/m
FIX_NOISE, FIX_PERIOD, FIX_DELAY = 0.01, 2 * 10**8, 10**8  # m and rad, ns, ns
LASER_AHEAD, BOX_RADIUS, NEAR_BOX = 0.27, 0.1, 2.0
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
DRIVES = {"ackermann": AckermannDriveStamped, "twist": Twist, "twist_stamped": TwistStamped}


def placed(message, frame, stamp, place, yaw):
    message.header.frame_id, message.header.stamp = frame, Time(nanoseconds=stamp).to_msg()
    if isinstance(message, TransformStamped):
        position, turn = message.transform.translation, message.transform.rotation
    else:
        pose = getattr(message.pose, "pose", message.pose)
        position, turn = pose.position, pose.orientation
    position.x, position.y, turn.z, turn.w = place.real, place.imag, math.sin(yaw / 2), math.cos(yaw / 2)
    return message


def link(parent, child, stamp, place, yaw):
    return placed(TransformStamped(child_frame_id=child), parent, stamp, place, yaw)


class Car:
    def __init__(self, node, start, pose="odometry", drive="ackermann", box=None, latched=False):
        self.node, self.name, self.wheelbase, self.box = node, start["name"], start["wheelbase"], box
        self.place, self.yaw, self.speed = complex(start["x"], start["y"]), start["yaw"], 0.0
        self.wheel_place, self.wheel_yaw = 0j, 0.0
        self.wanted = self.curvature = 0.0
        self.moved_at, self.waited, self.ticks = time.monotonic(), 0.0, 0
        self.past, self.random, self.last_fix = deque(), random.Random(self.name), 0
        self.publishers, self.report = {}, getattr(self, pose)
        wanted = LATCHED if latched else 10
        self.commands = node.create_subscription(DRIVES[drive], f"/{self.name}/drive", self.obey, wanted)
        fixed = [link(f"{self.name}/base_footprint", f"{self.name}/base_link", 0, 0j, 0.0)]
        fixed.append(link(f"{self.name}/base_link", f"{self.name}/laser", 0, complex(LASER_AHEAD), 0.0))
        fixed[1].transform.rotation.x, fixed[1].transform.rotation.w = 1.0, 0.0
        self.send("/tf_static", TFMessage(transforms=fixed), LATCHED)

    def send(self, topic, message, qos=qos_profile_sensor_data):
        if topic not in self.publishers:
            name = topic if topic.startswith("/") else f"/{self.name}/{topic}"
            self.publishers[topic] = self.node.create_publisher(type(message), name, qos)
        self.publishers[topic].publish(message)

    def obey(self, message):
        if isinstance(message, AckermannDriveStamped):
            self.wanted = message.drive.speed
            self.curvature = math.tan(message.drive.steering_angle) / self.wheelbase
        else:
            twist = getattr(message, "twist", message)
            self.wanted = twist.linear.x
            self.curvature = twist.angular.z / self.wanted if self.wanted else self.curvature

    def step(self):
        now, stamp = time.monotonic(), self.node.get_clock().now().nanoseconds
        dt, self.moved_at = now - self.moved_at, now
        self.speed += (self.wanted - self.speed) * (1 - math.exp(-dt / SPEED_LAG))
        driven = self.speed * dt
        swing = driven * self.curvature
        self.place += driven * cmath.exp(1j * (self.yaw + swing / 2))
        self.yaw += swing
        self.wheel_place += WHEEL_SCALE * driven * cmath.exp(1j * (self.wheel_yaw + swing / 2))
        self.wheel_yaw += WHEEL_TURN_SCALE * swing + WHEEL_VEER * driven
        x, y, yaw = (self.random.gauss(0, FIX_NOISE) for _ in range(3))
        self.past.append(
            (stamp, self.place + complex(x, y), self.yaw + yaw, self.wheel_place, self.wheel_yaw)
        )
        while self.past[0][0] < stamp - FIX_DELAY - FIX_DELAY // 10:
            self.past.popleft()
        self.ticks += 1
        self.report(stamp)
        if self.box and self.waited < 1:
            self.wait_for_box(dt)
        if self.box and self.ticks % 2:
            self.scan(stamp)

    def wait_for_box(self, dt):
        stands = self.speed < 0.05 and abs(complex(*self.box) - self.place) < NEAR_BOX
        self.waited = self.waited + dt if stands else 0.0
        if self.waited >= 1:
            print(f"{self.name} stood at x = {self.place.real:.3f}", flush=True)

    def fix_is_due(self, stamp):
        before, self.last_fix = self.last_fix, stamp // FIX_PERIOD
        return self.last_fix != before

    def odometry(self, stamp):
        message = placed(Odometry(), "map", stamp, self.place, self.yaw)
        message.twist.twist.linear.x = self.speed
        self.send("odom", message)

    def amcl(self, stamp):
        message = placed(Odometry(), "odom", stamp, self.wheel_place, self.wheel_yaw)
        message.twist.twist.linear.x = WHEEL_SCALE * self.speed
        self.send("odom", message)
        if self.fix_is_due(stamp) and (self.speed > 0.01 or "amcl_pose" not in self.publishers):
            self.send("amcl_pose", placed(PoseWithCovarianceStamped(), "map", *self.past[0][:3]), LATCHED)

    def tf(self, stamp):
        odom = f"{self.name}/odom"
        if self.fix_is_due(stamp):
            _, place, yaw, wheel_place, wheel_yaw = self.past[0]
            origin = place - wheel_place * cmath.exp(1j * (yaw - wheel_yaw))
            self.send(
                "/tf", TFMessage(transforms=[link("map", odom, stamp + 10**9, origin, yaw - wheel_yaw)])
            )
        wheels = link(odom, f"{self.name}/base_footprint", stamp, self.wheel_place, self.wheel_yaw)
        self.send("/tf", TFMessage(transforms=[wheels]))

    def mocap(self, stamp):
        message = placed(PoseStamped(), "map", stamp, 1000 * self.place, self.yaw)
        position, turn = message.pose.position, message.pose.orientation
        position.y, position.z, turn.y, turn.z = 50.0, -position.y, turn.z, 0.0
        if self.ticks % 100 > 96:
            message.pose = PoseStamped().pose
            message.pose.orientation.w = float(self.ticks % 2)
        self.send("pose", message)

    def scan(self, stamp):
        message = LaserScan(
            angle_min=-2.0, angle_max=2.0, angle_increment=0.02, range_min=0.05, range_max=10.0
        )
        message.header.frame_id, message.header.stamp = f"{self.name}/laser", Time(nanoseconds=stamp).to_msg()
        centre = (complex(*self.box) - self.place) * cmath.exp(-1j * self.yaw) - LASER_AHEAD
        for beam in range(201):
            seen = centre * cmath.exp(1j * (0.02 * beam - 2.0))
            hits = self.waited < 1 and seen.real > 0 and abs(seen.imag) < BOX_RADIUS
            message.ranges.append(seen.real - math.sqrt(BOX_RADIUS**2 - seen.imag**2) if hits else math.inf)
        self.send("scan", message)


def make_cars():
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("lab_cars")
    starts, habits = json.loads(sys.argv[1])["vehicles"], json.loads(sys.argv[2])
    return [Car(node, start, **habits[start["name"]]) for start in starts if start["name"] in habits]


def drive(cars):
    """With no executor, which on a busy machine would leave commands waiting in their queues."""
    while True:
        for car in cars:
            with car.commands.handle:
                while taken := car.commands.handle.take_message(car.commands.msg_type, False):
                    car.obey(taken[0])
            car.step()
        time.sleep(PERIOD - time.monotonic() % PERIOD)


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        drive(make_cars())
