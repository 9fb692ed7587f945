"""One car misbehaves. Nobody hits it, it blocks no more than it must, and traffic resumes."""

import itertools
import math

import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.vehicle.command import Reason

FIRST_STREET = 120.0  # along the route `east`
BENDS = """
version: 1
speed_limit: 10
lanes:
  road:
    start: [0, 0]
    path: [{straight: 50}, {left_deg: 120, radius: 12}, {right_deg: 170, radius: 12}, {straight: 40}]
routes: {road: [road]}
vehicles: {ada: {route: road}}
"""


def hold_ada_at(fleet, position):
    ada = fleet.drivers["ada"]
    fleet.run(until=lambda: ada.position + fleet.speed("ada") ** 2 / 6 > position)
    fleet.held.add("ada")


def finished(fleet):
    return {name for name, driver in fleet.drivers.items() if driver.status == Status.FINISHED}


@pytest.mark.parametrize(
    ("position", "pass_meanwhile"),
    [(90, {"cyd", "dee"}), (FIRST_STREET - 5, {"dee"}), (FIRST_STREET + 12, {"cyd"})],
    ids=["before the zone", "on the first street", "on the second street"],
)
def test_a_held_car_blocks_only_what_it_may_stand_on(crossing, make_fleet, position, pass_meanwhile):
    late = {"vehicles.cyd.arrival": 6, "vehicles.dee.arrival": 3, "vehicles.bob": None}
    fleet = make_fleet(crossing(**late))
    hold_ada_at(fleet, position)
    fleet.run(60)
    assert fleet.drivers["ada"].status == Status.HELD
    assert finished(fleet) == pass_meanwhile
    fleet.held.clear()
    fleet.finish()


def test_slots_do_not_jump_back_and_forth_around_a_held_car(fleet):
    hold_ada_at(fleet, 100)
    history = {name: [] for name in fleet.drivers}
    for step in range(600):
        fleet.held = {"ada"} if step < 250 else set()
        fleet.run(0.1)
        for name, schedule in fleet.schedules.items():
            history[name] += [slot.t for slot in schedule.timetable.slots[:1]]
    for times in history.values():
        moves = [after > before for before, after in itertools.pairwise(times) if abs(after - before) > 0.5]
        assert sum(one != other for one, other in itertools.pairwise(moves)) <= 1
    assert max(history["bob"]) > min(history["bob"]) + 15
    fleet.finish()


def test_a_car_with_no_clearance_stops_short_of_the_zone(fleet):
    fleet.run(1.5)
    fleet.cut_off.add("ada")
    fleet.run(60)
    assert fleet.speed("ada") < 0.01
    assert fleet.drivers["ada"].position < FIRST_STREET - 5
    assert finished(fleet) == {"cyd", "dee"}
    fleet.cut_off.clear()
    fleet.finish()


def test_a_silent_car_keeps_its_road_closed_until_the_operator_removes_it(fleet):
    hold_ada_at(fleet, 90)
    fleet.cut_off.add("ada")
    fleet.run(40)
    assert "bob" not in finished(fleet)
    assert any(notice.startswith("ada has gone silent") for notice in fleet.notices)
    fleet.world.advance({"ada": fleet.commands["ada"]._replace(on_road=False)})
    del fleet.drivers["ada"]
    fleet.held.clear()
    fleet.coordinator.remove("ada")
    fleet.finish()


def test_a_car_that_is_carried_off_the_road_blocks_nothing(fleet):
    hold_ada_at(fleet, 80)
    fleet.run(8)
    plant = fleet.world._plants["ada"]
    for _ in range(120):
        plant.y += 0.1
        fleet.run(0.1)
    fleet.run(50)
    assert fleet.drivers["ada"].status == Status.OFF_ROAD
    assert finished(fleet) == {"bob", "cyd", "dee"}
    for _ in range(120):
        plant.y -= 0.1
        fleet.run(0.1)
    fleet.held.clear()
    fleet.finish()


