import itertools

from cav_corridor_ros.gazebo.car_park import Whereabouts, bays, warm_up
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
    assert whereabouts.move(0.0) is None
    whereabouts.want(1, True)
    whereabouts.see(at(BAY, 1.0))
    assert [whereabouts.move(t) for t in (1.0, 1.02, 1.6)] == [START, None, START]
    assert whereabouts.driven and not whereabouts.on_road


def test_a_run_up_begins_again_at_its_end_and_never_delays_the_entry():
    whereabouts = Whereabouts(CAR, START, BAY)
    moves = []
    for t, x in [(0.0, 10.0), (0.1, 20.0), (0.15, 21.0), (0.2, 1.0), (0.3, 20.0)]:
        whereabouts.see(at((x, *BAY[1:]), t))
        moves.append(whereabouts.move(t))
    assert moves == [None, BAY, None, None, BAY]
    whereabouts.want(1, True)
    assert whereabouts.move(0.35) == START


def test_a_car_that_has_left_goes_to_its_bay_for_good():
    whereabouts = on_the_road()
    whereabouts.want(1, False)
    assert not whereabouts.on_road
    assert whereabouts.move(30.0) == BAY
    whereabouts.see(at((20.0, -30.0, 0.0), 31.0, speed=10.0))
    whereabouts.want(2, True)
    assert whereabouts.move(40.0) is None
    assert not whereabouts.driven


def test_a_restarted_planner_does_not_take_its_car_off_the_road():
    whereabouts = on_the_road()
    whereabouts.want(2, False)
    assert whereabouts.move(2.0) is None
    assert whereabouts.on_road


def test_a_flows_cars_wait_clear_of_the_road_and_each_other():
    corridor = load_scenario("study-low", duration=30).corridor
    south = min(y for lane in corridor.road.lanes.values() for _, y in lane.points)
    rows = [south, *(y for _, y, _ in bays(corridor).values())]
    assert len(rows) == 1 + len(corridor.cars)
    assert all(above - below > 2 * CAR.kind.width for above, below in itertools.pairwise(rows))


def test_only_cars_that_enter_early_and_at_speed_delay_the_start():
    def entering(arrival):
        car = {"on_road": False, "speed": 12, "arrival": arrival}
        overrides = {f"vehicles.car1.{key}": value for key, value in car.items()}
        return warm_up(load_scenario("demo", overrides=overrides).corridor)

    assert entering(0) > entering(1) > 2
    assert entering(10) == warm_up(load_scenario("demo").corridor) == 0
