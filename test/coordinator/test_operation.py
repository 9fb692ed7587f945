"""Starting, stopping and restarting, and planners that should not be there."""

import math

import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.protocol.messages import Phase, Report, Schedule, Status
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.vehicle.command import Reason
from cav_corridor_ros.vehicle.driver import Driver


def test_nobody_starts_until_every_car_is_heard_and_located(fleet):
    fleet.cut_off = {"cyd"}
    fleet.spoil["dee"] = lambda odometry: odometry._replace(frame="odom")
    fleet.run(5)
    assert (fleet.coordinator.missing, fleet.speed("ada")) == (["cyd", "dee"], 0)
    assert fleet.commands["dee"].detail == "in frame 'odom', not 'map'"
    fleet.cut_off, fleet.spoil = set(), {}
    fleet.finish()


def test_a_start_on_request_waits_for_it(crossing, make_fleet):
    fleet = make_fleet(crossing(**{"settings.start_on_request": True}))
    fleet.run(5)
    assert (fleet.coordinator.phase, fleet.speed("ada")) == (Phase.READY, 0)
    fleet.coordinator.start()
    fleet.finish()


def test_a_fleet_stop_outlasts_a_restart_of_the_coordinator(fleet):
    fleet.run(13)
    fleet.coordinator.stop()
    fleet.run(5)
    fleet.coordinator = Coordinator(fleet.corridor, epoch=200)
    fleet.run(10)
    assert all(fleet.speed(name) < 0.01 for name in fleet.drivers)
    assert fleet.commands["ada"].reason == Reason.FLEET_STOP
    fleet.coordinator.resume()
    fleet.finish()


@pytest.mark.parametrize("epoch", [200, 1], ids=["later", "with its clock set back"])
def test_a_restarted_coordinator_honours_the_slots_in_use(fleet, epoch):
    fleet.run(7)
    slots = {name: schedule.timetable.slots for name, schedule in fleet.schedules.items()}
    fleet.coordinator = Coordinator(fleet.corridor, epoch)
    fleet.run(4)
    assert all(schedule.epoch > 100 for schedule in fleet.schedules.values())
    assert {name: schedule.timetable.slots for name, schedule in fleet.schedules.items()} == slots
    assert fleet.coordinator.time == pytest.approx(fleet.drivers["ada"].time, abs=0.01)
    fleet.finish()


def test_a_restarted_planner_finds_its_lap(make_fleet):
    fleet = make_fleet(load_scenario("testbed", duration=50, overrides={"settings.period": 0.05}))
    fleet.run(until=lambda: fleet.drivers["car6"].position > 50)  # on the straight, in its second lap
    fleet.drivers["car6"] = Driver(fleet.corridor, "car6", session=2)
    fleet.run(8)
    assert fleet.drivers["car6"].position > 52
    fleet.finish()


def test_the_second_planner_of_one_name_is_refused(fleet):
    fleet.run(3)
    fleet.bystanders.append(("ada", Driver(fleet.corridor, "ada", session=2)))
    fleet.run(10)
    assert fleet.commands["other ada"].detail == "another planner is running under the same name"
    assert fleet.commands["ada"].reason == Reason.NONE and fleet.speed("ada") > 5


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"types.car.length": 4.0}, "scenario differs"),
        ({"vehicles.dee.route": "north"}, "its route is 'north'"),
    ],
)
def test_a_planner_with_another_scenario_is_refused(fleet, crossing, overrides, cause):
    fleet.drivers["dee"] = Driver(crossing(**overrides).corridor, "dee", session=1)
    fleet.run(3)
    assert cause in fleet.commands["dee"].detail
    assert fleet.coordinator.missing == ["dee"]
    assert sum(cause in notice for notice in fleet.notices) == 1


@pytest.mark.parametrize(
    "change", [{"position": math.nan}, {"speed": -1.0}, {"reach": math.inf}, {"vehicle": "eve"}]
)
def test_a_malformed_report_changes_nothing(fleet, change):
    fleet.run(5)
    report = Report(
        "ada", 1, fleet.corridor.fingerprint, "east", 100, 10**6, 5.0, Status.OFF_ROAD, 0, 0, 0, Schedule()
    )
    _, notices = fleet.coordinator.step(fleet.now, [report._replace(**change)] * 50)
    assert len(notices) == 1
    fleet.finish()
    assert fleet.notices == []


def test_only_a_known_car_can_be_removed(fleet):
    with pytest.raises(InputError, match="no car named 'eve'"):
        fleet.coordinator.remove("eve")


@pytest.mark.parametrize(
    ("seed", "duration"), [(1, 48), (3, 50), (8, 120)], ids=["laps", "more laps", "parking"]
)
def test_a_little_jitter_makes_no_car_on_the_testbed_lose_its_place_and_stop(seed, duration):
    log = simulate(load_scenario("testbed", seed=seed, duration=duration), [parse_fault("delay=0.02")])
    verdict = summarise(log)["verdict"]
    assert (verdict["safe"], verdict["finished"], verdict["stopped"]) == (True, 6, 0)
