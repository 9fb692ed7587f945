import sys

import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.simulate import simulate

ON_DEMAND = {"defaults.on_road": False, "vehicles.ada": None, "vehicles.cyd": None}


def undisturbed(log):
    summary = summarise(log)
    verdict = summary["verdict"]
    assert verdict["safe"] and verdict["finished"] == verdict["vehicles"]
    assert log.events == [] and not any(event["text"].startswith("stands") for event in summary["events"])
    return summary


def test_the_demo_keeps_its_slots_without_the_guard_having_to_act():
    summary = undisturbed(simulate(load_scenario("demo", overrides={"settings.period": 0.05})))
    assert summary["all"]["max_slot_error_s"] < 0.05
    assert summary["all"]["least_gap_margin_m"] > 0


def test_the_study_corridor_flows_at_high_demand():
    summary = undisturbed(simulate(load_scenario("study-high", duration=60)))
    assert summary["verdict"]["least_clearance_s"] > 1.0
    assert summary["routes"]["corridor"]["fuel_ml"] < 70


def test_six_cars_lap_the_testbed_on_the_f1tenth_model():
    scenario = load_scenario("testbed", duration=40)
    log = simulate(scenario)
    summary = summarise(log)
    assert summary["verdict"]["safe"] and summary["verdict"]["stopped"] == 0
    assert summary["all"]["max_lateral_error_m"] < 0.15 and summary["all"]["p95_slot_error_s"] < 0.15
    assert all(np.hypot(np.diff(track.x), np.diff(track.y)).sum() > 40 for track in log.tracks)


def test_a_slot_never_moves_once_it_is_given(crossing, make_fleet):
    flows = {name: {"route": name, "per_hour": 900} for name in ("east", "north")}
    fleet = make_fleet(
        crossing(**{"defaults": None, "vehicles": None, "flows": flows, "settings.duration": 30})
    )
    given = {}
    while not fleet.coordinator.finished and fleet.now < 200:
        fleet.run(0.1)
        for name, schedule in fleet.schedules.items():
            if schedule.timetable.slots:
                assert given.setdefault(name, schedule.timetable.slots) == schedule.timetable.slots
    assert len(given) == len(fleet.corridor.cars) > 8


def north_goes_last(newcomer, earlier, zone):
    return newcomer.route != "north_too" or not zone.startswith("intersection")


@pytest.mark.parametrize(
    ("policy", "first"), [("gaps", "dee"), ("fifo", "bob"), ("rules:north_goes_last", "bob")]
)
def test_the_policy_decides_whether_a_newcomer_takes_a_gap(crossing, monkeypatch, policy, first):
    monkeypatch.setitem(sys.modules, "rules", sys.modules[__name__])
    near = {"vehicles.dee.start": 110, "vehicles.dee.arrival": 0.5, "vehicles.bob.start": 1}
    slow = {"lanes.east.speed": 5, "settings.policy": policy}
    log = simulate(crossing(**ON_DEMAND, **near, **slow))
    undisturbed(log)
    assert min(log.slots, key=lambda name: log.slots[name][0].t) == first


def test_a_policy_that_does_not_exist_is_named(crossing):
    with pytest.raises(InputError, match="nowhere:at_all"):
        simulate(crossing(**{"settings.policy": "nowhere:at_all"}))


def test_cars_that_arrive_at_the_same_instant_take_turns(crossing):
    same = {"defaults.on_road": False, "vehicles.ada.start": 10, "vehicles.dee": None}
    summary = undisturbed(simulate(crossing(**same)))
    assert summary["verdict"]["least_clearance_s"] > 1.2


def test_beyond_capacity_cars_wait_at_the_entry_and_no_approach_starves(crossing):
    flows = {"east": {"route": "east", "per_hour": 3000}, "north": {"route": "north", "per_hour": 500}}
    summary = undisturbed(
        simulate(crossing(**{"defaults": None, "vehicles": None, "flows": flows, "settings.duration": 40}))
    )
    assert summary["routes"]["east"]["wait_s"] > 10
    assert summary["routes"]["north"]["travel_s"] < 1.2 * summary["routes"]["east"]["travel_s"]


@pytest.mark.parametrize("pinned", [False, True])
def test_only_a_pinned_zone_is_entered_at_its_limit(pinned):
    alone = {"flows": None, "vehicles": {"ramp": {"route": "corridor", "speed": 16}}}
    alone["vehicles"]["main"] = {"route": "highway", "arrival": 60}
    log = simulate(load_scenario("study-low", overrides=alone | {"settings.pin_zone_speeds": pinned}))
    track = log.tracks[0]
    merging = np.interp(log.slots["ramp"][0].t, track.t, track.speed)
    assert 21 < merging <= 22 if pinned else merging < 19


def test_cars_follow_a_person_who_publishes_only_odometry(crossing):
    log = simulate(crossing(**{"vehicles.ada.human": True}))
    summary = summarise(log)
    assert summary["verdict"]["safe"] and len(log.finished) == 4
    assert summary["vehicles"]["bob"]["travel_s"] < summary["vehicles"]["ada"]["travel_s"] + 15


def test_a_car_gives_way_to_a_person_who_pulls_out_while_it_can_still_stop(crossing):
    person = {"route": "north", "start": 105, "human": True, "arrival": 9.5}
    log = simulate(crossing(**{"vehicles.cyd": person, "vehicles.bob": None, "vehicles.dee": None}))
    assert summarise(log)["verdict"]["least_clearance_s"] > 0.5
    assert any(event.vehicle == "ada" for event in log.events)


def test_a_route_too_short_to_stop_on_is_driven(crossing):
    fast = {"lanes.east.speed": 30, "vehicles": {"ada": {"route": "east", "on_road": False}}}
    undisturbed(simulate(crossing(**fast)))


def test_cars_that_parked_ones_shut_out_block_nobody(crossing):
    flows = {"east": {"route": "east", "per_hour": 3600, "spacing": "even", "parks": True, "start": 150}}
    late = {"late": {"route": "north", "arrival": 60}}
    log = simulate(crossing(**{"defaults": None, "vehicles": late, "flows": flows, "settings.duration": 61}))
    assert "late" in log.finished and not log.warnings
    assert any("parked cars fill its route" in event.text for event in log.events)
