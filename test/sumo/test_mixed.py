"""Our vehicles among SUMO's drivers."""

import csv
import json

import numpy as np
import pytest

import cav_corridor_ros
from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.cli import main
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo.coordinated import run_coordinated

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
