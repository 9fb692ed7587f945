import numpy as np
import pytest

from cav_corridor_ros.model.calibration import Calibration, DeadTime
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.simulate import simulate


def test_a_corrected_command_gives_what_was_wanted():
    calibration = Calibration(speed_gain=0.8, steering_gain=1.2, steering_offset=0.1)
    assert calibration.actual(1.0, 0.1) == pytest.approx((0.8, 0.22))
    assert calibration.commanded(0.8, 0.22) == pytest.approx((1.0, 0.1))


def test_a_command_acts_after_its_delay():
    dead_time = DeadTime(0.05)
    dead_time.send((1.0, 0.1))
    assert dead_time.advance(0.04) == [((0.0, 0.0), 0.04)]
    assert dead_time.advance(0.04) == [((0.0, 0.0), pytest.approx(0.01)), ((1.0, 0.1), pytest.approx(0.03))]


def test_a_crooked_car_keeps_its_lane_by_its_keys():
    keys = {"speed_gain": 0.8, "steering_gain": 1.2, "steering_offset": 0.1, "delay": 0.06}
    others = {f"vehicles.car{number}": None for number in range(2, 7)}
    scenario = load_scenario("testbed", duration=5, overrides={"defaults.calibration": keys, **others})
    log, (car,) = simulate(scenario), scenario.corridor.cars
    (track,), path = log.tracks, scenario.corridor.course(car).path
    axles = track.x + 1j * track.y - car.kind.wheelbase / 2 * np.exp(1j * track.yaw)
    aside = [path.project(z.real, z.imag, path.search(z.real, z.imag, 0.0))[1] for z in axles[::10]]
    assert log.finished == {"car1"}
    assert not log.events
    assert np.abs(aside).max() < car.kind.margin / 3
