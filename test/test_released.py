"""The commands, flags, messages, launch files and nodes of version 1.0.0 are all still there."""

import argparse
import importlib
from pathlib import Path

import pytest
import yaml

import cav_corridor_ros
from cav_corridor_ros.cli import COMMANDS

CHECKOUT = Path(__file__).parents[1]
RELEASED = yaml.safe_load((CHECKOUT / "test/released-1.0.0.yaml").read_text())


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
