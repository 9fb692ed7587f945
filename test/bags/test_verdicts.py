"""Two cars on a ring, half a lap apart, recorded with the faults that labs report."""

import json

import numpy as np
import pytest
import yaml
from scipy.spatial.transform import Rotation

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.bags import read_run
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.cli import main
from cav_corridor_ros.scenario import parse_scenario

EPOCH = 1_750_000_000
POSE, ODOMETRY, TF = "geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Odometry", "tf2_msgs/msg/TFMessage"
RINGS = {
    "lab": {"radius": 3, "speed": 1, "rate": 20, "noise": 0},
    "noisy": {"radius": 4, "speed": 2, "rate": 60, "noise": 0.005},
    "crawl": {"radius": 2, "speed": 0.25, "rate": 30, "noise": 0.002},
    "small": {"radius": 1, "speed": 0.6, "rate": 10, "noise": 0.001, "size": (0.22, 0.1)},
    "road": {"radius": 50, "speed": 12, "rate": 10, "noise": 0.03, "size": (4.5, 1.8)},
}


def make(type_name, *values):
    return typestore().types[type_name.replace("/", "/msg/")](*values)


def header(t, frame):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(stamp(t), 10**9)), frame)


def stamp(t):
    return EPOCH * 10**9 + round(t * 1e9)


def sent(topic, kind, t, message):
    return topic, kind, stamp(t), bytes(typestore().serialize_cdr(message, kind))


def transform(topic, t, parent, child, place, turn):
    moved = make(
        "geometry_msgs/Transform",
        make("geometry_msgs/Vector3", *place),
        make("geometry_msgs/Quaternion", *turn),
    )
    link = make("geometry_msgs/TransformStamped", header(t, parent), child, moved)
    return sent(topic, TF, t, make("tf2_msgs/TFMessage", [link]))


class Car:
    """Its `place` and `turn` may be spoilt before they are sent."""

    def __init__(self, name, ring, phase, driven=lambda t: t):
        self.name, self.noise, self.speed = name, ring["noise"], ring["speed"]
        self.t = np.arange(8 * ring["rate"]) / ring["rate"]
        angle = phase + driven(self.t) * ring["speed"] / ring["radius"]
        self.place = ring["radius"] * np.column_stack([np.cos(angle), np.sin(angle), 0 * angle])
        self.place += self.jitter(len(angle), seed=round(abs(phase) * 10))
        self.turn = Rotation.from_rotvec(np.outer(angle + np.pi / 2, (0, 0, 1))).as_quat()

    def jitter(self, rows, seed=99, least=0.0):
        return np.random.default_rng(seed).normal(0, max(self.noise, least), (rows, 3))

    def during(self, start, stop):
        return (self.t >= start) & (self.t < stop)

    def keep(self, rows):
        self.t, self.place, self.turn = self.t[rows], self.place[rows], self.turn[rows]

    def freeze(self, start, stop, noisy=False):
        rows = self.during(start, stop)
        self.place[rows], self.turn[rows] = self.place[rows][0], self.turn[rows][0]
        self.place[rows] += noisy * self.jitter(rows.sum(), least=0.001)

    def lose(self, place, turn):
        rows = self.during(1, 1.15) | self.during(4, 4.15)
        self.place[rows], self.turn[rows] = place, turn

    def rows(self):
        return zip(self.t.tolist(), self.place.tolist(), self.turn.tolist(), strict=True)

    def poses(self, kind=POSE, frame="map"):
        for t, place, turn in self.rows():
            point, quaternion = make("geometry_msgs/Point", *place), make("geometry_msgs/Quaternion", *turn)
            fields = [make("geometry_msgs/Pose", point, quaternion)]
            if kind == ODOMETRY:
                twist = make(
                    "geometry_msgs/Twist", *(make("geometry_msgs/Vector3", v, 0, 0) for v in (self.speed, 0))
                )
                fields = [
                    "base_link",
                    make("geometry_msgs/PoseWithCovariance", fields[0], np.zeros(36)),
                    make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
                ]
            yield sent(f"/{self.name}/pose", kind, t, typestore().types[kind](header(t, frame), *fields))

    def transforms(self, parent="map", child="{}/base_link", topic="/tf"):
        for t, place, turn in self.rows():
            yield transform(
                topic.format(self.name), t, parent.format(self.name), child.format(self.name), place, turn
            )


