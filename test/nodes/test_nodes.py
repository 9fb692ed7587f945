"""Nodes started one by one, as `ros2 run` starts them."""

import math
import signal
import sys
import time

import pytest

from cav_corridor_ros.protocol.messages import Schedule
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import DIAGNOSTICS, EMERGENCY_STOP, FLEET, MARKERS, Topic, car_topics

pytestmark = pytest.mark.graph

TRIGGER = "std_srvs/srv/Trigger"


@pytest.fixture
def lone_car(tmp_path):
    file = tmp_path / "lone.yaml"
    file.write_text(
        "version: 1\n"
        "speed_limit: 2\n"
        "settings: {start_on_request: true}\n"
        "lanes:\n"
        "  street: {start: [0, 0], path: [{straight: 10}]}\n"
        "  works: {after: street, path: [{straight: 200}]}\n"
        "routes: {main: [street, works]}\n"
        "zones: {road_works: {kind: speed_reduction, lanes: [works], speed: 1}}\n"
        "vehicles:\n"
        "  'on': {route: main, type: f1tenth, on_road: true}\n"  # a name that YAML would take for `true`
    )
    return str(file)


def within(namespace, topic):
    return topic._replace(name=namespace + topic.name)


def test_an_operator_starts_stops_and_resumes_a_corridor_in_a_namespace(
    programs, probe, lone_car, wait_until
):
    from cav_corridor_ros.nodes import qos

    lab = "-r", "__ns:=/lab", "-r", "/lab/on/drive:=/motor"
    topics = car_topics(load_scenario(lone_car), "on")
    for name in ("coordinator", "plant", "visualizer"):
        programs.node(name, *lab, scenario=lone_car)
    planner = programs.node("planner", *lab, scenario=lone_car, vehicle="on")
    fleet, diagnostics = probe.listen(within("/lab", FLEET)), probe.listen(DIAGNOSTICS)
    drive = probe.listen(topics.drive._replace(name="/motor"))
    markers = probe.listen(within("/lab", MARKERS))

    wait_until(lambda: drive and fleet and fleet[-1].phase == fleet[-1].READY, "the roll call")
    assert {message.drive.speed for message in drive} == {0.0}
    assert probe.call(TRIGGER, "/lab/corridor/start").success
    wait_until(lambda: drive[-1].drive.speed > 0, "the car to start")
    layers = {"road", "zones", "cars", "slots"}
    wait_until(lambda: layers <= {marker.ns for array in markers for marker in array.markers}, "every marker")

    assert probe.call(TRIGGER, "/lab/corridor/stop").success
    wait_until(lambda: drive[-1].drive.speed == 0, "the car to stop")
    wait_until(lambda: any(array.status[0].message == "fleet stop" for array in diagnostics), "the reason")
    refusal = probe.call("cav_corridor_ros/srv/RemoveVehicle", "/lab/corridor/remove", vehicle="nobody")
    assert not refusal.success
    assert "nobody" in refusal.message
    assert probe.call(TRIGGER, "/lab/corridor/resume").success
    wait_until(lambda: drive[-1].drive.speed > 0, "the car to resume")

    # This reader matches only a writer that keeps its last message for latecomers.
    late = probe.listen(within("/lab", topics.schedule), qos.LATCHED)
    assert wait_until(lambda: late, "a late joiner's schedule")[0].timetable.slots[0].zone == "road_works"

    planner.process.send_signal(signal.SIGINT)
    assert planner.wait() == 0
    wait_until(lambda: drive[-1].drive.speed == 0, "its last command")


def test_an_emergency_stop_needs_no_coordinator_and_its_release_starts_nothing(
    programs, probe, lone_car, wait_until
):
    from cav_corridor_ros.nodes import qos

    topics = car_topics(load_scenario(lone_car), "on")
    button, plain_button = probe.publisher(EMERGENCY_STOP, qos.LATCHED), probe.publisher(EMERGENCY_STOP)
    button.publish(button.msg_type(data=True))  # before any node is there
    coordinator = programs.node("coordinator", scenario=lone_car)
    programs.node("plant", scenario=lone_car)
    programs.node("planner", scenario=lone_car, vehicle="on")
    steps, drive = probe.listen(topics.acceleration), probe.listen(topics.drive)

    def reason_becomes(reason):
        wait_until(lambda: steps and steps[-1].reason == reason, repr(reason))

    reason_becomes("emergency stop")
    coordinator.expect("emergency stop")
    assert probe.call(TRIGGER, "/corridor/start").success
    assert not probe.call(TRIGGER, "/corridor/resume").success
    button.publish(button.msg_type(data=False))
    reason_becomes("fleet stop")
    assert {step.speed for step in steps} == {0.0}
    assert probe.call(TRIGGER, "/corridor/resume").success
    wait_until(lambda: drive and drive[-1].drive.speed > 0.5, "the car to start")

    coordinator.process.send_signal(signal.SIGSTOP)
    plain_button.publish(button.msg_type(data=True))
    plain_button.publish(button.msg_type(data=False))
    reason_becomes("emergency stop")
    count = len(steps)
    wait_until(lambda: len(steps) > count + 15, "more steps")
    assert {(step.speed, step.reason) for step in steps[count:]} == {(0.0, "emergency stop")}
    assert drive[-1].drive.speed == 0
    coordinator.process.send_signal(signal.SIGCONT)
    reason_becomes("fleet stop")


