"""Our vehicles among SUMO's drivers."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

import cav_corridor_ros
from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.cli import main
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.inputs import parse_yaml
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.scenario import load_scenario, parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.sumo.coordinated import run_coordinated
from cav_corridor_ros.sumo.mixed_world import open_mixed_world

ROAD = {"road": [[0, 0], [300, 0]]}


def test_the_study_corridor_is_shared_safely(tmp_path, capsys):
    command = ["simulate", "study-medium", "--humans", "0.5", "--duration", "30", "--out", str(tmp_path)]
    assert main(command) == 0
    assert "Contacts with an automated vehicle: 0. Red lights run by one: 0." in capsys.readouterr().out
    with (tmp_path / "trajectories.csv").open(newline="") as file:
        header, *rows = csv.reader(file)
    cars = load_scenario("study-medium", duration=30, humans=0.5).corridor.cars
    assert header[-1] == "driver"
    assert {row[1]: row[-1] for row in rows} == {
        car.name: "human" if car.human else "automated" for car in cars
    }
    assert set(json.loads((tmp_path / "summary.json").read_text())["by_driver"]) == {"human", "automated"}


def one_against_a_stream(stream, human):
    """The track of one vehicle on the study's `corridor`, which must join our cars' gapless stream."""
    flows = {
        "stream": {"spacing": "even", "humans": 0, **stream},
        "apart": {"route": "southbound", "per_hour": 100, "spacing": "even", "count": 1, "humans": 1},
    }
    one = {"route": "corridor", "arrival": 8, "speed": 16, "on_road": False, "humans": int(human)}
    study = parse_yaml(load_scenario("study-medium").text, "study")
    study |= {"flows": flows, "vehicles": {"one": one}}
    log = run_coordinated(parse_scenario(format_yaml(study), source="stream.yaml"))
    assert summarise(log)["verdict"]["safe"]
    return next(track for track in log.tracks if track.vehicle == "one")


@pytest.mark.parametrize("human", [False, True])
def test_a_platoon_on_the_highway_lets_one_in_on_the_move(human):
    track = one_against_a_stream({"route": "highway", "per_hour": 2000, "count": 14}, human)
    assert track.speed[track.x < 550].min() > 9


@pytest.mark.parametrize("human", [False, True])
def test_a_stream_on_the_roundabout_lets_one_in(human):
    track = one_against_a_stream({"route": "roundabout", "per_hour": 1100, "count": 32}, human)
    assert track.t[track.x > 980][0] < 100  # the stream lasts until 128 s


def test_the_acceleration_lane_is_found_to_end_beside_the_highway():
    with open_mixed_world(load_scenario("study-medium", duration=90, humans=0.5)) as world:
        road = SharedRoad(world.shared.corridor)
    ending = {
        ours.route: [
            (theirs.lanes[-1][0], ours.path.pose(theirs.length + offset)[0]) for theirs, offset in found
        ]
        for ours in road.automated
        if (found := road.ending_beside(ours))
    }
    assert ending.keys() == {"highway", "corridor"}
    assert all(lane == "weave_0" and x == pytest.approx(446, abs=1) for lane, x in ending["highway"])


def test_our_cars_have_the_brakes_that_their_guard_counts_on(make_scenario):
    vehicles = {"ours": {"humans": 0}, "theirs": {"arrival": 20, "humans": 1}}
    log = run_coordinated(make_scenario(ROAD, vehicles=vehicles), [parse_fault("stall=8:2")])
    track = next(track for track in log.tracks if track.vehicle == "ours")
    assert -track.acceleration.min() == pytest.approx(log.scenario.corridor.by_name["ours"].kind.braking)
    assert -track.acceleration.min() > 8


def test_a_human_who_jumps_into_the_lane_ahead_is_not_taken_to_stand():
    log = run_coordinated(load_scenario("study-medium", duration=5, humans=0.5, seed=1))
    tracks = {track.vehicle: track for track in log.tracks}
    assert log.humans >= {"corridor_0"} and np.diff(tracks["corridor_0"].y).max() > 1.5
    assert tracks["highway_0"].acceleration.min() > -3.1


def on_the_crossroads(drivers, humans, seed, duration):
    roads = Path(__file__).parents[2] / "benchmarks/small_roads"
    text = import_sumo(roads / "crossroads.net.xml", [roads / "crossroads-500.rou.xml"]).checked().text
    overrides = {"seed": seed, "humans": humans, "settings.duration": duration}
    return summarise(run_coordinated(parse_scenario(text, source="x", overrides=overrides), drivers=drivers))


@pytest.mark.parametrize(("drivers", "seed", "vehicles"), [("idm", 1, 127), ("krauss", 3, 141)])
def test_a_turn_that_is_cleared_late_does_not_lock_the_crossroads(drivers, seed, vehicles):
    verdict = on_the_crossroads(drivers, 0.75, seed, 240)["verdict"]
    assert verdict["safe"] and verdict["finished"] == verdict["vehicles"] == vehicles


def test_a_left_turn_passes_a_driver_who_waits_to_turn():
    verdict = on_the_crossroads("krauss", 0.5, 16, 50)["verdict"]
    assert verdict["safe"] and verdict["finished"] == verdict["vehicles"]


def test_oncoming_drivers_do_not_brake_for_one_of_ours_that_waits_to_turn():
    assert on_the_crossroads("krauss", 0.25, 9, 120)["conduct"]["emergency_braking_human"] == 0


def test_simulate_takes_a_model_of_driver_only_with_humans(tmp_path, capsys):
    def fuel(*options):
        command = ["simulate", "study-low", "--duration", "5", "--out", str(tmp_path), "--overwrite"]
        status = main([*command, *options])
        return status, json.loads((tmp_path / "summary.json").read_text())["all"]["fuel_ml"]

    krauss, idm = (fuel("--humans", "1", "--drivers", model) for model in ("krauss", "idm"))
    assert krauss[0] == idm[0] == 0 and krauss != idm
    assert fuel("--drivers", "idm") == (2, idm[1])
    assert "add --humans" in capsys.readouterr().err


def test_a_car_in_sumo_may_have_a_wrong_gain_but_does_not_steer(make_scenario):
    scenario = make_scenario(ROAD, vehicles={"ours": {"speed": 5}})
    exact, wrong = (
        run_coordinated(scenario, faults).tracks[0] for faults in ([], [parse_fault("gain=0.05")])
    )
    assert not np.allclose(exact.speed[:50], wrong.speed[:50], atol=0.01)
    with pytest.raises(InputError, match="do not steer"):
        run_coordinated(scenario, [parse_fault("steering=0.1:0")])


def test_with_only_humans_the_run_is_the_baseline():
    result = cav_corridor_ros.compare("study-medium", duration=20, humans=1, drivers="idm")
    assert result.summary["all"] == result.baseline.summary["all"]
    assert set(result.trajectories["driver"]) == {"human"}


@pytest.mark.parametrize("first", ["automated", "human"])
@pytest.mark.parametrize("drivers", ["krauss", "idm"])
def test_each_kind_follows_a_slow_one_of_the_other(make_scenario, first, drivers):
    vehicles = {
        "slow": {"type": "slow", "humans": int(first == "human")},
        "fast": {"arrival": 8, "humans": int(first != "human")},
    }
    scenario = make_scenario(ROAD, types={"slow": {"like": "car", "max_speed": 5}}, vehicles=vehicles)
    log = run_coordinated(scenario, drivers=drivers)
    slow, fast = (next(track for track in log.tracks if track.vehicle == name) for name in vehicles)
    assert fast.speed.max() > 8
    assert 8 < np.interp(40, slow.t, slow.x) - np.interp(40, fast.t, fast.x) < 20
    assert summarise(log)["verdict"]["safe"]


def test_a_hand_drawn_crossing_gets_a_signal_that_binds_both_kinds(make_scenario):
    lanes = {"a": [[-80, 0], [40, 0]], "b": [[0, -80], [0, 40]]}
    flows = {name: {"route": name, "per_hour": 600, "spacing": "even", "count": 4} for name in lanes}
    summary = summarise(run_coordinated(make_scenario(lanes, flows=flows, humans=0.5, give_way={"a": ["b"]})))
    assert "were not used" in summary["warnings"][0]
    assert (summary["verdict"]["safe"], summary["verdict"]["finished"]) == (True, 8)
    assert summary["conduct"]["red_lights_automated"] == 0
    assert len(summary["by_driver"]) == 2
    assert summary["all"]["travel_s"] > 15


def test_a_sweep_draws_the_curves_and_counts_conduct(make_scenario, tmp_path, capsys):
    flows = {"f": {"per_hour": 900, "spacing": "even", "count": 5}}
    (tmp_path / "road.yaml").write_text(make_scenario({"road": [[0, 0], [80, 0]]}, flows=flows).text)
    out = tmp_path / "sweep"
    assert (
        main(["sweep", str(tmp_path / "road.yaml"), "--humans", "1,0.5", "--seeds", "1", "--out", str(out)])
        == 0
    )
    printed = capsys.readouterr().out
    assert "2 runs to make" in printed
    assert "(automated)" in printed
    assert "humans brake hard" in printed
    assert (out / "humans.png").read_bytes().startswith(b"\x89PNG")


def test_a_circuit_is_refused_before_anything_is_written(tmp_path, capsys):
    assert main(["simulate", "testbed", "--humans", "0.5", "--out", str(tmp_path / "run")]) == 2
    assert "mark some `human`" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