class Ring:
    def __init__(self, name, with_scenario, write):
        self.ring, self.with_scenario, self.write = RINGS[name], with_scenario, write
        self.size = self.ring.get("size", (0.58, 0.31))
        self.cars = [Car("car1", self.ring, 0), Car("car2", self.ring, np.pi)]
        self.bags = 0

    def drive_car1(self, driven):
        self.cars[0] = Car("car1", self.ring, 0, driven)

    def scenario(self):
        radius, (length, width) = self.ring["radius"], self.size
        circle = {"start": [radius, 0], "heading_deg": 90, "path": [{"left_deg": 360, "radius": radius}]}
        kind = {"length": length, "width": width, "wheelbase": 0.6 * length, "margin": width / 3}
        document = {
            "version": 1,
            "speed_limit": self.ring["speed"],
            "settings": {"duration": 8},
            "types": {"car": kind},
            "lanes": {"ring": circle},
            "routes": {"ring": {"lanes": ["ring"], "closed": True}},
            "defaults": {"plant": "external", "odometry_type": "pose"},
            "vehicles": {
                name: {"start": start, "odometry_topic": f"/{name}/pose"}
                for name, start in (("car1", 0), ("car2", np.pi * radius))
            },
        }
        return parse_scenario(yaml.safe_dump(document), source="ring")

    def summary(self, messages=None, **options):
        self.bags += 1
        messages = messages or [message for car in self.cars for message in car.poses()]
        options |= {"scenario": self.scenario()} if self.with_scenario else {"size": self.size}
        return summarise(read_run(self.write(messages, name=f"bag{self.bags}"), **options))

    def is_safe(self, messages=None, dropouts=0, **options):
        summary = self.summary(messages, **options)
        verdict = summary["verdict"]
        assert (verdict["status"], verdict["reasons"], verdict["dropouts"]) == ("safe", [], dropouts)
        assert list(summary["vehicles"]) == ["car1", "car2"]
        assert summary["vehicles"]["car2"]["median_speed_mps"] == pytest.approx(self.ring["speed"], rel=0.03)
        return summary

    def is_unknown(self, *words, messages=None):
        verdict = self.summary(messages)["verdict"]
        assert (verdict["status"], verdict["overlaps"]) == ("unknown", [])
        assert any(all(word in reason for word in words) for reason in verdict["reasons"]), verdict["reasons"]


@pytest.fixture(params=[*((name, False) for name in RINGS), ("noisy", True), ("road", True)], ids=str)
def ring(request, foreign_bag):
    return Ring(*request.param, foreign_bag)


@pytest.fixture
def lab(foreign_bag):
    return Ring("lab", False, foreign_bag)


def test_a_clean_recording_is_safe_and_its_noise_is_not_taken_for_a_rough_ride(ring):
    figures = ring.is_safe()["all"]
    lateral = ring.ring["speed"] ** 2 / ring.ring["radius"]
    assert figures["max_lateral_acceleration_mps2"] == pytest.approx(lateral, rel=0.05)
    assert figures["max_jerk_mps3"] < 0.5


@pytest.mark.parametrize("stops_dead", [False, True])
def test_contact_is_unsafe(ring, stops_dead):
    gap = 3 + ring.size[0] / ring.ring["speed"]
    ring.drive_car1(lambda t: np.minimum(t, 3.3 if stops_dead else np.inf))
    ring.cars[1] = Car("car2", ring.ring, gap * ring.ring["speed"] / ring.ring["radius"], lambda t: 0 * t)
    verdict = ring.summary()["verdict"]
    assert (verdict["status"], verdict["overlaps"][0]["t"]) == ("unsafe", pytest.approx(3, abs=0.25))


