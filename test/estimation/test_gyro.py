import pytest

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.model.vehicle_type import VehicleType

SPEED, STEP = 20.0, 0.1


def reckoned_heading(steering, measured):
    """After 40 m. `measured` gives the heading of the unusable poses by the distance."""
    reckoning = DeadReckoning(VehicleType(), (0.0, 0.0, 0.0))
    reckoning.set_off(SPEED)
    reckoning.obey(SPEED, steering)
    for _ in range(20):
        reckoning.follow(measured(reckoning.distance), 0.0)
        reckoning.advance(STEP)
    reckoning.follow(measured(reckoning.distance), 0.0)
    return reckoning.yaw, reckoning.turned


@pytest.mark.parametrize("frame", [0.0, 2.0])
def test_the_turn_of_unlearned_skew_is_followed_in_any_frame(frame):
    assert reckoned_heading(0.0, lambda distance: frame + distance / 1000)[0] == pytest.approx(0.04)


@pytest.mark.parametrize("drift", [0.0, 1e-6], ids=["to the last digit", "nearly"])
def test_a_heading_that_is_frozen_in_a_bend_is_not(drift):
    heading, commanded = reckoned_heading(0.1, lambda distance: drift * distance)
    assert heading == pytest.approx(commanded)
