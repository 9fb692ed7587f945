"""Bags that we did not record."""

import json

import numpy as np
import pytest
from rosbags.rosbag1 import Writer as Ros1Writer
from rosbags.typesys import Stores, get_typestore

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.bags import read_run
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.cli import main
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import load_scenario

EPOCH = 1_750_000_000
T = np.arange(0, 10, 0.05)
NOISE = np.random.default_rng(1).normal(size=len(T))


@pytest.fixture
def read(foreign_bag):
    return lambda messages, **options: read_run(foreign_bag(messages), size=(0.58, 0.31), **options)


@pytest.mark.parametrize(
    ("fault", "warning"),
    [
        ({}, None),
        ({"received": EPOCH + np.ceil(T / 2) * 2}, None),
        ({"kind": "geometry_msgs/msg/PoseStamped"}, None),
        ({"kind": "geometry_msgs/msg/PoseWithCovarianceStamped"}, None),
        ({"x": 2 * T + 0.01 * NOISE, "speed": 2 + 0.02 * NOISE[::-1]}, None),
        ({"speed": np.where(T == 5, np.nan, 2)}, None),
        ({"stamp": 0.0}, "stamps are not set"),
        ({"stamp": 100 + T % 4}, "stamps jump"),
        ({"stamp": EPOCH + T + 3600 * (T > 4)}, "stamps jump"),
        ({"stamp": np.where(T == 5, 0, EPOCH + T)}, "stamps jump"),
        ({"speed": 0.0}, "speed field"),
        ({"speed": -2.0}, "speed field"),
        ({"speed": 2.5}, "speed field"),
        ({"speed": np.where(T == 5, 31, 2)}, "speed field"),
        ({"x": np.where(T == 5, np.nan, 2 * T)}, "no valid position"),
        ({"x": 2 * T + 30 * (T > 5)}, None),
        ({"yaw": np.pi / 2}, "direction of travel"),
        ({"yaw": np.nan}, "direction of travel"),
    ],
)
def test_the_true_motion_is_recovered_and_each_fault_is_named(read, drive, fault, warning):
    log = read(drive(**fault))
    (track,) = log.tracks
    assert track.speed == pytest.approx(2, abs=0.1)
    assert (track.t[0], track.t[-1]) == pytest.approx((0, 9.95), abs=0.001)
    assert [warning in each for each in log.warnings] == ([True] if warning else [])


def test_hard_braking_and_reversing_contradict_nothing(read, drive):
    speed = np.interp(T, [2, 3, 5, 6], [3, 0, 0, -1])
    log = read(drive(x=np.cumsum(speed) * 0.05, speed=speed))
    assert log.warnings == []
    assert log.tracks[0].speed == pytest.approx(speed)


@pytest.mark.parametrize("moving_for", [0.3, 0.6, 1.0, 1.4, 2.0])
def test_a_recording_that_ends_as_the_car_sets_off_contradicts_nothing(read, drive, moving_for):
    elapsed = np.maximum(T - T[-1] + moving_for, 0)
    assert read(drive(x=0.75 * elapsed**2, speed=1.5 * elapsed)).warnings == []


def test_a_dropout_is_named(read, drive):
    log = read(drive(t=T[(T <= 3) | (T >= 5)]))
    (event,) = log.events
    assert (event.t, event.until) == pytest.approx((3, 5), abs=0.001)
    assert (event.vehicle, event.text) == ("car", "dropout: nothing recorded on /car/odom")
    assert "dropouts: 1" in log.warnings[0]


def test_a_slow_topic_still_gives_ten_rows_a_second(read, drive):
    (track,) = read(drive(t=np.arange(0, 20, 2.0))).tracks
    assert np.diff(track.t).max() < 0.1001
    assert track.x == pytest.approx(2 * track.t)


