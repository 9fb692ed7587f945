import dataclasses
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import DRIVERS, require
from cav_corridor_ros.sumo.baseline import run_baseline

STUDY_AS_FLOWS = """<routes>
  <vType id="car" length="4.5" width="1.8" minGap="2" tau="1.2" accel="2" decel="3" carFollowModel="IDM"
         speedDev="0"/>
  <route id="corridor" edges="ramp weave joined slow after_slow link ring_ws ring_se street street_exit"/>
  <route id="highway" edges="highway weave joined slow after_slow highway_exit"/>
  <flow id="corridor" route="corridor" type="car" begin="0" end="60" period="exp(0.11)" departSpeed="16"/>
  <flow id="highway" route="highway" type="car" begin="0" end="60" period="exp(0.17)"
        departSpeed="speedLimit"/>
</routes>"""
PETROL = 742  # mg/mL


def test_trips_are_those_of_plain_sumo(tmp_path):
    (tmp_path / "flows.xml").write_text(STUDY_AS_FLOWS)
    sumo, network = Path(require("sumo").SUMO_HOME, "bin", "sumo"), bundled("scenarios", "study.net.xml")
    options = "-r flows.xml --step-length 0.1 --tripinfo-output trips.xml --device.emissions.probability 1"
    subprocess.run([sumo, "-n", network, *options.split()], cwd=tmp_path, check=True, capture_output=True)
    trips = {trip.get("id"): trip for trip in ElementTree.parse(tmp_path / "trips.xml").iter("tripinfo")}

    scenario = load_scenario("study-medium")
    model = {car.route: car for car in scenario.corridor.cars}
    arrivals = sorted(
        (float(t.get("depart")) - float(t.get("departDelay")), name) for name, t in trips.items()
    )
    cars = tuple(dataclasses.replace(model[name.split(".")[0]], name=name, arrival=t) for t, name in arrivals)
    corridor = dataclasses.replace(scenario.corridor, cars=cars)
    log = run_baseline(dataclasses.replace(scenario, corridor=corridor), "idm")

    assert len(trips) > 10
    assert log.finished == set(trips)
    for track in log.tracks:
        trip = trips[track.vehicle]
        assert track.t[0] == pytest.approx(float(trip.get("depart")), abs=0.11)
        assert track.t[-1] == pytest.approx(float(trip.get("arrival")), abs=0.31)
        assert track.sumo_fuel == pytest.approx(float(trip[0].get("fuel_abs")) / PETROL, rel=0.01)


def test_each_driver_model_drives_differently_and_repeats_exactly():
    scenario = load_scenario("demo")
    fuel = [
        sum(track.sumo_fuel for track in run_baseline(scenario, model).tracks)
        for model in [*DRIVERS, "krauss"]
    ]
    assert len(set(fuel)) == len(DRIVERS)


def test_an_actuated_signal_serves_a_lone_car_sooner():
    def travel_time(signal):
        lone = {"flows": None, "vehicles": {"a": {"route": "southbound", "arrival": 16}}}
        fixed = bundled("scenarios", "study.net.xml").read_text().replace("delay_based", "static")
        scenario = load_scenario("study-low", overrides=lone | {"sumo_network": fixed})
        (track,) = run_baseline(scenario, signal=signal).tracks
        return np.ptp(track.t)

    assert travel_time("fixed") > 55
    assert travel_time("actuated") < 45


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
        "study-low", overrides={"flows": None, "vehicles": {"a": {"route": "roundabout"}}}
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
