"""The speed at which a vehicle comes to a lane change."""

import pytest

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.scheduling.merging import Merge, merging_speed


@pytest.mark.parametrize("distance", [-3.0, 0.0, 80.0])
@pytest.mark.parametrize("soonest", [0.0, 2.0])
def test_it_is_a_speed_that_the_road_allows_however_near_the_place_is(distance, soonest):
    merge = Merge(100.0, 20.0, [(3.0, 20.0)])
    assert 10 <= merging_speed(merge, VehicleType(), distance, 15.0, 20.0, soonest) <= 20
