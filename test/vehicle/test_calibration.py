import pytest

from cav_corridor_ros.model.calibration import Calibration, DeadTime


def test_a_corrected_command_gives_what_was_wanted():
    calibration = Calibration(speed_gain=0.8, steering_gain=1.2, steering_offset=0.1)
    assert calibration.actual(1.0, 0.1) == pytest.approx((0.8, 0.22))
    assert calibration.commanded(0.8, 0.22) == pytest.approx((1.0, 0.1))


def test_a_command_acts_after_its_delay():
    dead_time = DeadTime(0.05)
    dead_time.send((1.0, 0.1))
    assert dead_time.advance(0.04) == [((0.0, 0.0), 0.04)]
    assert dead_time.advance(0.04) == [((0.0, 0.0), pytest.approx(0.01)), ((1.0, 0.1), pytest.approx(0.03))]