@pytest.mark.parametrize(
    ("place", "turn"), [(0, 0), (0, (0, 0, 0, 1)), (np.nan, np.nan), (77.0, (0, 0, 0, 1))], ids=str
)
def test_short_dropouts_are_left_out_and_counted(ring, place, turn):
    for car in ring.cars:
        car.lose(place, turn)
    ring.is_safe(dropouts=4)


@pytest.mark.parametrize("span", [(0, 2), (3, 5), (6, 8)], ids=str)
@pytest.mark.parametrize("zeros", [False, True])
def test_a_long_gap_leaves_no_verdict(ring, span, zeros):
    car = ring.cars[0]
    if zeros:
        car.place[car.during(*span)], car.turn[car.during(*span)] = 0, (0, 0, 0, 1)
    else:
        car.keep(~car.during(*span))
    ring.is_unknown("car1 was not seen from", "zeros" if zeros else "nothing was recorded")


def test_a_car_that_is_never_found_leaves_no_verdict(ring):
    ring.cars[0].place[:], ring.cars[0].turn[:] = 0, 0
    ring.is_unknown("car1 was never seen")


@pytest.mark.parametrize(("unit", "factor"), [("mm", 1000), ("cm", 100)])
def test_a_wrong_unit_is_named_and_its_cure_works(ring, unit, factor):
    for car in ring.cars:
        car.place *= factor
    ring.is_unknown("car1", f"--unit {unit}")
    ring.is_safe(unit=unit)


def test_a_wrong_axis_is_named_and_its_cure_works(ring):
    tipped = Rotation.from_rotvec([-np.pi / 2, 0, 0])
    for car in ring.cars:
        car.place, car.turn = (
            tipped.apply(car.place),
            (tipped * Rotation.from_quat(car.turn) * tipped.inv()).as_quat(),
        )
    ring.is_unknown("--up y")
    assert not any("orientation" in warning for warning in ring.is_safe(up="y")["warnings"])


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("span", "when"), [((0, 3), "from 0."), ((3, 6), "from 3.0 to 6.0 s")], ids=str)
def test_a_frozen_pose_is_named(ring, span, when, noisy):
    ring.cars[0].freeze(*span, noisy)
    ring.is_unknown("car1", "frozen", when)


def test_a_pose_that_freezes_at_speed_for_good_is_named(lab):
    lab.cars[0].freeze(3, 8)
    lab.is_unknown("car1", "frozen from 3.0 s to the end")


def test_a_frozen_pose_that_another_car_drives_through_is_no_collision(lab):
    lab.cars[1] = Car("car2", lab.ring, -0.6)
    lab.cars[0].freeze(2, 6)
    lab.is_unknown("car1", "frozen")


@pytest.mark.parametrize("share", [0, 0.2])
def test_a_pose_that_falls_behind_its_own_speed_is_named(ring, share):
    ring.drive_car1(lambda t: share * t)
    ring.with_scenario = False  # whose cars send no speed
    ring.is_unknown(
        "car1", "frozen or creeps", messages=[m for car in ring.cars for m in car.poses(ODOMETRY)]
    )


def test_a_brief_freeze_is_a_dropout(lab):
    lab.cars[0].freeze(3, 3.6)
    lab.is_safe(dropouts=1)


def test_a_pose_that_is_sent_faster_than_it_is_measured_is_not_frozen(lab):
    for car in lab.cars:
        held = np.arange(len(car.t)) // 4 * 4
        car.place, car.turn = car.place[held], car.turn[held]
    lab.is_safe()


def test_a_lasting_jump_leaves_no_verdict(lab):
    lab.drive_car1(lambda t: t + 1.5 * (t >= 4))
    lab.is_unknown("car1's position jumps", "at 4.0 s")