def test_a_collision_is_found_though_one_clock_is_off(read, drive):
    oncoming = drive("/opp_racecar/odom", x=20 - 2 * T, yaw=np.pi, stamp=EPOCH + T + 40, frame="/map")
    log = read(drive("/ego_racecar/odom") + oncoming)
    (overlap,) = summarise(log)["verdict"]["overlaps"]
    assert overlap == {"t": pytest.approx(4.9, abs=0.06), "vehicles": ["ego_racecar", "opp_racecar"]}
    assert "40.00 s ahead" in log.warnings[0]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({"frame": "odom"}, {"y": 1.1}, "different frames"),
        ({"frame": "odom", "y": 0.0}, {"frame": "odom", "y": 0.0, "x": T, "speed": 1.0}, "dead reckoning"),
        ({}, {"y": 1.1}, "one vehicle"),
    ],
)
def test_poses_that_cannot_be_compared_get_no_verdict(read, drive, first, second, cause):
    log = read(drive("/a/odom", **first) + drive("/b/odom", **second))
    verdict = summarise(log)["verdict"]
    assert (verdict["safe"], verdict["overlaps"], verdict["vehicles"]) == (None, [], 2)
    assert cause in verdict["reasons"][0]


def test_topics_can_be_chosen(foreign_bag, drive):
    bag = foreign_bag(drive("/odom") + drive("/mocap/pose", kind="geometry_msgs/msg/PoseStamped"))
    assert [track.vehicle for track in read_run(bag).tracks] == ["odom"]
    assert [track.vehicle for track in read_run(bag, topics=["mocap/pose"]).tracks] == ["mocap"]
    with pytest.raises(InputError, match=r"/typo holds no odometry.*/mocap/pose"):
        read_run(bag, topics=["/typo"])


def test_a_scenario_says_how_to_read_a_sensor(foreign_bag, drive):
    sensor = {"frame": "odom", "origin": "start", "speed_sign": -1, "mirrored": False}
    scenario = load_scenario("demo", external=True, overrides={"vehicles.car1.sensor": sensor})
    log = read_run(foreign_bag(drive("/car1/odom", y=0.0, speed=-2.0, frame="odom")), scenario=scenario)
    (track,) = log.tracks
    assert track.x == pytest.approx(25 + 1.35 + 2 * T, abs=0.001)
    assert not any("speed field" in warning for warning in log.warnings)


def test_analyze_keeps_an_earlier_report_and_always_the_bag(foreign_bag, drive, tmp_path, capsys):
    bag = foreign_bag(drive(), name="bag")
    analyze = ["analyze", str(bag), "--out", str(tmp_path)]
    assert [main(analyze), main(analyze), main([*analyze, "--overwrite"])] == [0, 2, 0]
    assert "--overwrite" in capsys.readouterr().err
    assert main(["analyze", str(tmp_path / "typo"), "--out", str(tmp_path), "--overwrite"]) == 2
    assert (tmp_path / "report.html").exists()
    assert (bag / "bag.mcap").exists()


def test_a_lap_whose_speed_field_is_broken(shared, tmp_path):
    assert main(["analyze", str(shared / "data/bags/ekf_testdata_steady_lap"), "--out", str(tmp_path)]) == 0
    summary = json.loads((tmp_path / "summary.json").read_text())
    (car,) = summary["vehicles"].values()
    assert 1.8 < car["median_speed_mps"] < 2.6
    assert car["max_speed_mps"] < 5
    assert any("top 31.23 m/s) contradicts its positions (median 2." in text for text in summary["warnings"])
    assert summary["verdict"]["safe"]


def weaving(t, lead=0.0):
    """Place and heading of a car that speeds up and slows down on a winding road."""
    fine = np.arange(-2, 12, 0.001)
    yaw = 0.8 * np.sin(1.3 * fine) + 0.3 * fine
    place = np.cumsum((1.5 + 0.5 * np.sin(fine)) * np.exp(1j * yaw)) * 0.001 + 3 + 2j
    return np.interp(t + lead, fine, place), np.interp(t + lead, fine, yaw)


def seen(drive, topic, t=T, lead=0.0, ahead=0.0, scale=1.0, **more):
    place, yaw = weaving(t, lead)
    place = (place + ahead * np.exp(1j * yaw)) * scale
    return drive(topic, t, x=place.real, y=place.imag, yaw=yaw, speed=1.5 + 0.5 * np.sin(t + lead), **more)


