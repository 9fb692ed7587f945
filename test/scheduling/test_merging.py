"""The speeds at which a vehicle comes to a merge, and at which one with priority lets it in."""

import pytest

from cav_corridor_ros.interlocking.scene import RoadUser
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.scheduling.favours import Favour, Passing, Waiting, courteous_speed, favour_for_queue
from cav_corridor_ros.scheduling.merging import Merge, best_approach

CORRIDOR = load_scenario("study-medium", duration=60).corridor
HIGHWAY = next(CORRIDOR.course(car) for car in CORRIDOR.cars if car.route == "highway")
KIND = HIGHWAY.kind


def passing(t, human=True):
    user = RoadUser("other", KIND, human, {HIGHWAY: 330 - 22 * t}, 22.0)
    return Passing(t, 22.0, user, 330.0, [] if human else [(22 * t, 22.0)])


def approach(*stream, distance=240.0, soonest=0.0):
    return best_approach(Merge(100.0, 22.0, list(stream)), KIND, distance, 16.0, 16.0, soonest)


@pytest.mark.parametrize("distance", [-3.0, 0.0, 80.0])
@pytest.mark.parametrize("soonest", [0.0, 2.0])
def test_it_is_a_speed_that_the_road_allows_however_near_the_place_is(distance, soonest):
    assert 12 <= approach(passing(3.0), distance=distance, soonest=soonest).speed <= 22


def test_it_keeps_its_speed_where_that_meets_a_gap():
    assert approach(passing(8.0), passing(21.0))[1:] == (16.0, None)


def test_it_slows_to_fall_in_behind_a_human_who_would_be_beside_it():
    assert 240 / approach(passing(14.5)).speed > 14.5 + KIND.headway / 2


def test_it_asks_one_of_ours_to_slow_where_humans_leave_no_gap():
    ours = passing(14.0, human=False)
    favour = approach(passing(12.0), ours, passing(15.5), passing(17.0), passing(18.5), passing(20.0)).favour
    assert favour.of is ours
    assert ours.at_most(courteous_speed(favour))[0] > favour.t + KIND.headway


def test_a_favour_that_needs_braking_or_crawling_is_refused():
    assert courteous_speed(Favour(passing(10.0, human=False), 2.0, 16.0)) == 22
    assert courteous_speed(Favour(passing(3.0, human=False), 4.0, 16.0)) is None
    assert courteous_speed(Favour(passing(10.0, human=False), 25.0, 16.0)) is None


def test_of_a_queue_it_lets_in_as_many_as_it_can_and_none_who_come_later():
    us, first = passing(14.0, human=False), Waiting(0.0, 3.0, 5.0, KIND)
    one, many = (favour_for_queue(us, 8.0, [first] * count) for count in (1, 20))
    assert one.t == 11 < many.t < 20
    assert courteous_speed(many) < courteous_speed(one) < 22
    assert favour_for_queue(us, 8.0, [first._replace(ready=20.0)]) is None
