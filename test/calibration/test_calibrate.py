"""Calibration, on a car that is not the fitted model. CALIBRATION_SEEDS=40 tries more cars."""

import cmath
import json
import math
import os
from collections import deque

import numpy as np
import pytest
from rosbags.rosbag2 import Writer

from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.cli import main
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.traffic import drive

SEEDS = range(100, 100 + int(os.environ.get("CALIBRATION_SEEDS", "1")))
EPOCH, TICK, PERIOD, WHEELBASE = 1_750_000_000, 0.004, 0.02, 0.33
ACKERMANN, TWIST = "ackermann_msgs/msg/AckermannDriveStamped", "geometry_msgs/msg/Twist"
NAMES = "speed_gain", "speed_lag", "steering_gain", "steering_offset", "delay"


class Car:
    """Has tyres that slip, a second-order servo with play in it, limits, and an uneven floor."""

    def __init__(self, seed, pose=(0.0, 0.0, 0.0), **given):
        self.random = random = np.random.default_rng(seed)
        drawn = random.uniform((0.85, 0.1, 0.8, -0.1, 0.0), (1.15, 0.35, 1.2, 0.1, 0.1))
        self.truth = dict(zip(NAMES, drawn.tolist(), strict=True)) | given
        self.place, self.yaw = complex(*pose[:2]), pose[2]
        self.speed = self.servo = self.servo_rate = self.wheels = self.yaw_rate = self.drag = 0.0
        self.pending = deque([(0.0, 0.0)] * round(self.truth["delay"] / TICK))
        self.rows = []  # time, command, and measured pose

    def sense(self):
        x, y, yaw = np.array([self.place.real, self.place.imag, self.yaw]) + self.random.normal(0, 0.01, 3)
        return float(x), float(y), math.remainder(yaw, math.tau)

    def obey(self, speed, steering, pose):
        self.rows.append((len(self.rows) * PERIOD, speed, steering, *pose))
        truth = self.truth
        self.drag += -self.drag * PERIOD / 0.5 + self.random.normal(0, 0.01)
        for _ in range(round(PERIOD / TICK)):
            self.pending.append((speed, steering))
            wanted, angle = self.pending.popleft()
            push = (truth["speed_gain"] * wanted - self.speed) / truth["speed_lag"] + self.drag * (wanted > 0)
            self.speed += min(max(push, -4.0), 2.5) * TICK
            angle = min(max(truth["steering_gain"] * angle + truth["steering_offset"], -0.42), 0.42)
            self.servo_rate += (60**2 * (angle - self.servo) - 96 * self.servo_rate) * TICK
            self.servo += min(max(self.servo_rate, -3.2), 3.2) * TICK
            self.wheels = min(max(self.wheels, self.servo - 0.002), self.servo + 0.002)
            steady = self.speed * math.tan(self.wheels) / (WHEELBASE + 0.001 * self.speed**2)
            self.yaw_rate += (steady - self.yaw_rate) * TICK / (TICK + 0.01 * abs(self.speed))
            self.yaw += self.yaw_rate * TICK
            self.place += self.speed * cmath.exp(1j * (self.yaw - 0.015 * self.speed * self.yaw_rate)) * TICK

    def follow(self, commands, seconds=60):
        for t in np.arange(0, seconds, PERIOD).tolist():
            self.obey(*commands(t), self.sense())
        return self


def varied(t):
    return (0.0, 1.0, 1.8, 1.2, 2.0, 0.8)[math.ceil(t / 2.3 - 0.5) % 6], 0.2 * math.sin(0.9 * t + t * t / 80)


class Laps:
    """A world in which our own stack drives the car."""

    step, guides = PERIOD, False

    def __init__(self, scenario, seed, **given):
        (car,) = scenario.corridor.cars
        self.path, self.position, self.furthest_off = scenario.corridor.course(car).path, car.start, 0.0
        self.car = Car(seed, self.path.pose(car.start), **given)
        self.log = drive(scenario, self, "simulate")

    def odometry(self):
        self.pose = self.car.sense()
        return {"car1": Odometry("car1", len(self.car.rows) * PERIOD, *self.pose, self.car.speed)}

    def advance(self, commands):
        self.car.obey(commands["car1"].speed, commands["car1"].steering, self.pose)
        self.position, off, _ = self.path.project(self.car.place.real, self.car.place.imag, self.position)
        self.furthest_off = max(self.furthest_off, abs(off))

    def tracks(self):
        return []


@pytest.fixture
def lone_car(tmp_path):
    others = ", ".join(f"car{number}: null" for number in range(2, 7))
    (tmp_path / "lone.yaml").write_text(f"version: 1\nextends: testbed\nvehicles: {{{others}}}\n")
    return tmp_path / "lone.yaml"


def make(type_name, *values):
    return typestore().types[type_name.replace("/", "/msg/")](*values)


def header(t):
    return make("std_msgs/Header", make("builtin_interfaces/Time", *divmod(round(t * 1e9), 10**9)), "map")


