"""A car as an SDF model. Its origin is on the ground under the rear axle, which is the pose it reports."""

from __future__ import annotations

import math
from xml.etree.ElementTree import Element

from cav_corridor_ros.gazebo import bridge, sdf
from cav_corridor_ros.gazebo.sdf import element
from cav_corridor_ros.model.car import Car, Pose, Scanner
from cav_corridor_ros.model.vehicle_type import VehicleType

GRIP = 2.0  # twice a real tyre's, because only the rear wheels brake
STEERING_LAG = 0.05  # s; Gazebo's default is a whole second
DENSITY = 200.0  # kg/m³ of the body: 3 kg for an F1TENTH car, and 1200 kg for a passenger car
WHEEL_SHARE = 0.05  # of the body's mass; joints between very unequal masses are solved badly
GRAVITY = 9.8  # m/s²
# An F1TENTH car's Hokuyo, at a quarter of its rate: without a GPU, rendering is the slowest part of a run.
BEAMS = 1081
FIELD_OF_VIEW = math.radians(270)
RANGE = 50.0  # car lengths
SCAN_PERIOD = 0.1  # s
SIDES = {"left": 1.0, "right": -1.0}
BLACK = (0.05, 0.05, 0.05)


def car_model(car: Car, pose: Pose, colour: sdf.Colour, period: float) -> Element:
    x, y, yaw = pose
    parts = _Parts(car.kind)
    body = parts.body(colour)
    body.append(_bumper(car.name))
    if car.scanner:
        body.append(parts.lidar(car.name, car.scanner))
    return element(
        "model",
        body,
        *parts.running_gear(),
        parts.steering_system(bridge.command(car.name).gz_topic_name),
        sdf.system(
            "odometry-publisher",
            "OdometryPublisher",
            odom_topic=bridge.odometry(car.name).gz_topic_name,
            odom_frame="map",
            robot_base_frame=f"{car.name}/base_link",
            odom_publish_frequency=1 / period,
        ),
        name=bridge.model_name(car.name),
        pose=sdf.pose(x, y, 0.0, yaw=yaw),
    )


def wheel_radius(kind: VehicleType) -> float:
    return 0.17 * min(kind.width, kind.wheelbase)


def scan_period(scanner: Scanner) -> float:
    return min(SCAN_PERIOD, scanner.timeout / 3)


def _bumper(car: str) -> Element:
    """The body is clear of the ground and covers the wheels, so whatever it touches, it has hit."""
    contact = element("contact", collision="collision", topic=bridge.contacts(car).gz_topic_name)
    return sdf.typed("contact", element("sensor", contact, name="bumper"))


