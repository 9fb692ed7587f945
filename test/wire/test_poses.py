"""Poses pieced together from TF, and from a slow fix and wheel odometry."""

import math
from types import SimpleNamespace as Fields

import pytest

from cav_corridor_ros.estimation.fusion import Fusion
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.poses import Poses
from cav_corridor_ros.wire.topics import TF, Topic

MOVING, STATIC = Topic("/tf", TF), Topic("/tf_static", TF)


def link(parent, child, t, x=0.0, y=0.0, yaw=0.0):
    turn = Fields(x=0.0, y=0.0, z=math.sin(yaw / 2), w=math.cos(yaw / 2))
    header = Fields(frame_id=parent, stamp=Fields(sec=t, nanosec=0))
    transform = Fields(translation=Fields(x=x, y=y, z=0.0), rotation=turn)
    return Fields(transforms=[Fields(header=header, child_frame_id=child, transform=transform)])


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("testbed", overrides={"defaults.odometry_type": "tf"})


@pytest.fixture
def poses(scenario):
    poses = Poses(scenario)
    poses.follow("car1")
    poses.follow("car2")
    return poses


def test_a_chain_is_paced_by_the_wheels_and_ends_when_the_localiser_does(poses):
    assert not poses.hear(STATIC, link("car1/base_footprint", "car1/base_link", 0, x=0.5))
    assert not poses.hear(MOVING, link("car1/odom", "car1/laser_mount", 10))
    (adrift,) = poses.hear(MOVING, link("car1/odom", "car1/base_footprint", 10, x=1.0))
    assert adrift.frame == "car1/odom"
    assert not poses.hear(MOVING, link("/map", "car1/odom", 11, x=3.0, yaw=math.pi / 2))
    (pose,) = poses.hear(MOVING, link("car1/odom", "car1/base_footprint", 10.1, x=1.0))
    assert pose == pytest.approx(Odometry("car1", 10.1, 3.0, 1.5, math.pi / 2, 0.0, "map"))
    assert not poses.hear(MOVING, link("car1/odom", "car1/base_footprint", 11.2, x=2.0))


def test_the_map_may_hang_beside_the_car_and_zeros_are_skipped(poses):
    poses.hear(STATIC, link("world", "map", 0, x=1.0))
    (pose,) = poses.hear(MOVING, link("world", "car2/base_link", 5, x=4.0))
    assert (pose.vehicle, pose.x, pose.frame) == ("car2", 3.0, "map")
    poses.hear(MOVING, link("map", "car1/base_link", 5, x=4.0))
    assert not poses.hear(MOVING, link("map", "car1/base_link", 6))


def test_a_late_fix_is_carried_on_by_the_wheels_but_not_for_ever(scenario):
    fusion, fused = Fusion(scenario.corridor.cars[0]), []
    for tick in range(100):
        t = tick / 50
        if tick >= 10:  # ever the same, as from a source that has lost the car
            fusion.hear_fix(Odometry("car1", t - 0.1, 5.0, 5.0, math.pi / 2, 0.0))
        fused.append(fusion.hear_wheels(Odometry("car1", t, 2 * t, 0.0, 0.0, 2.0, "odom")))
    assert fused[9] is None
    assert fused[20] == pytest.approx(Odometry("car1", 0.4, 5.0, 5.6, math.pi / 2, 2.0, "map"))
    assert fused[45] is None


def test_odometry_that_integrates_a_negated_speed_is_put_right():
    poses = {}
    for sign in (1, -1):
        x = y = yaw = 0.0
        for _ in range(100):
            x, y, yaw = x + sign * 0.02 * math.cos(yaw), y + sign * 0.02 * math.sin(yaw), yaw + sign * 0.01
        sensor = Sensor(origin=(1, 2, 3), mirrored=sign < 0)
        poses[sign] = in_map(Odometry("car", 0.0, x, y, yaw, sign), sensor)
    assert poses[-1] == pytest.approx(poses[1])
