import itertools
import math
import random

import pytest

from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.estimation.sensing import as_sensed, in_map
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.network import Lane, Road, Route

STRAIGHT = Course(Road({"lane": Lane(((0, 0), (900, 0)), 13.0)}, {"r": Route(("lane",))}), "r", VehicleType())
SPEED, STEP = 10.0, 0.05


def true(t):
    return Odometry("car", 1000 + t, SPEED * t, 0.0, 0.0, SPEED)


def under_way(sensor=None):
    """Has followed a car for two seconds."""
    sensor = sensor or Sensor()
    locator = Locator(STRAIGHT, sensor, 0.0, blind_time=0.5)
    for step in range(41):
        locator.update(step * STEP, as_sensed(true(step * STEP), sensor))
    return locator


@pytest.mark.parametrize(
    "sensor",
    [
        Sensor("/map", offset=(0.27, 0.0, 0.0)),
        Sensor("odom", origin=(3.0, -2.0, 1.0), offset=(0.3, 0.1, 0.2), speed_sign=-1),
        Sensor(has_speed=False),
    ],
)
def test_every_kind_of_sensor_gives_the_rear_axle_in_the_map(sensor):
    locator = under_way(sensor)
    assert (locator.position, locator.speed, locator.lateral) == pytest.approx((20, SPEED, 0), abs=0.01)


def test_a_laser_ahead_of_the_axle_and_odometry_that_starts_at_zero():
    laser = in_map(Odometry("car", 0, 5, 5, math.pi / 2, 1), Sensor(offset=(0.27, 0, 0)))
    reckoned = in_map(Odometry("car", 0, 2, 0, 0, -1), Sensor(origin=(5, 5, math.pi / 2), speed_sign=-1))
    assert laser[2:6] == pytest.approx((5, 4.73, math.pi / 2, 1))
    assert reckoned[2:6] == pytest.approx((5, 7, math.pi / 2, 1))


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"x": math.nan}, "not a usable number"),
        ({"speed": math.inf}, "not a usable number"),
        ({"stamp": math.nan}, "not a usable number"),
        ({"frame": "odom"}, "in frame 'odom', not 'map'"),
        ({"x": 26.0}, "jumped"),
        ({"y": 9.0}, "jumped"),
        ({"speed": -SPEED}, "speed is negative; check speed_sign"),
        ({"x": 20.0}, "frozen"),
        ({"yaw": 3.0}, "not facing along its lane"),
    ],
)
def test_bad_odometry_is_named_and_not_used(change, problem):
    locator = under_way()
    locator.update(2.05, true(2.05)._replace(**change))
    assert (locator.problem, locator.position, locator.received) == (problem, pytest.approx(20), 2.0)
    locator.update(2.1, true(2.1))
    assert (locator.problem, locator.position) == ("", pytest.approx(21, abs=0.01))


def test_a_lasting_jump_is_not_believed_until_someone_says_so():
    locator = under_way()
    for step in range(41, 100):
        locator.update(step * STEP, true(step * STEP)._replace(x=SPEED * step * STEP + 12))
    assert locator.problem == "jumped"
    locator.believe()
    locator.update(5.0, true(5.0)._replace(x=62.0))
    assert (locator.problem, locator.position) == ("", pytest.approx(62))


def test_an_older_message_does_not_replace_a_newer_one():
    locator = under_way()
    locator.update(2.01, true(1.9))
    assert locator.position == pytest.approx(20)


@pytest.mark.parametrize("shift", [-1000.0, -0.4, -0.07, 0.4, 3000.0])
def test_it_follows_on_when_the_senders_clock_is_set(shift):
    locator = under_way()
    for step in range(41, 61):
        locator.update(step * STEP, true(step * STEP)._replace(stamp=1000 + step * STEP + shift))
    assert (locator.problem, locator.position) == ("", pytest.approx(30, abs=0.3))


def braking_blind(t):
    """It has had no odometry since t = 2, so it brakes at 3 m/s² from 2.5."""
    braked = min(max(t - 2.5, 0.0), SPEED / 3)
    speed = SPEED - 3 * braked
    return true(t)._replace(x=SPEED * min(t, 2.5) + (SPEED + speed) / 2 * braked, speed=speed)


