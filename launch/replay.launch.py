"""Plays a recorded run into live planners, on simulated time. Nothing in it can command a car."""

import atexit
import tempfile
from pathlib import Path

from launch.actions import DeclareLaunchArgument

from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.graph.launching import Arguments, describe_launch, node_actions
from cav_corridor_ros.graph.replay import NAMESPACE, describe_replay_graph, scenario_to_replay


def start(arguments):
    bag = Path(arguments["bag"])
    scenario = scenario_to_replay(bag, arguments["scenario"])
    scratch = tempfile.TemporaryDirectory(prefix="cav-corridor-")
    atexit.register(scratch.cleanup)
    file = Path(scratch.name, "scenario.yaml")
    file.write_text(scenario.text, encoding="utf-8")
    nodes = describe_replay_graph(
        Source(str(file)), scenario, bag, arguments["vehicles"], arguments.positive("rate")
    )
    # Not the user's arguments, so that neither `network` nor `namespace` can be changed.
    return node_actions(nodes, Arguments({"namespace": NAMESPACE, "network": "false"}))


def generate_launch_description():
    return describe_launch(
        (),
        start,
        DeclareLaunchArgument("bag", description="a run folder, or its bag"),
        DeclareLaunchArgument("scenario", default_value="", description="replaces the recorded scenario"),
        DeclareLaunchArgument(
            "vehicles", default_value="", description="those to plan again; by default all"
        ),
        DeclareLaunchArgument("rate", default_value="1", description="recorded seconds per second"),
    )
