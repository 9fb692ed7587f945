"""What version 1.0.0 offered is all still there, and what it stored still opens.

Version 1.0.0 itself wrote or accepted the samples in `released/`, so they must never be remade. Its bag is
tested in bags/test_released.py, its sweep in study/test_sweep.py, its SUMO import in sumo/test_compare.py,
and its functions in test_api.py.
"""

import argparse
import importlib
import json
import re
import shutil
from pathlib import Path

import pytest
import yaml

import cav_corridor_ros
from cav_corridor_ros.analysis import describe, exit_status
from cav_corridor_ros.cli import COMMANDS, main
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import MARKERS, recorded_topics

CHECKOUT = Path(__file__).parents[1]
SAMPLES = CHECKOUT / "test/released"
RELEASED = yaml.safe_load((SAMPLES / "surface.yaml").read_text())
GRAPH = yaml.safe_load((SAMPLES / "graph.yaml").read_text())
CROSSING = str(CHECKOUT / "test/study/released/crossing.yaml")


def leaves(value, path=""):
    """Each number, text and null in a JSON value, by its path."""
    if not isinstance(value, dict | list):
        return {path: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {key: leaf for name, item in items for key, leaf in leaves(item, f"{path}/{name}").items()}


def assert_still_said(then, now):
    then, now = leaves(then), leaves(now)
    assert {path: now[path] for path in then} == pytest.approx(then, abs=1e-6)


@pytest.mark.parametrize(("command", "flags"), RELEASED["commands"].items(), ids=list(RELEASED["commands"]))
def test_a_command_keeps_its_flags_and_their_values(command, flags):
    assert command in COMMANDS
    parser = argparse.ArgumentParser()
    importlib.import_module(f"cav_corridor_ros.cli.{command.replace('-', '_')}").add_arguments(parser)
    now = {flag: action.choices for action in parser._actions for flag in action.option_strings}
    for flag, values in flags.items():
        assert now[flag] is None or set(values) <= set(now[flag]), flag


@pytest.mark.parametrize("file", RELEASED["interfaces"])
def test_a_message_keeps_its_fields_and_so_its_type_hash(file):
    lines = (" ".join(line.split("#")[0].split()) for line in (CHECKOUT / file).read_text().splitlines())
    assert [line for line in lines if line] == RELEASED["interfaces"][file]


def test_the_launch_files_and_nodes_remain():
    files = [f"launch/{name}" for name in RELEASED["launch_files"]]
    files += [f"cav_corridor_ros/nodes/{name}.py" for name in RELEASED["nodes"]]
    assert [file for file in files if not (CHECKOUT / file).is_file()] == []


def test_a_stored_track_that_needs_the_steering_of_version_1_0_still_opens(tmp_path):
    (tmp_path / "ring.yaml").write_text(
        "version: 1\nspeed_limit: 1.5\nsettings: {duration: 5}\n"
        "lanes: {ring: {start: [0, 0], path: [{left_deg: 360, radius: 1.09}]}}\n"
        "routes: {lap: {lanes: [ring], closed: true}}\n"
        "vehicles: {ada: {route: lap, type: f1tenth, on_road: true}}\n"
    )
    assert cav_corridor_ros.load(tmp_path / "ring.yaml").corridor.cars[0].kind.max_steering < 0.3


def test_the_topics_keep_their_names_and_types():
    now = dict([*recorded_topics(load_scenario(SAMPLES / "scenarios/every-key.yaml")), MARKERS])
    assert GRAPH["topics"].items() <= now.items()


@pytest.mark.parametrize(("node", "parameters"), GRAPH["parameters"].items(), ids=list(GRAPH["parameters"]))
def test_the_source_of_a_node_still_declares_its_parameters(node, parameters):
    source = (CHECKOUT / f"cav_corridor_ros/nodes/{node}.py").read_text()
    declared = re.findall(r'parameter\(\s*"(\w+)",|vehicles_parameter\("', source)
    assert set(parameters) <= {name or "vehicles" for name in declared}


@pytest.mark.parametrize("name", ["demo", "testbed", "track", "every-key"])
def test_a_scenario_has_the_routes_zones_and_vehicles_that_it_had(name, capsys):
    scenario = SAMPLES / f"scenarios/{name}.yaml"
    assert main(["check", str(scenario), "--json"]) == 0
    assert_still_said(
        json.loads(scenario.with_suffix(".json").read_text()), json.loads(capsys.readouterr().out)
    )


def test_an_imported_track_is_still_driven(tmp_path):
    assert (
        main(["simulate", str(SAMPLES / "scenarios/track.yaml"), "--duration", "2", "--out", str(tmp_path)])
        == 0
    )


def test_problems_have_the_answers_that_they_had(capsys):
    assert main(["plan", str(SAMPLES / "problems.yaml"), "--json"]) == 0
    then = [json.loads(line) for line in (SAMPLES / "answers.jsonl").read_text().splitlines()]
    now = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    for answer in [*then, *now]:
        del answer["solve_seconds"]
    assert_still_said(then, now)


def test_the_faults_are_still_taken(tmp_path):
    faults = "loss=0.1 delay=0.1 noise=0.01 coordinator=2:3 stall=4:1 silent=5:1 blind=6:1 jump=7:1 clock=8:1"
    assert (
        main(["simulate", CROSSING, "--duration", "4", "--out", str(tmp_path), "--fault", *faults.split()])
        == 0
    )


@pytest.mark.parametrize(
    ("command", "flags"), [("simulate", ["--fault", "loss=0.2", "--fault", "stall=4:1"]), ("compare", [])]
)
def test_a_run_folder_is_understood_and_guarded_and_a_new_one_has_all_its_keys(command, flags, tmp_path):
    if command == "compare":
        pytest.importorskip("libsumo")
    folder = shutil.copytree(SAMPLES / "runs" / command, tmp_path / "run")
    stored = {file: json.loads(file.read_text()) for file in folder.rglob("summary.json")}
    assert stored
    again = [command, CROSSING, *flags, "--out", str(folder)]
    assert main(again) == 2
    assert main([*again, "--overwrite"]) == 0

    def keys(summary):
        return {re.sub(r"/\d+", "", path) for path in leaves(summary)}

    for file, then in stored.items():
        now = json.loads(file.read_text())
        assert describe(then).startswith("Safe") and exit_status(then) == 0
        assert now["version"] == then["version"] and keys(then) <= keys(now)
