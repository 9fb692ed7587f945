"""The name and type of every topic."""

from __future__ import annotations

from typing import NamedTuple

from cav_corridor_ros.scenario.model import Interface, Scenario


class Topic(NamedTuple):
    name: str
    type: str


def _ours(name: str, message: str) -> Topic:
    return Topic(name, f"cav_corridor_ros/msg/{message}")


FLEET = _ours("/corridor/fleet", "Fleet")
NOTICES = _ours("/corridor/notices", "Notice")
CONTACTS = _ours("/corridor/contacts", "Notice")  # what Gazebo saw a car touch
SCENARIO = _ours("/corridor/scenario", "Scenario")
SIGNALS = _ours("/corridor/signals", "SignalTiming")  # only where humans drive
MARKERS = Topic("/corridor/markers", "visualization_msgs/msg/MarkerArray")
ROAD = Topic("/corridor/road", MARKERS.type)  # the markers that never change
RECORDING = Topic("/corridor/recording", "std_msgs/msg/Empty")  # the recorder hears every car
EMERGENCY_STOP = Topic("/corridor/emergency_stop", "std_msgs/msg/Bool")
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray")
# The watchdog's message in DIAGNOSTICS, by which a report finds its interventions.
PLANNER_SILENT = "its planner is silent; holding the car at zero speed"

ODOMETRY, TF, SCAN = "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage", "sensor_msgs/msg/LaserScan"
ODOMETRY_TYPES = {
    "odometry": ODOMETRY,
    "pose": "geometry_msgs/msg/PoseStamped",
    "pose_with_covariance": "geometry_msgs/msg/PoseWithCovarianceStamped",
    "tf": TF,
}
DRIVE_TYPES = {
    "ackermann": "ackermann_msgs/msg/AckermannDriveStamped",
    "twist": "geometry_msgs/msg/Twist",
    "twist_stamped": "geometry_msgs/msg/TwistStamped",
}


class CarTopics(NamedTuple):
    odometry: Topic  # its poses in a bag of ours, in metres with z up; see `is_plain`
    drive: Topic
    schedule: Topic
    report: Topic
    plan: Topic
    acceleration: Topic
    ground_truth: Topic  # the rear axle in the map, from a plant that knows it


def car_topics(scenario: Scenario, name: str) -> CarTopics:
    interface = scenario.interfaces[name]
    return CarTopics(
        odometry=sensor_topics(interface).pose
        if is_plain(interface)
        else Topic(f"/{name}/located", ODOMETRY),
        drive=Topic(rooted(interface.drive_topic), DRIVE_TYPES[interface.drive_type]),
        schedule=_ours(f"/{name}/schedule", "Schedule"),
        report=_ours(f"/{name}/report", "Report"),
        plan=_ours(f"/{name}/plan", "Plan"),
        acceleration=_ours(f"/{name}/acceleration", "AccelerationCommand"),
        ground_truth=Topic(f"/{name}/ground_truth", ODOMETRY),
    )


class SensorTopics(NamedTuple):
    """What the car itself publishes."""

    pose: Topic
    static: Topic | None  # the fixed transforms, where its pose or the place of its laser is on TF
    wheels: Topic | None
    scan: Topic | None


def sensor_topics(interface: Interface) -> SensorTopics:
    pose = Topic(rooted(interface.odometry_topic), ODOMETRY_TYPES[interface.odometry_type])
    static = f"{pose.name}_static" if pose.type == TF else "/tf_static" if interface.scan_topic else ""
    others = (static, TF), (interface.wheel_odometry_topic, ODOMETRY), (interface.scan_topic, SCAN)
    return SensorTopics(pose, *(Topic(rooted(name), kind) if name else None for name, kind in others))


def scan_input(name: str) -> Topic:
    """Only for a car with a laser."""
    return _ours(f"/{name}/scan_input", "ScanInput")


def is_plain(interface: Interface) -> bool:
    """Whether each message is a pose as it stands. If not, the recorder adds what they come to."""
    return not (interface.child_frame or interface.wheel_odometry_topic) and (
        (interface.unit, interface.up) == ("m", "z")
    )


def signal_topics(scenario: Scenario) -> list[Topic]:
    """The coordinator's topic for phase and timing, then the controllers'. Empty if no signal is in force."""
    signals = scenario.corridor.road.rules.signals.values() if scenario.corridor.mixed else ()
    controllers = dict.fromkeys(Topic(signal.topic, SIGNALS.type) for signal in signals if signal.topic)
    return [SIGNALS, *controllers] if signals else []


def recorded_topics(scenario: Scenario) -> list[Topic]:
    of_cars = [topic for name in scenario.interfaces for topic in car_topics(scenario, name)]
    for car in scenario.corridor.cars:
        of_cars += filter(None, sensor_topics(scenario.interfaces[car.name]))
        of_cars += [scan_input(car.name)] if car.scanner else []
    of_cars += signal_topics(scenario)
    shared = SCENARIO, FLEET, NOTICES, CONTACTS, EMERGENCY_STOP, DIAGNOSTICS, MARKERS, ROAD
    return list(dict.fromkeys([*shared, *of_cars]))


def rooted(name: str) -> str:
    return "/" + name.lstrip("/")