def test_bad_messages_are_dropped_with_few_warnings(programs, probe, crossing, wait_until):
    from rclpy.serialization import serialize_message

    from cav_corridor_ros.nodes import qos
    from cav_corridor_ros.nodes.host import ENCODER, message_class

    topics = car_topics(load_scenario(crossing), "ada")
    planner = programs.node("planner", scenario=crossing, vehicle="ada")
    coordinator = programs.node("coordinator", scenario=crossing)
    diagnostics = probe.listen(DIAGNOSTICS)
    schedules, reports = probe.publisher(topics.schedule, qos.LATCHED), probe.publisher(topics.report)
    odometry = probe.publisher(topics.odometry)

    valid = serialize_message(ENCODER.encode(Schedule(vehicle="ada", refusal="abcd")))
    unknown_phase = ENCODER.encode(Schedule(vehicle="ada"))
    unknown_phase.phase = 200
    bad_schedules = [
        valid[:30],
        valid.replace(b"abcd", b"\xff\xfe\xfd\xfc"),
        unknown_phase,
        ENCODER.encode(Schedule(vehicle="bob")),
    ]
    nowhere = message_class(topics.odometry.type)()
    nowhere.header.frame_id, nowhere.pose.pose.position.x = "map", math.nan
    oversized = message_class(topics.report.type)(vehicle="ada", route="x" * 300_000)

    def dropped(name):
        statuses = [status for array in diagnostics for status in array.status if status.name == name]
        return max((int(status.values[-1].value) for status in statuses), default=0)

    def send():
        for message in bad_schedules:
            schedules.publish(message)
        odometry.publish(nowhere)
        reports.publish(oversized)
        return dropped("planner: ada") > 40 and dropped("coordinator: fleet") > 10

    wait_until(send, "the nodes to count what they drop")
    assert planner.process.poll() is None
    assert coordinator.process.poll() is None
    assert 1 <= planner.output.count("/ada/schedule: dropped a malformed message") <= 4
    assert 1 <= coordinator.output.count("/ada/report: dropped an oversized message") <= 4
    wait_until(
        lambda: any("not a usable number" in array.status[0].message for array in diagnostics), "the reason"
    )


def test_a_planner_follows_simulated_time_and_exits_while_it_is_paused(programs, probe, crossing, wait_until):
    from rclpy.time import Time
    from rosgraph_msgs.msg import Clock

    planner = programs.node("planner", scenario=crossing, vehicle="ada", use_sim_time=True)
    steps = probe.listen(car_topics(load_scenario(crossing), "ada").acceleration)
    clock = probe.publisher(Topic("/clock", "rosgraph_msgs/msg/Clock"))
    ticks = iter(range(10**9, 10**12, 10**7))

    def tick():
        clock.publish(Clock(clock=Time(nanoseconds=next(ticks)).to_msg()))
        return len(steps) > 5

    wait_until(tick, "steps on simulated time")
    assert 1 <= steps[-1].inputs.now < 100
    assert 1 <= steps[-1].header.stamp.sec < 100
    planner.process.terminate()
    assert planner.wait() == 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, None])
def test_a_planner_stops_its_car_on_a_signal_or_a_crash(programs, probe, crossing, wait_until, number):
    """Its driver commands full speed, and fails as soon as it hears odometry. There is no watchdog."""
    faulty = """
import sys
from cav_corridor_ros.nodes import planner
from cav_corridor_ros.vehicle.command import Command

class Faulty:
    def __init__(self, *arguments, real=planner.Driver, **options):
        self._real = real(*arguments, **options)

    def __getattr__(self, name):
        return getattr(self._real, name)

    def step(self, now, heard):
        return 1 / 0 if heard else (Command(0, 5, 0.25, True), None, None)

planner.Driver = Faulty
sys.exit(planner.main())
"""
    topics = car_topics(load_scenario(crossing), "ada")
    parameters = "-p", f"scenario:={crossing}", "-p", "vehicle:=ada"
    planner = programs.start(sys.executable, "-c", faulty, "--ros-args", *parameters)
    drive, odometry = probe.listen(topics.drive), probe.publisher(topics.odometry)
    wait_until(lambda: drive, "a command")
    if number:
        planner.process.send_signal(number)
    else:
        wait_until(
            lambda: odometry.publish(odometry.msg_type()) or "ZeroDivision" in planner.output, "a crash"
        )
    assert (planner.wait() == 0) == bool(number)
    wait_until(lambda: drive[-1].drive.speed == 0, "zero speed")
    assert drive[-1].drive.steering_angle == 0.25


def test_a_node_exits_cleanly_however_often_it_is_interrupted(programs, probe, crossing, wait_until):
    drive = probe.listen(car_topics(load_scenario(crossing), "ada").drive)
    planner = programs.node("planner", scenario=crossing, vehicle="ada")
    wait_until(lambda: drive, "a command")
    for _ in range(5000):
        if planner.process.poll() is not None:
            break
        planner.process.send_signal(signal.SIGINT)
        time.sleep(0.002)
    assert planner.wait() == 0


def test_a_node_explains_a_bad_parameter(programs, crossing):
    planner = programs.node("planner", scenario=crossing, vehicle="dan")
    assert planner.wait() == 2
    assert "no vehicle 'dan'; choose from ada, bob, cid" in planner.output
    assert "Traceback" not in planner.output
