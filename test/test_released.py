"""The commands, flags, messages, launch files and nodes of version 1.0.0 are all still there."""

import argparse
import importlib
from pathlib import Path

import pytest
import yaml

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
