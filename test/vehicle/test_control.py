import pytest

from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.plant import make_plant
from cav_corridor_ros.vehicle.control import Setpoint, Steering

STEP = 0.02


@pytest.fixture(scope="module")
def corridor():
    return load_scenario("testbed").corridor


def test_the_setpoint_gives_the_acceleration_in_spite_of_the_lag(corridor):
    car = corridor.cars[0]
    plant, setpoint = make_plant(corridor, car, "bicycle", 0), Setpoint(car.kind, STEP)
    plant.speed = setpoint.expected = 1.0
    for _ in range(50):
        plant.advance(setpoint.speed(0.8, urgent=False), 0.0, STEP)
        setpoint.advance(STEP, plant.speed)
        assert plant.acceleration == pytest.approx(0.8)


def test_no_setpoint_lies_in_the_stall_band(corridor):
    car = corridor.cars[0]
    plant, setpoint, sent = make_plant(corridor, car, "f1tenth", 0), Setpoint(car.kind, STEP), []
    for acceleration in [0.3] * 200 + [-0.3] * 250:
        sent.append(setpoint.speed(acceleration, urgent=False))
        plant.advance(sent[-1], 0.0, STEP)
        setpoint.advance(STEP, plant.speed)
    assert all(speed == 0 or speed >= car.kind.min_speed for speed in sent)
    assert max(sent) > 1 and sent[-1] == 0


def test_the_setpoint_of_a_held_car_does_not_wind_up(corridor):
    setpoint = Setpoint(corridor.cars[0].kind, STEP)
    for _ in range(1000):
        speed = setpoint.speed(1.0, urgent=False)
        setpoint.advance(STEP, 0.0)
    assert 0.5 <= speed < 0.8


def test_steering_keeps_within_its_angle_and_rate(corridor):
    car = corridor.cars[0]
    steering = Steering(corridor.course(car), STEP, 0.05)
    angles = [steering.angle(1.0, 1.0, -0.3, -0.5) for _ in range(10)]
    assert angles[0] == pytest.approx(car.kind.steering_rate * STEP)
    assert angles[-1] == car.kind.max_steering


def test_spikes_in_the_measured_speed_do_not_undo_braking(corridor):
    kind = corridor.cars[0].kind
    setpoint = Setpoint(kind, STEP)
    setpoint.expected = 2.0
    for step in range(1, 11):
        setpoint.speed(-kind.braking, urgent=True)
        setpoint.advance(STEP, 4.0)
        assert setpoint.expected == pytest.approx(2.0 - kind.braking * STEP * step)