@pytest.mark.parametrize(
    ("spoil", "detail"),
    [
        (lambda odometry: None, "stale"),
        (lambda odometry: odometry._replace(x=math.nan), "not a usable number"),
        (lambda odometry: odometry._replace(x=odometry.x + 40), "jumped"),
        (lambda odometry: odometry._replace(y=30.0), "jumped"),
        (lambda odometry: odometry._replace(frame="odom"), "in frame 'odom', not 'map'"),
    ],
    ids=["stale", "NaN", "ahead", "off the road", "wrong frame"],
)
def test_a_car_with_bad_odometry_stops_and_says_why(fleet, spoil, detail):
    fleet.run(11)
    fleet.spoil["ada"] = spoil
    fleet.run(15)
    assert fleet.speed("ada") < 0.01 and fleet.speed("bob") < 0.2
    assert fleet.commands["ada"][-2:] == (Reason.ODOMETRY, detail)
    fleet.spoil.clear()
    fleet.finish()


def test_resuming_the_fleet_clears_a_jump_too_long_for_a_correction(fleet):
    fleet.run(8)
    fleet.spoil["cyd"] = lambda odometry: odometry._replace(y=odometry.y + 8)
    fleet.run(10)
    assert fleet.drivers["cyd"].status == Status.LOST
    fleet.coordinator.stop()
    fleet.run(1)
    fleet.coordinator.resume()
    fleet.finish()


@pytest.mark.parametrize("offset", [-1e3, 1.8e9])
def test_an_offset_clock_changes_nothing(fleet, offset):
    fleet.clock["ada"] = lambda now: now + offset
    fleet.finish()
    assert fleet.notices == []


@pytest.mark.parametrize("clock", [lambda now: 9.0, lambda now: 18 - now], ids=["paused", "backwards"])
def test_a_car_whose_clock_does_not_advance_stops(fleet, clock):
    fleet.run(9)
    fleet.clock["ada"] = clock
    fleet.run(12)
    assert fleet.speed("ada") < 0.01
    assert fleet.commands["ada"].detail == "the clock stands still"
    fleet.clock.clear()
    fleet.finish()


@pytest.mark.parametrize("period", [0.02, 0.1])
@pytest.mark.parametrize("start", [6, 9, 12])
def test_a_car_whose_clock_pauses_steers_until_it_stands_and_then_finishes(period, start):
    scenario = parse_scenario(BENDS, source="bends", overrides={"settings.period": period})
    verdict = summarise(simulate(scenario, [parse_fault(f"pause={start}:5")]))["verdict"]
    assert (verdict["status"], verdict["finished"]) == ("safe", 1)


@pytest.mark.parametrize("seed", range(4))
def test_a_bus_whose_steering_is_a_tenth_off_keeps_its_lane_in_tight_bends(seed):
    bus = "types: {car: {length: 12, width: 2.5, wheelbase: 7.2}}"
    scenario = parse_scenario(BENDS + bus, source="bends", overrides={"seed": seed})
    verdict = summarise(simulate(scenario, [parse_fault("steering=0.1:0.003")]))["verdict"]
    assert (verdict["status"], verdict["finished"]) == ("safe", 1)


def test_a_car_that_is_held_for_minutes_drives_on_when_it_is_nudged_or_let_go(crossing, make_fleet):
    fleet = make_fleet(crossing(**{f"vehicles.{name}": None for name in ("bob", "cyd", "dee")}))
    fleet.held.add("ada")
    fleet.run(200)
    assert fleet.commands["ada"].reason == Reason.UNCONFIRMED
    fleet.held.clear()
    fleet.world._plants["ada"].x += 0.05
    fleet.run(5)
    assert fleet.speed("ada") > 1
    fleet.finish()


def test_a_car_that_cannot_steer_stops_near_its_margin_and_stays(fleet):
    fleet.run(6)
    plant = fleet.world._plants["ada"]
    fleet.pull["ada"] = 0.08
    fleet.run(20)
    assert fleet.commands["ada"][-2:] == (Reason.ODOMETRY, "off its lane")
    assert fleet.speed("ada") == 0 and abs(plant.y) < 0.7
    fleet.pull["ada"] = plant.y = 0.0
    fleet.finish()


def test_a_car_that_is_put_down_beside_its_lane_crawls_back(fleet):
    plant = fleet.world._plants["ada"]
    plant.y = 0.8
    while plant.y > 0.3:
        assert fleet.speed("ada") < 2.3 and fleet.now < 20
        fleet.run(0.1)
    fleet.finish()
