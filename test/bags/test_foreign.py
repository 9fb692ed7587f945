"""Bags that we did not record."""

import json

import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.bags import read_run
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
    sensor = {"frame": "odom", "origin": "start", "speed_sign": -1}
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
    assert any("speed field (median 0.00, top 31.23" in warning for warning in summary["warnings"])