@pytest.fixture
def record(tmp_path):
    def write(rows, kind=ACKERMANN, every=1, skew=0.0, topic="/car1/drive"):
        store, pose_type = typestore(), "geometry_msgs/msg/PoseStamped"
        with Writer(tmp_path / "bag", version=8) as bag:
            poses = bag.add_connection("/car1/odom", pose_type, typestore=store)
            commands = bag.add_connection(topic, kind, typestore=store)
            for number, (t, speed, steering, x, y, yaw) in enumerate(rows):
                if kind == ACKERMANN:
                    wanted = make("ackermann_msgs/AckermannDrive", steering, 0.0, speed, 0.0, 0.0)
                    command = store.types[kind](header(EPOCH + t + skew), wanted)
                else:
                    rates = (speed, 0.0, 0.0), (0.0, 0.0, speed * math.tan(steering) / WHEELBASE)
                    command = store.types[TWIST](*(make("geometry_msgs/Vector3", *each) for each in rates))
                    if kind != TWIST:
                        command = store.types[kind](header(EPOCH + t + skew), command)
                bag.write(commands, round((EPOCH + t + 0.001) * 1e9), store.serialize_cdr(command, kind))
                if number % every == 0:
                    turn = make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
                    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, y, 0.0), turn)
                    data = store.serialize_cdr(store.types[pose_type](header(EPOCH + t), pose), pose_type)
                    bag.write(poses, round((EPOCH + t + 0.005) * 1e9), data)
        return str(tmp_path / "bag")

    return write


@pytest.fixture
def found(capsys):
    def calibrate(*arguments):
        assert main(["calibrate", *map(str, arguments), "--json"]) in (0, 1)
        (car,) = json.loads(capsys.readouterr().out)["vehicles"]
        return car

    return calibrate


def assert_recovered(result, truth, names=NAMES):
    print(
        "errors:", json.dumps({n: result[n] and [result[n] - truth[n], result["within"][n]] for n in NAMES})
    )
    allowed = {name: 0.03 * truth[name] if "gain" in name else 0.05 for name in NAMES} | {
        "steering_offset": 0.01
    }
    assert {name: result[name] for name in names} == {
        name: pytest.approx(truth[name], abs=min(allowed[name], 2 * result["within"][name])) for name in names
    }


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    "how",
    [{}, {"kind": TWIST, "topic": "/car1/cmd_vel"}, {"kind": f"{TWIST}Stamped", "every": 5, "skew": 8000.0}],
    ids=["ackermann", "twist", "stamped twist at 10 Hz"],
)
def test_a_noisy_minute_gives_every_value(record, found, seed, how):
    car = Car(seed).follow(varied)
    assert_recovered(found(record(car.rows, **how)), car.truth)


@pytest.mark.parametrize("seed", SEEDS)
def test_laps_under_our_own_control_give_no_wrong_value(record, found, lone_car, seed):
    offset = 0.05 * math.sin(seed + 1)  # with much more, it leaves its lane and is stopped
    car = Laps(load_scenario(lone_car, duration=40), seed, steering_offset=offset).car
    result = found(record(car.rows), "--scenario", lone_car)
    assert_recovered(
        result, car.truth, [name for name in NAMES if "ing_" in name or name not in result["refused"]]
    )


def test_the_printed_keys_bring_a_car_back_inside_its_margin(record, lone_car, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("cav_corridor_ros.simulation.traffic.STANDSTILL", 5.0)
    fault = {"steering_offset": 0.1, "steering_gain": 0.9}
    before = Laps(scenario := load_scenario(lone_car, duration=10), 7, **fault)
    margin = scenario.corridor.cars[0].kind.margin
    assert before.furthest_off > margin
    assert main(["calibrate", record(Car(7, **fault).follow(varied).rows), "--scenario", str(lone_car)]) == 0
    keys = capsys.readouterr().out.split("\n\n")[-1]
    (tmp_path / "mended.yaml").write_text(f"version: 1\nextends: lone.yaml\n{keys}")
    after = Laps(load_scenario(tmp_path / "mended.yaml", duration=10), 7, **fault)
    assert after.furthest_off < margin / 2
    assert after.position > 2 * scenario.corridor.cars[0].start


@pytest.mark.parametrize(
    ("commands", "refused"),
    [
        (lambda t: (1.5, 0.0), {"speed_lag", "steering_gain", "delay"}),
        (lambda t: (1.5, 0.2), {"speed_lag", "steering_gain", "steering_offset", "delay"}),
        (lambda t: (varied(t)[0], 0.0), {"steering_gain"}),
        (lambda t: (0.0, varied(t)[1]), set(NAMES)),
    ],
    ids=["straight", "circle", "no steering", "parked"],
)
def test_what_the_drive_did_not_excite_is_refused(record, found, commands, refused):
    car = Car(1).follow(commands, 40)
    result = found(record(car.rows[200:]))
    assert set(result["refused"]) == refused == {name for name in NAMES if result[name] is None}
    assert_recovered(result, car.truth, set(NAMES) - refused)


def test_a_held_car_a_jump_and_a_nan_bend_nothing(record, found):
    car = Car(2).follow(lambda t: (0.0, 0.0) if 20 < t < 27 else varied(t))
    rows = np.array(car.rows)
    rows[:, 1:3] = [varied(t) for t in rows[:, 0]]
    rows[2000:, 3:] += 0.35, 0.1, 0.1
    rows[500, 1] = rows[600, 3] = math.nan
    assert_recovered(found(record(rows.tolist())), car.truth)


def test_a_measured_twist_is_not_taken_for_a_command(record, capsys):
    bag = record(Car(0).follow(varied, 2).rows, TWIST, topic="/vrpn/car1/twist")
    assert main(["calibrate", bag]) == main(["calibrate", bag, "--vehicle", "car9"]) == 2
    assert "--commands" in capsys.readouterr().err


def test_of_poses_that_lie_years_apart_the_longest_stretch_is_used(record, found):
    car = Car(3).follow(varied, 30)
    result = found(record([(t - 1e9 * (t < 3), *rest) for t, *rest in car.rows]))
    assert_recovered(result, car.truth)
    assert "longest stretch" in result["warnings"][0]
