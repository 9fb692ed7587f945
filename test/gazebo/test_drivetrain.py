import math

import pytest

from cav_corridor_ros.gazebo.drivetrain import Drivetrain
from cav_corridor_ros.model.vehicle_type import VehicleType

CAR = VehicleType(max_speed=20.0)
PERIOD = 0.02


def cruising(speed, steering=0.0):
    """At time 20."""
    drivetrain = Drivetrain(CAR, PERIOD)
    for step in range(1001):
        drivetrain.command(step * PERIOD, speed, steering)
        twist = drivetrain.step(step * PERIOD)
    return drivetrain, twist


@pytest.mark.parametrize("steering", [0.3, -0.3])
@pytest.mark.parametrize("speed", [1.0, 8.0])
def test_angular_velocity_is_a_yaw_rate_and_not_a_steering_angle(speed, steering):
    _, twist = cruising(speed, steering)
    assert twist.speed == pytest.approx(speed)
    assert math.atan(CAR.wheelbase * twist.yaw_rate / twist.speed) == pytest.approx(steering)


def test_curvature_is_right_while_the_speed_still_lags():
    drivetrain, _ = cruising(1.0)
    drivetrain.command(20.02, 10.0, 0.2)
    speed, yaw_rate = drivetrain.step(20.02)
    assert speed == pytest.approx(1.0 + CAR.acceleration * PERIOD)
    assert yaw_rate / speed == pytest.approx(math.tan(0.2) / CAR.wheelbase)


@pytest.mark.parametrize("acceleration", [1.0, -2.0])
def test_a_setpoint_that_allows_for_lag_gives_the_acceleration_asked_for(acceleration):
    drivetrain, twist = cruising(10.0)
    for step in range(1, 51):
        drivetrain.command(20 + step * PERIOD, twist.speed + acceleration * CAR.speed_lag, 0.0)
        twist = drivetrain.step(20 + step * PERIOD)
    assert twist.speed - 10.0 == pytest.approx(acceleration, rel=0.06)


def test_commands_are_held_to_the_cars_limits():
    _, twist = cruising(1e6, 1.5)
    assert twist == pytest.approx((20.0, 20.0 * math.tan(CAR.max_steering) / CAR.wheelbase))


def test_it_brakes_to_rest_in_its_bend_when_commands_cease():
    drivetrain, before = cruising(3.0, 0.2)
    twists = [drivetrain.step(20 + step * PERIOD) for step in range(1, 65)]
    assert twists[10] == pytest.approx(before)
    assert twists[30].speed - twists[31].speed == pytest.approx(CAR.braking * PERIOD)
    assert twists[30].yaw_rate / twists[30].speed == pytest.approx(before.yaw_rate / before.speed)
    assert twists[-1] == (0.0, 0.0)


@pytest.mark.parametrize("command", [(math.nan, 0.0), (3.0, math.nan), (math.inf, 0.0)])
def test_a_command_that_is_no_number_brakes(command):
    drivetrain, _ = cruising(3.0)
    drivetrain.command(20.1, *command)
    assert drivetrain.step(20.1) == pytest.approx((3.0 - 0.1 * CAR.braking, 0.0))


def test_a_reset_of_the_world_leaves_the_car_at_rest():
    drivetrain, _ = cruising(3.0)
    assert drivetrain.step(0.0) == drivetrain.step(0.02) == (0.0, 0.0)