class _Parts:
    """Links and joints, in proportion to a vehicle's footprint."""

    def __init__(self, kind: VehicleType) -> None:
        self.kind = kind
        self.wheel_radius = wheel_radius(kind)
        self.track = kind.width - 2 * self.wheel_radius
        self.height = 0.35 * kind.width
        self.mass = DENSITY * kind.length * kind.width * self.height
        # The steering system's least radius is wheelbase / sin(limit); a car's is wheelbase / tan(angle).
        self.steering_limit = math.asin(min(math.tan(kind.max_steering), 1.0))

    def body(self, colour: sdf.Colour) -> Element:
        kind = self.kind
        size = kind.length, kind.width, self.height
        above_axles = sdf.pose(0.0, 0.0, self.height / 2)
        return element(
            "link",
            _inertial(self.mass, *size),
            element("collision", sdf.box(*size), name="collision", pose=above_axles),
            element("visual", sdf.box(*size), sdf.paint(colour), name="visual", pose=above_axles),
            name="body",
            # Its mass is as low as the axles, so that it slides before it tips over.
            pose=sdf.pose(kind.wheelbase / 2, 0.0, self.wheel_radius),
        )

    def lidar(self, car: str, scanner: Scanner) -> Element:
        """Above the wheels, and low enough to see other cars. It sees through its own body from inside."""
        x, y, yaw = scanner.offset or (0.0, 0.0, 0.0)
        beams = element(
            "horizontal", samples=BEAMS, min_angle=-FIELD_OF_VIEW / 2, max_angle=FIELD_OF_VIEW / 2
        )
        reach = element("range", min=self.kind.length / 10, max=RANGE * self.kind.length)
        sensor = element(
            "sensor",
            element("lidar", element("scan", beams), reach),
            name="lidar",
            pose=sdf.pose(x - self.kind.wheelbase / 2, y, 0.6 * self.height, yaw=yaw),
            topic=bridge.scan(car).gz_topic_name,
            update_rate=1 / scan_period(scanner),
        )
        return sdf.typed("gpu_lidar", sensor)

    def running_gear(self) -> list[Element]:
        least_radius = self.kind.wheelbase / math.sin(self.steering_limit)
        inner_angle = math.atan2(self.kind.wheelbase, least_radius - self.track / 2)
        lock = 1.1 * inner_angle  # a joint that is driven against its stop can stick there
        # DART keeps a joint within its stops only if its effort has a limit too.
        effort = GRIP * self.mass * GRAVITY * self.wheel_radius
        limit = element("limit", lower=-lock, upper=lock, velocity=self.kind.steering_rate, effort=effort)
        gear = []
        for side, sign in SIDES.items():
            rear = sdf.pose(0.0, sign * self.track / 2, self.wheel_radius)
            front = sdf.pose(self.kind.wheelbase, sign * self.track / 2, self.wheel_radius)
            knuckle, rear_wheel, front_wheel = f"{side}_knuckle", f"{side}_rear_wheel", f"{side}_front_wheel"
            gear += [
                self._wheel(rear_wheel, rear),
                self._wheel(front_wheel, front),
                element("link", self._wheel_inertial(), name=knuckle, pose=front),
                _joint(f"{side}_rear_axle", "body", rear_wheel, (0, 1, 0)),
                _joint(f"{side}_front_axle", knuckle, front_wheel, (0, 1, 0)),
                _joint(f"{side}_kingpin", "body", knuckle, (0, 0, 1), limit),
            ]
        return gear

    def steering_system(self, topic: str) -> Element:
        """With no limit on velocity or acceleration, because each would clamp the yaw rate as well."""
        return sdf.system(
            "ackermann-steering",
            "AckermannSteering",
            topic=topic,
            left_joint="left_rear_axle",
            right_joint="right_rear_axle",
            left_steering_joint="left_kingpin",
            right_steering_joint="right_kingpin",
            wheel_base=self.kind.wheelbase,
            wheel_separation=self.track,
            kingpin_width=self.track,
            wheel_radius=self.wheel_radius,
            steering_limit=self.steering_limit,
            steer_p_gain=1 / STEERING_LAG,
        )

    def _wheel(self, name: str, pose: sdf.Value) -> Element:
        """It rolls as a ball: one point of contact, which does not scrub in a bend."""
        ball = element("geometry", element("sphere", radius=self.wheel_radius))
        tyre = element("geometry", element("cylinder", radius=self.wheel_radius, length=self.wheel_radius))
        return element(
            "link",
            self._wheel_inertial(),
            element("collision", ball, sdf.friction(GRIP), name="collision"),
            element(
                "visual", tyre, sdf.paint(BLACK), name="visual", pose=sdf.pose(0, 0, 0, roll=math.pi / 2)
            ),
            name=name,
            pose=pose,
        )

    def _wheel_inertial(self) -> Element:
        diameter = 2 * self.wheel_radius
        return _inertial(WHEEL_SHARE * self.mass, diameter, diameter, diameter)


def _inertial(mass: float, x: float, y: float, z: float) -> Element:
    """Of a solid box."""
    ixx, iyy, izz = (mass * (a * a + b * b) / 12 for a, b in ((y, z), (x, z), (x, y)))
    return element("inertial", element("inertia", ixx=ixx, iyy=iyy, izz=izz), mass=mass)


def _joint(name: str, parent: str, child: str, axis: sdf.Value, *limits: Element) -> Element:
    joint = element("joint", element("axis", *limits, xyz=axis), name=name, parent=parent, child=child)
    return sdf.typed("revolute", joint)
