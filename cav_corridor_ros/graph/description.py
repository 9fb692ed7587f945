"""Which nodes a scenario needs. `cav-corridor run` and the launch files all start this one graph."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.security import enclave_environment
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.scenario.model import Scenario

# Each planner is a process of about 100 MB, and loopback discovery tries a fixed number of ports.
MAX_PLANNERS = 50
# Where time waits for them, more planners than a few share processes.
FEW_PLANNERS, SHARED_PROCESSES, MAX_SHARED_PLANNERS = 10, 4, 100
MAX_RESTARTS = 3
BAD_INPUT = 2  # a node's exit status; starting it again would not help

ParameterValue = str | bool | int | float | Sequence[str]


@dataclass(frozen=True)
class Source:
    """What every node needs in order to load the same scenario."""

    scenario: str
    seed: int | None = None
    duration: float | None = None
    external: bool = False

    def load(self) -> Scenario:
        return load_scenario(self.scenario, seed=self.seed, duration=self.duration, external=self.external)

    def parameters(self) -> dict[str, ParameterValue]:
        return {name: value for name, value in vars(self).items() if value is not None}


class OnExit(Enum):
    END_RUN = auto()
    RESTART = auto()
    STAY_DOWN = auto()


@dataclass(frozen=True)
class NodeSpec:
    executable: str  # a module of nodes/, unless there is a `command`
    name: str
    parameters: Mapping[str, ParameterValue] = field(default_factory=dict)
    remappings: Sequence[tuple[str, str]] = ()
    on_exit: OnExit = OnExit.END_RUN
    command: Sequence[str] = ()  # the whole command line of a program that is not one of our nodes
    environment: Mapping[str, str] = field(default_factory=dict)  # beyond that of the whole graph

    def fate(self, status: int) -> str:
        how = f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"{self.name} {how}"

    def after_exit(self, status: int, restarts: int) -> OnExit:
        """What to do now that the node has exited, having been restarted so many times."""
        finished = status == 0 and self.parameters.get("exit_when_finished")
        if finished or status == BAD_INPUT or restarts >= MAX_RESTARTS:
            return OnExit.END_RUN
        return self.on_exit


def describe_graph(
    source: Source,
    scenario: Scenario,
    *,
    vehicles: Collection[str] | None = None,
    coordinator: bool = True,
    bag: Path | None = None,
    view: bool = False,
    lockstep: bool = False,
) -> list[NodeSpec]:
    """The nodes for one host, in the order in which they start.

    `vehicles` are the cars that this host drives or simulates: by default, all. With `lockstep`, the
    caller adds a plant whose simulated time waits for the nodes.
    """
    if scenario.corridor.has_human_arrivals:
        raise InputError(
            f"{source.scenario}: its share of `humans` needs SUMO's drivers; use `cav-corridor simulate`, "
            "or list cars that are `human`"
        )
    cars = scenario.corridor.by_name
    here = list(cars) if vehicles is None else known_vehicles(scenario, vehicles)
    simulated = [name for name in here if scenario.interfaces[name].plant != "external"]
    automated = [name for name in here if not cars[name].human]
    need, most = ("a planner", MAX_SHARED_PLANNERS) if lockstep else ("a planner process", MAX_PLANNERS)
    if len(automated) > most:
        raise InputError(
            f"{source.scenario}: {len(automated)} vehicles need {need} each, and one host takes "
            f"{most}; shorten the run's duration, or use `cav-corridor simulate`"
        )

    def node(executable: str, name: str, on_exit: OnExit, **parameters: ParameterValue) -> NodeSpec:
        values = {**source.parameters(), **parameters}
        return NodeSpec(executable, name, values, on_exit=on_exit, environment=enclave_environment(name))

    # Hosts without the coordinator are many, so their nodes are named after a car.
    prefix = "" if coordinator or not here else f"{here[0]}_"
    nodes = []
    if bag is not None:
        nodes.append(node("recorder", f"{prefix}recorder", OnExit.END_RUN, bag=str(bag)))
    if automated:
        nodes.append(node("watchdog", f"{prefix}watchdog", OnExit.RESTART, vehicles=automated))
    if simulated and not lockstep:
        nodes.append(node("plant", f"{prefix}plant", OnExit.END_RUN, vehicles=simulated))
    if view:
        nodes.append(node("viewer", "viewer", OnExit.STAY_DOWN))
    if coordinator:
        nodes.append(node("visualizer", "visualizer", OnExit.STAY_DOWN))
        nodes.append(
            node(
                "coordinator",
                "coordinator",
                OnExit.RESTART,
                exit_when_finished=True,
                await_recorder=bool(bag),
            )
        )
    if lockstep and len(automated) > FEW_PLANNERS:
        for number in range(SHARED_PROCESSES):
            share = automated[number::SHARED_PROCESSES]
            nodes.append(node("planners", f"planners_{number}", OnExit.RESTART, vehicles=share))
        return nodes
    for name in automated:
        # A real car whose planner has died must not drive off again while someone is looking into it.
        on_exit = OnExit.RESTART if name in simulated else OnExit.STAY_DOWN
        nodes.append(node("planner", f"{name}_planner", on_exit, vehicle=name))
    return nodes


def known_vehicles(scenario: Scenario, names: Collection[str]) -> list[str]:
    cars = list(scenario.corridor.by_name)
    for name in names:
        if name not in cars:
            listed = ", ".join(cars[:12]) + (", ..." if len(cars) > 12 else "")
            raise InputError(f"{scenario.name}: there is no vehicle {name!r}; choose from {listed}")
    return list(dict.fromkeys(names))


def vehicles_except(scenario: Scenario, remote: str) -> list[str]:
    """All cars but those in a comma-separated list."""
    left_out = known_vehicles(scenario, remote.replace(",", " ").split())
    return [name for name in scenario.corridor.by_name if name not in left_out]
