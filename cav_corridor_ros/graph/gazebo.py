"""A scenario's graph with Gazebo as its plant, and the files that Gazebo and its bridge read."""

from __future__ import annotations

import json
import math
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.gazebo.installation import find_gazebo
from cav_corridor_ros.gazebo.world import generated_step, physics_step, world_sdf
from cav_corridor_ros.graph.description import NodeSpec, ParameterValue, Source, describe_graph
from cav_corridor_ros.scenario.model import Scenario

REHEARSAL_NAMESPACE = "gazebo"
# Gazebo steps up to this much faster than the run, to leave time for the nodes. It loops as fast while it
# is paused, at a cost for every car, so a crowd gets less.
HASTE = 4.0
CROWD = 32  # cars
LOOPBACK = {"GZ_IP": "127.0.0.1", "GZ_RELAY": ""}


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
    files.bridge.write_text(bridge.bridge_yaml(scenario.corridor), encoding="utf-8")
    if world is None:
        files.world.write_text(world_sdf(scenario.corridor, rate, scenario.obstacles), encoding="utf-8")
    return files


def default_namespace(scenario: Scenario) -> str:
    """A scenario for real cars names their topics, and a rehearsal in Gazebo must not publish on those."""
    has_real_cars = any(interface.plant == "external" for interface in scenario.interfaces.values())
    return REHEARSAL_NAMESPACE if has_real_cars else ""


@dataclass(frozen=True)
class GazeboOptions:
    gui: bool = False
    rate: float = 1.0
    world: str = ""
    network: bool = False
    namespace: str = ""


class GazeboRun:
    """Making one refuses all that can be refused, and touches nothing."""

    def __init__(self, source: Source, scenario: Scenario, options: GazeboOptions) -> None:
        describe_graph(source, scenario, lockstep=True)
        if not 0 < options.rate < math.inf:
            raise InputError(f"the rate is {options.rate}; give a positive number")
        has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        if options.gui and sys.platform == "linux" and not has_display:
            raise InputError("there is no display for Gazebo's window; set DISPLAY, or run without the gui")
        self._scenario, self._options = scenario, options
        self._world = Path(options.world).absolute() if options.world else None
        self._step = physics_step(self._world) if self._world else generated_step(scenario.corridor)
        self._gazebo = find_gazebo()
        self.namespace = options.namespace or default_namespace(scenario)

    def describe(self, bag: Path, view: bool = False) -> list[NodeSpec]:
        """Writes Gazebo's files beside the bag, and returns all that is to be started."""
        gazebo, options = self._gazebo, self._options
        files = write_gazebo_files(self._scenario, bag.parent / "gazebo", options.rate, self._world)
        reach = {} if options.network else LOOPBACK
        moved = [("__ns", "/" + self.namespace.lstrip("/"))] if self.namespace else []

        def program(name: str, *line: str) -> NodeSpec:
            return NodeSpec(name, name, command=line, environment={**gazebo.environment, **reach})

        haste = min(max(CROWD / len(self._scenario.corridor.cars), 1.0), HASTE)
        # Each on its own: started together by `gz`, Jetty's server outlives the run.
        loop = f"{haste * options.rate / self._step:g}"
        server = "-s", "--headless-rendering", "-z", loop, str(files.world)
        programs = [program("gazebo_server", gazebo.gz, "sim", *server)]
        if options.gui:
            programs.append(program("gazebo_window", gazebo.gz, "sim", "-g"))
        if gazebo.bridge:
            line = [*bridge.bridge_arguments(self._scenario.corridor, self._scenario.obstacles), "--ros-args"]
            line += ["-p", f"config_file:={json.dumps(str(files.bridge), ensure_ascii=False)}"]
            for old, new in [*moved, (bridge.CLOCK.ros_topic_name, bridge.OWN_CLOCK.name)]:
                line += ["-r", f"{old}:={new}"]
            programs.append(NodeSpec("bridge", "bridge", command=(gazebo.bridge, *line), environment=reach))

        source = Source(str(files.scenario))
        stepping: dict[str, ParameterValue] = {"step": self._step, "rate": float(options.rate)}
        if gazebo.relay:
            stepping["relay"] = list(gazebo.relay)
        # It makes the simulated time that all the others follow.
        adapter = NodeSpec(
            "twist_adapter", "twist_adapter", {**source.parameters(), **stepping}, moved, environment=reach
        )
        followers = [
            replace(node, parameters={**node.parameters, "use_sim_time": True}, remappings=moved)
            for node in describe_graph(source, self._scenario, bag=bag, view=view, lockstep=True)
        ]
        return [*programs, adapter, *followers]