@pytest.mark.parametrize("sensor", [Sensor(), Sensor(has_speed=False)], ids=["odometry", "pose"])
def test_it_follows_on_when_the_senders_clock_is_set_during_a_dropout(sensor):
    for missed, shift in itertools.product(range(0, 100, 4), [tenths / 10 for tenths in range(-55, 15, 2)]):
        locator = under_way(sensor)
        for t in (step * STEP for step in range(41 + missed, 61 + missed)):
            locator.update(t, as_sensed(braking_blind(t)._replace(stamp=1000 + t + shift), sensor))
        expected = "", pytest.approx(braking_blind(t).x, abs=1)
        assert (locator.problem, locator.position) == expected, (missed, shift)


def test_a_pose_that_stays_frozen_is_never_taken_for_a_standing_car():
    sensor = Sensor(has_speed=False)
    locator = under_way(sensor)
    for step in range(41, 200):
        locator.update(step * STEP, as_sensed(true(2.0)._replace(stamp=1000 + step * STEP), sensor))
    assert (locator.problem, locator.received) == ("frozen", 2.0)


def test_a_pose_that_has_jumped_is_not_believed_when_the_car_could_have_got_there():
    sensor = Sensor(has_speed=False)
    locator = under_way(sensor)
    for t in (step * STEP for step in range(41, 160)):
        locator.update(t, as_sensed(braking_blind(t)._replace(x=braking_blind(t).x + 6), sensor))
        assert locator.received == 2.0
    locator.update(8.0, as_sensed(braking_blind(8.0), sensor))
    assert (locator.problem, locator.position) == ("", pytest.approx(braking_blind(8.0).x))


@pytest.mark.parametrize("heard", [1.0, 0.5, 0.1])
def test_a_follower_knows_how_slow_a_leader_with_only_poses_may_be(heard):
    sensor, draw = Sensor(has_speed=False), random.Random(1).random
    for _ in range(50):
        locator = Locator(STRAIGHT, sensor, 0.0)
        for t in (step * STEP for step in range(140) if step < 20 or draw() < heard):
            locator.update(t, as_sensed(braking_blind(t), sensor))
            least = max(locator.speed - 3 * locator.speed_age, 0.0)
            assert least <= braking_blind(locator.received).speed or t < 1  # it starts from a speed of zero


def test_a_source_that_sets_no_stamps_is_followed():
    locator = Locator(STRAIGHT, Sensor(), 0.0, blind_time=0.5)
    for step in range(41):
        locator.update(step * STEP, true(step * STEP)._replace(stamp=0.0))
    assert (locator.position, locator.measured) == pytest.approx((20, 2.0))


def test_a_message_that_was_held_up_counts_as_old():
    locator = under_way()
    locator.update(2.45, true(2.05))
    assert locator.measured == pytest.approx(2.05, abs=0.02)


def test_noise_is_smoothed_and_its_size_is_known():
    locator, gauss, errors = under_way(), random.Random(1).gauss, []
    for step in range(41, 1000):
        t = step * STEP
        locator.update(t, true(t)._replace(x=gauss(SPEED * t, 0.2), y=gauss(0, 0.2)))
        errors.append((abs(locator.position - SPEED * t), locator.uncertainty))
    assert sum(error for error, _ in errors) / len(errors) < 0.07
    assert all(error < uncertainty for error, uncertainty in errors[20:])


@pytest.mark.parametrize(("start", "believed"), [(40.0, False), (0.0, True)])
def test_a_first_pose_of_all_zeros_is_a_dropout_unless_the_car_starts_there(start, believed):
    locator = Locator(STRAIGHT, Sensor(has_speed=False), start, blind_time=0.5)
    assert locator.update(0.0, Odometry("car", 1000.0, 0.0, 0.0, 0.0, 0.0)) == believed
    assert locator.update(STEP, Odometry("car", 1000 + STEP, start, 0.0, 0.0, 0.0))
    assert locator.position == pytest.approx(start)
