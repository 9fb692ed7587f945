import dataclasses

import numpy as np
import pytest

from cav_corridor_ros.analysis.comfort import peak_lateral_acceleration
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import DRIVERS
from cav_corridor_ros.sumo.baseline import run_baseline


def test_each_driver_model_drives_differently_and_repeats_exactly():
    scenario = load_scenario("demo")
    fuel = [
        sum(track.sumo_fuel for track in run_baseline(scenario, model).tracks)
        for model in [*DRIVERS, "krauss"]
    ]
    assert len(set(fuel)) == len(DRIVERS)


@pytest.mark.parametrize(
    ("signal", "waits"), [("fixed", True), ("actuated", False), ("delay_based", False), ("own", False)]
)
def test_only_a_fixed_signal_keeps_a_lone_car_waiting(signal, waits):
    lone = {"flows": None, "vehicles": {"a": {"route": "southbound", "arrival": 16}}}
    (track,) = run_baseline(load_scenario("study-low", overrides=lone), signal=signal).tracks
    assert np.ptp(track.t) > 55 if waits else np.ptp(track.t) < 45


def test_a_type_or_an_entry_speed_changed_in_the_scenario_binds_the_human_drivers():
    changes = {"flows": None, "vehicles": {"a": {"route": "highway", "speed": 5}}, "types.car.max_speed": 9}
    (track,) = run_baseline(load_scenario("study-low", overrides=changes)).tracks
    assert (track.speed[0], track.speed.max()) == pytest.approx((5, 9), abs=0.05)


def test_without_sumo_files_the_drivers_are_sumos_default_ones(make_scenario):
    flow = {"per_hour": 120, "spacing": "even", "count": 30}
    log = run_baseline(make_scenario({"road": [[0, 0], [150, 0]]}, flows={"f": flow}))
    speeds = [np.median(track.speed) for track in log.tracks]
    assert log.drivers == "krauss"
    assert np.mean(speeds) == pytest.approx(10, abs=0.5) and np.std(speeds) == pytest.approx(1, abs=0.4)


def test_a_lane_change_is_not_taken_for_a_swerve():
    eager = {"flows": None, "vehicles": {"a": {"route": "corridor"}}}
    (track,) = run_baseline(load_scenario("study-low", overrides=eager), "idm").tracks
    assert track.x[np.argmax(np.diff(track.y))] < 256, "it no longer changes with its tail in the junction"
    assert peak_lateral_acceleration(track) < 3.5


def test_a_limit_changed_in_the_scenario_binds_the_human_drivers():
    changes = {"flows": None, "vehicles": {"a": {"route": "highway"}}, "zones.slow.speed": 6}
    (track,) = run_baseline(load_scenario("study-low", overrides=changes)).tracks
    assert track.speed[(track.x > 610) & (track.x < 720)] == pytest.approx(6, abs=0.3)


def test_a_standing_car_waits_for_its_arrival(make_scenario):
    vehicles = {"a": {"route": "road", "start": 20, "arrival": 5, "on_road": True}}
    log = run_baseline(make_scenario({"road": [[0, 0], [80, 0]]}, vehicles=vehicles), signal="actuated")
    (track,) = log.tracks
    assert (track.t[0], track.x[0]) == pytest.approx((0.0, 20 + 2.7 / 2), abs=0.01)
    assert track.t[track.speed > 0][0] == pytest.approx(5.1, abs=0.11)
    assert log.warnings == ["the road has no signal to actuate"]


@pytest.mark.parametrize("drivers", DRIVERS)
def test_no_car_is_discarded_for_entering_just_before_a_signal_or_a_slow_lane(make_scenario, drivers):
    lanes = {"short": [[-20, 0], [40, 0]], "long": [[0, -90], [0, 20]], "fast": [[0, 50], [15, 50]]}
    scenario = make_scenario(
        lanes | {"slow": [[15, 50], [40, 50]]},
        {"short": ["short"], "long": ["long"], "slowing": ["fast", "slow"]},
        speed_limit=15,
        zones={"works": {"kind": "speed_reduction", "lanes": ["slow"], "speed": 4}},
        vehicles={
            f"{route}{t}": {"route": route, "arrival": t}
            for route in ("short", "long", "slowing")
            for t in (0, 30)
        },
    )
    assert run_baseline(scenario, drivers).finished == set(scenario.corridor.by_name)


def edited_study(old, new):
    scenario = load_scenario(
        "study-low",
        overrides={"flows": None, "defaults.sumo": None, "vehicles": {"a": {"route": "roundabout"}}},
    )
    assert old in scenario.sumo_network
    return dataclasses.replace(scenario, sumo_network=scenario.sumo_network.replace(old, new))


def test_a_route_may_use_a_lane_that_sumo_keeps_for_buses():
    assert run_baseline(edited_study('id="south_0"', 'id="south_0" allow="bus"')).finished == {"a"}


def test_a_junction_that_sumo_does_not_referee_is_named():
    (warning,) = run_baseline(
        edited_study('id="ring_s" type="priority"', 'id="ring_s" type="unregulated"')
    ).warnings
    assert "unregulated junction ring_s" in warning


def test_a_network_that_sumo_refuses_is_bad_input_and_spoils_no_later_run():
    with pytest.raises(InputError, match="study-low: SUMO refuses"):
        run_baseline(edited_study('<junction id="merge"', '<junction id="gone"'))
    assert run_baseline(edited_study("", "")).finished == {"a"}
