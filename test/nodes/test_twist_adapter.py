"""The real adapter node. The test publishes on the topics that ros_gz_bridge would."""

import math
import signal

import pytest

from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.graph.gazebo import default_namespace, write_gazebo_files
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.odometry import set_pose
from cav_corridor_ros.wire.topics import car_topics

LAB = """
version: 1
speed_limit: 2
lanes: {road: {start: [0, 0], path: [{straight: 14}]}}
routes: {east: [road]}
vehicles: {ada: {route: east, start: 2, preset: particle_filter}}
"""


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "lab.yaml").write_text(LAB)
    return str(tmp_path / "lab.yaml")


def test_an_edited_world_is_not_overwritten(lab, tmp_path):
    files = write_gazebo_files(load_scenario(lab), tmp_path / "gazebo", rate=0.5)
    assert "<real_time_factor>0.5<" in files.world.read_text()
    assert load_scenario(files.scenario).corridor == load_scenario(lab).corridor
    files.world.write_text("edited")
    assert write_gazebo_files(load_scenario(lab), tmp_path / "gazebo", 1.0, files.world) == files
    assert files.world.read_text() == "edited"


def test_a_rehearsal_keeps_off_the_topics_of_real_cars(lab):
    assert default_namespace(load_scenario(lab)) == "gazebo"
    assert default_namespace(load_scenario("testbed")) == ""


@pytest.mark.graph
def test_it_converts_both_ways_on_simulated_time_and_stops_the_car_on_exit(lab, programs, probe, wait_until):
    topics = car_topics(load_scenario(lab), "ada")
    adapter = programs.node("twist_adapter", scenario=lab, use_sim_time=True)
    twists = probe.listen(bridge.command("ada").ros_topic)
    sensed, truth = probe.listen(topics.odometry), probe.listen(topics.ground_truth)
    outputs = [probe.publisher(topic) for topic in (bridge.CLOCK.ros_topic, bridge.odometry("ada").ros_topic)]
    outputs.append(probe.publisher(topics.drive))
    clock, odometry, drive = messages = [output.msg_type() for output in outputs]
    set_pose(odometry.pose.pose, 2.0, 0.0, 0.0)
    drive.drive.speed, drive.drive.steering_angle = 1.0, -0.25

    def step_until(condition, what, publishers=outputs):
        def step():
            nanoseconds = clock.clock.sec * 10**9 + clock.clock.nanosec + 40_000_000
            clock.clock.sec, clock.clock.nanosec = divmod(nanoseconds, 10**9)
            odometry.header.stamp = clock.clock
            for publisher, message in zip(publishers, messages, strict=False):
                publisher.publish(message)
            return condition()

        wait_until(step, what)

    step_until(lambda: sensed and truth and twists and twists[-1].linear.x > 0.5, "the car to move")
    assert twists[-1].angular.z / twists[-1].linear.x == pytest.approx(math.tan(-0.25) / 0.33)
    assert truth[-1].pose.pose.position.x == 2.0
    assert sensed[-1].pose.pose.position.x == pytest.approx(2.27)  # the laser's pose

    step_until(lambda: twists[-1].linear.x == 0.0, "a stop when commands cease", outputs[:2])
    step_until(lambda: twists[-1].linear.x > 0.2, "the car to move again")
    adapter.process.send_signal(signal.SIGTERM)
    assert adapter.wait() == 0
    wait_until(lambda: twists[-1].linear.x == 0.0, "a stop on exit")
