"""A scenario's graph with Gazebo as its plant, and the files that Gazebo and its bridge read."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros.gazebo.bridge import bridge_yaml
from cav_corridor_ros.gazebo.world import world_sdf
from cav_corridor_ros.graph.description import NodeSpec, Source, describe_graph
from cav_corridor_ros.scenario.model import Scenario

REHEARSAL_NAMESPACE = "gazebo"


class GazeboFiles(NamedTuple):
    scenario: Path
    world: Path
    bridge: Path


def write_gazebo_files(
    scenario: Scenario, folder: Path, rate: float, world: Path | None = None
) -> GazeboFiles:
    """With the user's own `world` none is written, since theirs may be the one in this folder."""
    folder.mkdir(exist_ok=True)
    files = GazeboFiles(folder / "scenario.yaml", world or folder / "world.sdf", folder / "bridge.yaml")
    files.scenario.write_text(scenario.text, encoding="utf-8")
    files.bridge.write_text(bridge_yaml(scenario.corridor), encoding="utf-8")
    if world is None:
        files.world.write_text(world_sdf(scenario.corridor, rate), encoding="utf-8")
    return files


def describe_gazebo_graph(source: Source, scenario: Scenario, bag: Path) -> list[NodeSpec]:
    nodes = [node for node in describe_graph(source, scenario, bag=bag) if node.executable != "plant"]
    return [*nodes, NodeSpec("twist_adapter", "twist_adapter", source.parameters())]


def default_namespace(scenario: Scenario) -> str:
    """A scenario for real cars names their topics, and a rehearsal in Gazebo must not publish on those."""
    has_real_cars = any(interface.plant == "external" for interface in scenario.interfaces.values())
    return REHEARSAL_NAMESPACE if has_real_cars else ""
