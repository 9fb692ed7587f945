"""A scenario's graph with Gazebo as its plant, and the files that Gazebo and its bridge read."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros.gazebo.bridge import bridge_yaml
from cav_corridor_ros.gazebo.world import world_sdf
from cav_corridor_ros.nodes.graph import NodeSpec, Source, describe_graph
from cav_corridor_ros.scenario.model import Scenario

REHEARSAL_NAMESPACE = "gazebo"


class GazeboFiles(NamedTuple):
    scenario: Path
    world: Path
    bridge: Path


def write_gazebo_files(scenario: Scenario, folder: Path, real_time_factor: float) -> GazeboFiles:
    folder.mkdir(exist_ok=True)
    files = GazeboFiles(folder / "scenario.yaml", folder / "world.sdf", folder / "bridge.yaml")
    texts = scenario.text, world_sdf(scenario.corridor, real_time_factor), bridge_yaml(scenario.corridor)
    for file, text in zip(files, texts, strict=True):
        file.write_text(text, encoding="utf-8")
    return files


def describe_gazebo_graph(source: Source, scenario: Scenario, bag: Path) -> list[NodeSpec]:
    nodes = [node for node in describe_graph(source, scenario, bag=bag) if node.executable != "plant"]
    return [*nodes, NodeSpec("twist_adapter", "twist_adapter", source.parameters())]


def default_namespace(scenario: Scenario) -> str:
    """A scenario for real cars names their topics, and a rehearsal in Gazebo must not publish on those."""
    has_real_cars = any(interface.plant == "external" for interface in scenario.interfaces.values())
    return REHEARSAL_NAMESPACE if has_real_cars else ""
