import dataclasses
import itertools

from cav_corridor_ros.gazebo.car_park import Whereabouts, bays, entering_from_rest
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import load_scenario

START, BAY = (10.0, 0.0, 0.5), (0.0, -30.0, 0.0)
CAR = Car("car", "route", VehicleType(), start=10.0)


def at(pose, t, speed=0.0):
    return Odometry("car", t, *pose, speed)


def on_the_road():
    whereabouts = Whereabouts(CAR, START, BAY)
    whereabouts.want(1, True)
    whereabouts.see(at(START, 1.0))
    assert whereabouts.on_road
    return whereabouts


def test_a_car_is_moved_to_its_start_when_let_in_and_again_if_that_fails():
    whereabouts = Whereabouts(CAR, START, BAY)
    whereabouts.want(1, False)
    assert whereabouts.see(at(BAY, 0.0)) is None
    whereabouts.want(1, True)
    assert [whereabouts.see(at(BAY, t)) for t in (1.0, 1.02, 1.6)] == [START, None, START]
    assert not whereabouts.on_road


def test_the_false_speed_after_a_jump_is_never_published():
    whereabouts = Whereabouts(CAR, START, BAY)
    whereabouts.want(1, True)
    assert whereabouts.see(at(START, 0.02, speed=1562.5)) is None
    assert not whereabouts.on_road
    whereabouts.see(at(START, 0.04))
    assert whereabouts.on_road


def test_a_car_that_has_left_goes_to_its_bay_for_good():
    whereabouts = on_the_road()
    whereabouts.want(1, False)
    assert not whereabouts.on_road
    assert whereabouts.see(at((200.0, 0.0, 0.0), 30.0, speed=13.0)) == BAY
    assert whereabouts.see(at((20.0, -30.0, 0.0), 31.0, speed=10.0)) is None
    whereabouts.want(2, True)
    assert whereabouts.see(at(BAY, 40.0)) is None
    assert not whereabouts.on_road


def test_a_restarted_planner_does_not_take_its_car_off_the_road():
    whereabouts = on_the_road()
    whereabouts.want(2, False)
    assert whereabouts.see(at(START, 2.0)) is None
    assert whereabouts.on_road


def test_a_flows_cars_keep_their_arrivals_and_wait_clear_of_the_road_and_each_other():
    flowing = load_scenario("study-low", duration=30)
    corridor = entering_from_rest(flowing).corridor
    assert any(car.speed for car in flowing.corridor.cars)
    assert corridor.cars == tuple(dataclasses.replace(car, speed=0.0) for car in flowing.corridor.cars)
    south = min(y for lane in corridor.road.lanes.values() for _, y in lane.points)
    rows = [south, *(y for _, y, _ in bays(corridor).values())]
    assert len(rows) == 1 + len(corridor.cars)
    assert all(above - below > 2 * CAR.kind.width for above, below in itertools.pairwise(rows))
