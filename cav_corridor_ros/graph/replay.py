"""The graph that plays a bag into live planners, out of reach of any real car."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import (
    NodeSpec,
    OnExit,
    ParameterValue,
    Source,
    describe_graph,
    known_vehicles,
)
from cav_corridor_ros.scenario import check_geometry, load_scenario
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import FLEET

NAMESPACE = "replay"
# The only topics that a namespace does not move.
REMAPPINGS = tuple((f"/{topic}", f"/{NAMESPACE}/{topic}") for topic in ("clock", "diagnostics"))


def scenario_to_replay(bag: Path, changed: str = "") -> Scenario:
    """The bag's own, or a `changed` one, which must have the same cars."""
    with open_bag(bag) as recording:
        recorded = recording.scenario()
        if recorded is None or FLEET not in recording.counts:
            raise InputError(f"{bag}: it holds no run of cav-corridor; use `cav-corridor analyze` on it")
    if not changed:
        return recorded
    scenario = load_scenario(changed)
    if scenario.interfaces.keys() != recorded.interfaces.keys():
        differing = sorted(scenario.interfaces.keys() ^ recorded.interfaces.keys())
        raise InputError(f"{changed}: {differing[0]} is not in both it and {bag}; keep the recorded vehicles")
    check_geometry(scenario)
    return scenario


def describe_replay_graph(
    source: Source, scenario: Scenario, bag: Path, vehicles: str = "", rate: float = 1.0
) -> list[NodeSpec]:
    """To be started in NAMESPACE. `vehicles`, separated by commas, get live planners: by default, all."""
    cars = scenario.corridor.by_name
    chosen = known_vehicles(scenario, vehicles.replace(",", " ").split() or cars)
    live = [name for name in chosen if not cars[name].human]
    if not live:
        raise InputError(f"{bag}: none of {', '.join(chosen)} has a planner; choose other vehicles")

    def node(spec: NodeSpec, **parameters: ParameterValue) -> NodeSpec:
        return replace(spec, parameters={**spec.parameters, **parameters}, remappings=REMAPPINGS)

    graph = describe_graph(source, scenario, vehicles=live)
    planners = [replace(spec, on_exit=OnExit.END_RUN) for spec in graph if spec.executable == "planner"]
    player = NodeSpec("bag_player", "bag_player", source.parameters())
    return [
        *(node(spec, use_sim_time=True) for spec in graph if spec.executable == "visualizer"),
        *(node(spec, use_sim_time=True, drive=False) for spec in planners),
        node(player, use_sim_time=False, bag=str(bag.absolute()), vehicles=live, rate=rate),
    ]