@pytest.mark.parametrize("speeds", [(0, 0, 0, 0), (1, 0, 0, 0), (0, 0, 0, 1), (1, 0, 0, 1)], ids=str)
def test_a_parked_car_is_not_frozen(ring, speeds):
    ring.drive_car1(lambda t: np.cumsum(np.interp(t, (0.5, 3, 5, 7.5), speeds)) * t[1])
    ring.cars[1] = Car("car2", ring.ring, 1.0)
    ring.is_safe()


def test_leaving_the_lane_is_unsafe_unless_the_frame_is_wrong(foreign_bag):
    ring = Ring("noisy", True, foreign_bag)
    ring.cars[0].place *= 1.04
    assert "car1 left its lane by 0.1" in ring.summary()["verdict"]["reasons"][0]
    ring.is_unknown("car1", "'odom'", messages=[*ring.cars[0].poses(frame="odom"), *ring.cars[1].poses()])


def test_several_cars_on_one_tf(ring):
    ring.is_safe([message for car in ring.cars for message in car.transforms()])


@pytest.mark.parametrize(
    "names", [{"parent": "/world", "child": "{}"}, {"child": "base_link", "topic": "/{}/tf"}], ids=str
)
def test_frames_by_other_names(lab, names):
    lab.is_safe([message for car in lab.cars for message in car.transforms(**names)])


def test_a_whole_tree_is_composed_and_a_cars_parts_are_no_vehicles(lab):
    messages, level = [], (0, 0, 0, 1)
    truth = [car.place.copy() for car in lab.cars]
    for car, angle in zip(lab.cars, (0.5, -2.0), strict=True):
        odom, origin, mount = Rotation.from_rotvec([0, 0, angle]), (angle, 1, 0), (0.1, 0, 0.2)
        marker = Rotation.from_quat(car.turn)
        car.place = odom.inv().apply(car.place - marker.apply(mount) - origin)
        car.turn = (odom.inv() * marker).as_quat()
        base = f"{car.name}/base_link"
        messages += car.transforms("{}/odom", "{}/marker")
        messages.append(transform("/tf_static", -900, f"{car.name}/marker", base, mount, level))
        for t in np.arange(0, 8, 0.5):
            messages.append(transform("/tf", t, "map", f"{car.name}/odom", origin, odom.as_quat()))
            messages.append(transform("/tf", t, base, f"{car.name}/wheel", (0.1, 0.1, 0), level))
    for track, place in zip(read_run(lab.write(messages)).tracks, truth, strict=True):
        assert track.x + 1j * track.y == pytest.approx(place[:, 0] + 1j * place[:, 1])
    lab.is_safe(messages)


@pytest.mark.parametrize("later", [0, 0.02])
def test_cars_that_share_their_frame_names_leave_no_verdict(lab, later):
    lab.cars[1].t += later
    lab.is_unknown("share", messages=[m for car in lab.cars for m in car.transforms("odom", "base_link")])


def test_analyze_fails_on_a_verdict_only_if_asked_to(lab, tmp_path):
    for car in lab.cars:
        car.place *= 1000
    bag = lab.write([message for car in lab.cars for message in car.poses()])
    analyze = ["analyze", str(bag), "--out", str(tmp_path / "out"), "--overwrite"]
    assert [main([*analyze, *flags]) for flags in ([], ["--strict"], ["--strict", "--unit", "mm"])] == [
        0,
        1,
        0,
    ]


def test_bags_made_by_other_code(shared, tmp_path):
    found = {}
    for bag in (shared / "faults").glob("*.mcap"):
        assert main(["analyze", str(bag), "--out", str(tmp_path), "--overwrite"]) == 0
        found[bag.stem] = json.loads((tmp_path / "summary.json").read_text())["verdict"]["status"]
    safe, unknown = ("clean", "dropouts", "tf_only"), ("frozen", "millimetres", "y_up")
    assert found == {"contact": "unsafe"} | dict.fromkeys(safe, "safe") | dict.fromkeys(unknown, "unknown")
