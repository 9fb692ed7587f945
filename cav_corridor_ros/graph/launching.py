"""What the launch files share: their arguments, and a graph as launch_ros actions."""

from __future__ import annotations

import math
import shutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import NodeSpec, OnExit, Source
from cav_corridor_ros.graph.network import graph_environment
from cav_corridor_ros.graph.recording import claim_bag, report_on
from cav_corridor_ros.scenario import check_geometry
from cav_corridor_ros.scenario.model import Scenario

ARGUMENTS = {
    "scenario": (None, "a scenario file, or the name of a bundled one"),
    "seed": ("", "replaces the scenario's seed"),
    "duration": ("", "s; ends arrivals, or laps, at that time"),
    "plant": ("scenario", "external: every car is a real one"),
    "network": ("false", "true: use the network, with your own ROS settings; false: loopback only"),
    "namespace": ("", "of the whole corridor"),
    "use_sim_time": ("false", "follow /clock"),
    "out": ("", "the run folder; by default a new one in runs/"),
    "overwrite": ("false", "replace an earlier run in that folder"),
    "remote": ("", "cars that vehicle.launch.py drives on other hosts, separated by commas"),
    "vehicle": (None, "the name of the car in the scenario"),
}
COMMON = ("scenario", "seed", "duration", "plant", "network", "namespace", "use_sim_time")
# On SIGTERM or SIGKILL, launch leaves its processes running, and planners would drive on unwatched.
EXIT_WITH_LAUNCH = "setpriv --pdeathsig TERM " if shutil.which("setpriv") else ""


class Arguments:
    """The values of a launch's arguments. One that the launch file does not declare has its default."""

    def __init__(self, values: Mapping[str, str]) -> None:
        self._values = values

    def __getitem__(self, name: str) -> str:
        return self._values[name] if name in self._values else ARGUMENTS[name][0] or ""

    def flag(self, name: str) -> bool:
        return self._choice(name, ("true", "false")) == "true"

    def positive(self, name: str) -> float:
        number: float | None = self._number(name, float)
        if number is None or not 0 < number < math.inf:
            raise InputError(f"{name}:={self[name]}: give a positive number")
        return number

    def load(self) -> tuple[Source, Scenario]:
        """Refuses a scenario that the cars cannot drive, which the nodes do not check again."""
        external = self._choice("plant", ("scenario", "external")) == "external"
        source = Source(
            self["scenario"], self._number("seed", int), self._number("duration", float), external
        )
        scenario = source.load()
        check_geometry(scenario)
        return source, scenario

    def bag(self, scenario: Scenario) -> Path:
        """This may remove an earlier run, so whatever can be refused must be refused first."""
        self.flag("network")
        self.flag("use_sim_time")
        return claim_bag(scenario, self["out"], self.flag("overwrite"))

    def _choice(self, name: str, choices: Sequence[str]) -> str:
        if self[name].lower() not in choices:
            raise InputError(f"{name}:={self[name]}: give {' or '.join(choices)}")
        return self[name].lower()

    def _number(self, name: str, kind: Callable[[str], Any]) -> Any:
        try:
            return kind(self[name]) if self[name] else None
        except ValueError:
            raise InputError(f"{name}:={self[name]}: give a number") from None


def describe_launch(
    names: Iterable[str], make_actions: Callable[[Arguments], list[Any]], *declared: Any, **defaults: str
) -> Any:
    """A launch with the arguments of these `names`, and any others that the file has `declared` itself."""
    arguments = [
        DeclareLaunchArgument(
            name, default_value=defaults.get(name, ARGUMENTS[name][0]), description=ARGUMENTS[name][1]
        )
        for name in names
    ]
    later = OpaqueFunction(function=lambda context: make_actions(Arguments(context.launch_configurations)))
    return LaunchDescription([*arguments, *declared, later])


def node_actions(nodes: Sequence[NodeSpec], arguments: Arguments) -> list[Any]:
    environment = graph_environment(None, arguments.flag("network"))
    ending = _Ending()
    return [_action(node, arguments, environment, ending, restarts=0) for node in nodes]


class _Ending:
    """Makes `ros2 launch` fail whenever `cav-corridor run` would. It has only 1 to fail with."""

    def __init__(self) -> None:
        self._interrupted = True  # unless a node is the first to end the run

    def by_node(self, node: NodeSpec, status: int) -> list[Any]:
        self._interrupted = False
        return [_failure(node.fate(status)) if status else Shutdown(reason=f"{node.name} has exited")]

    def report(self, bag: Path) -> list[Any]:
        try:
            text, status = report_on(bag)
        except (InputError, OSError) as error:
            return [_failure(f"no report: {error}")]
        if self._interrupted:
            return [LogInfo(msg=text), _failure("the run was cut short")]
        if status:
            return [LogInfo(msg=text), _failure("not every vehicle is known to have finished safely")]
        return [LogInfo(msg=text)]


def _failure(cause: str) -> Any:
    """An exception is launch's only way to a failing status. It still shuts every process down in order."""

    def fail(_context: Any) -> None:
        raise RuntimeError(cause)

    return OpaqueFunction(function=fail)


def _action(
    node: NodeSpec, arguments: Arguments, environment: Mapping[str, str], ending: _Ending, restarts: int
) -> Any:
    def on_exit(event: Any, context: Any) -> list[Any]:
        fate = OnExit.STAY_DOWN if context.is_shutdown else node.after_exit(event.returncode, restarts)
        if fate == OnExit.RESTART:
            return [_action(node, arguments, environment, ending, restarts + 1)]
        last = ending.by_node(node, event.returncode) if fate == OnExit.END_RUN else []
        if node.executable == "recorder":
            return [*ending.report(Path(str(node.parameters["bag"]))), *last]
        return last

    process = {
        "prefix": [EXIT_WITH_LAUNCH, LaunchConfiguration("launch-prefix", default="")],
        "additional_env": {**environment, **node.environment},
        "output": "screen",
        "on_exit": on_exit,
    }
    if node.command:
        return ExecuteProcess(cmd=list(node.command), name=node.name, **process)
    parameters = {"use_sim_time": arguments.flag("use_sim_time"), **node.parameters}
    return Node(
        package="cav_corridor_ros",
        executable=node.executable,
        name=node.name,
        exec_name=node.name,
        namespace=arguments["namespace"] or None,
        parameters=[{name: _typed(value) for name, value in parameters.items()}],
        remappings=list(node.remappings),
        **process,
    )


def _typed(value: object) -> Any:
    """launch_ros reads untyped text as YAML, which would make a car named `on` a boolean."""
    if isinstance(value, str):
        return ParameterValue(value, value_type=str)
    return ParameterValue(value, value_type=list[str]) if isinstance(value, list) else value