def wheels(drive, topic, lead=0.0, sign=1, **more):
    """Starts at the origin, overstates every turn and drifts."""
    place, yaw = weaving(T, lead)
    heading = 1.1 * (yaw - yaw[0]) + 0.02 * T
    place = np.cumsum(np.abs(np.diff(place, prepend=place[0])) * 1.02 * np.exp(1j * heading))
    speed = sign * (1.5 + 0.5 * np.sin(T + lead))
    return drive(
        topic, frame="odom", x=sign * place.real, y=place.imag, yaw=sign * heading, speed=speed, **more
    )


AMCL = "geometry_msgs/msg/PoseWithCovarianceStamped"


@pytest.mark.parametrize(
    ("topic", "rate", "sign", "skew", "unit"),
    [("/amcl_pose", 2, 1, 0, "m"), ("/amcl_pose", 5, -1, 0, "m"), ("/mocap/body7/pose", 1.25, 1, 900, "mm")],
)
def test_wheel_odometry_fills_in_between_slow_poses(read, drive, topic, rate, sign, skew, unit):
    fixes = seen(drive, topic, np.arange(0, 10, 1 / rate), scale=1000 if unit == "mm" else 1, kind=AMCL)
    log = read(fixes + wheels(drive, "/vesc/odom", sign=sign, stamp=EPOCH + T + skew), unit=unit)
    (track,) = log.tracks
    assert len(track.t) == len(T)
    within = track.t <= 10 - 1 / rate
    assert np.abs(track.x + 1j * track.y - weaving(track.t)[0])[within].max() < 0.03
    assert summarise(log)["verdict"]["safe"]


def test_wheel_odometry_does_not_stand_in_for_a_localiser_that_has_died(read, drive):
    log = read(seen(drive, "/amcl_pose", np.arange(0, 5, 0.2), kind=AMCL) + wheels(drive, "/odom"))
    assert log.tracks[0].t[-1] < 6.5


def test_each_car_of_a_platoon_is_counted_once(read, drive):
    messages = []
    for name, lead in (("car1", 0.8), ("car2", 0.0)):
        messages += seen(drive, f"/{name}/pf/pose/odom", lead=lead, ahead=0.27) + wheels(
            drive, f"/{name}/odom", lead
        )
        messages += seen(drive, f"/vrpn/{name}/pose", lead=lead, kind="geometry_msgs/msg/PoseStamped")
    verdict = summarise(log := read(messages))["verdict"]
    assert ([track.vehicle for track in log.tracks], verdict["safe"]) == (["car1", "car2"], True)


@pytest.mark.parametrize(("topic", "lead"), [("/car2/odom", 0.0), ("/follower/odom", -0.8)])
def test_another_cars_wheels_are_not_taken_for_ones_own(read, drive, topic, lead):
    assert len(read(seen(drive, "/car1/pf/pose/odom") + wheels(drive, topic, lead)).tracks) == 2


def test_a_scenario_gives_the_unit_and_the_wheels(foreign_bag, drive):
    keys = {"odometry_type": "pose_with_covariance", "odometry_topic": "pose", "wheel_odometry_topic": "odom"}
    overrides = {f"vehicles.car1.{key}": value for key, value in (keys | {"sensor": {"unit": "mm"}}).items()}
    fixes = seen(drive, "/car1/pose", np.arange(0, 10, 0.5), scale=1000, kind=AMCL)
    scenario = load_scenario("testbed", external=True, overrides=overrides)
    (track,) = read_run(foreign_bag(fixes + wheels(drive, "/car1/odom")), scenario=scenario).tracks
    place, yaw = weaving(track.t)
    errors = np.abs(track.x + 1j * track.y - place - 0.165 * np.exp(1j * yaw))
    assert errors[track.t <= 9.5].max() < 0.03  # past the last fix there is only dead reckoning


def test_a_ros_1_bag_is_read(drive, tmp_path):
    kind = "nav_msgs/msg/Odometry"
    with Ros1Writer(tmp_path / "old.bag") as bag:
        connection = bag.add_connection("car/odom", kind, typestore=get_typestore(Stores.ROS1_NOETIC))
        for _, _, time_ns, data in drive():
            bag.write(connection, time_ns, typestore().cdr_to_ros1(data, kind))
    (track,) = read_run(tmp_path / "old.bag", topics=["/car/odom"]).tracks
    assert track.x == pytest.approx(2 * T)
