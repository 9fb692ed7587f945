"""An SROS 2 policy for a graph. Each node has an enclave of its own, and may publish only its own topics."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree

from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire import topics as wire

if TYPE_CHECKING:
    from cav_corridor_ros.graph.description import NodeSpec

ANY, SERVICES = "/*", "/corridor/*"
EVERYONES = ("/rosout", "/parameter_events", wire.DIAGNOSTICS.name)  # which no namespace moves
FRAMES = ("/tf", "/tf_static")


class Enclave(NamedTuple):
    """What one identity may say. It may listen to everything."""

    path: str
    publishes: Sequence[str]
    serves: Sequence[str]
    calls: Sequence[str] = ()
    never_publishes: Sequence[str] = ()


def enclave_environment(node: str) -> dict[str, str]:
    """Puts a node in its enclave, if the keystore has that. Other keystores are used as ROS would."""
    keystore, path = os.environ.get("ROS_SECURITY_KEYSTORE"), f"/corridor/{node}"
    known = keystore and Path(keystore, "enclaves", path.lstrip("/")).is_dir()
    return {"ROS_SECURITY_ENCLAVE_OVERRIDE": path} if known else {}


def enclaves(scenario: Scenario, nodes: Sequence[NodeSpec]) -> list[Enclave]:
    """One for each node and each real car's own stack, the signal controllers' and the operator's."""
    ours = [
        Enclave(
            f"/corridor/{node.name}",
            [topic.name for topic in _published(scenario, node)],
            [f"/{node.name}/*", *([SERVICES] if node.executable == "coordinator" else [])],
        )
        for node in nodes
    ]
    sensors = {
        name: [topic.name for topic in wire.sensor_topics(interface) if topic]
        for name, interface in scenario.interfaces.items()
        if interface.plant == "external"
    }
    lights = [wire.rooted(topic.name) for topic in wire.signal_topics(scenario)[1:]]
    taken = set(lights).union(*(enclave.publishes for enclave in ours), *sensors.values())
    cars = []
    for name, own in sensors.items():
        inside = [f"/{name}/*"]
        denied = sorted(topic for topic in taken - {*own} if topic.startswith(f"/{name}/"))
        cars.append(Enclave(f"/cars/{name}", [*inside, *own, *FRAMES], inside, inside, denied))
    # The command-line tools name their nodes with a leading underscore.
    operator = Enclave("/operator", [wire.EMERGENCY_STOP.name], ["/_*"], [SERVICES])
    return [*ours, *cars, *([Enclave("/signals", lights, ["/signals/*"])] if lights else []), operator]


def _published(scenario: Scenario, node: NodeSpec) -> list[wire.Topic]:
    named = node.parameters.get("vehicles") or node.parameters.get("vehicle") or list(scenario.interfaces)
    assert isinstance(named, Sequence)
    published = {
        "coordinator": [wire.FLEET, wire.NOTICES, wire.SCENARIO, wire.SIGNALS],
        "recorder": [wire.RECORDING],
        "visualizer": [wire.MARKERS, wire.ROAD, wire.Topic(FRAMES[0], wire.TF)],
    }.get(node.executable, [])
    for name in [named] if isinstance(named, str) else named:
        car, sensors = wire.car_topics(scenario, name), wire.sensor_topics(scenario.interfaces[name])
        published += {
            "coordinator": [car.schedule],
            "planner": [car.drive, car.acceleration, car.report, car.plan, wire.scan_input(name)],
            "watchdog": [car.drive],
            "plant": [car.ground_truth, *filter(None, (sensors.pose, sensors.wheels, sensors.scan))],
        }.get(node.executable, [])
    return published


def policy_text(every: Iterable[Enclave], namespace: str = "") -> str:
    """In the format that `ros2 security generate_artifacts` reads. `namespace` is that of the launch."""
    prefix = wire.rooted(namespace).rstrip("/")

    def moved(names: Iterable[str]) -> list[str]:
        return [prefix + name for name in dict.fromkeys(names)]

    policy = ElementTree.Element("policy", version="0.2.0")
    listing = ElementTree.SubElement(policy, "enclaves")
    for enclave in every:
        profiles = ElementTree.SubElement(
            ElementTree.SubElement(listing, "enclave", path=enclave.path), "profiles"
        )
        profile = ElementTree.SubElement(profiles, "profile", ns="/", node=enclave.path.rsplit("/")[-1])
        tools = [name for name in enclave.serves if prefix and name.startswith("/_")]
        for kind, right, verdict, names in (
            ("topic", "publish", "DENY", moved(enclave.never_publishes)),
            ("topic", "publish", "ALLOW", [*moved(enclave.publishes), *EVERYONES]),
            ("topic", "subscribe", "ALLOW", [ANY]),
            ("service", "reply", "ALLOW", [*moved(enclave.serves), *tools]),
            ("service", "request", "ALLOW", moved(enclave.calls)),
        ):
            if names:
                rule = ElementTree.SubElement(profile, f"{kind}s", {right: verdict})
                for name in names:
                    ElementTree.SubElement(rule, kind).text = name
    ElementTree.indent(policy)
    return ElementTree.tostring(policy, encoding="unicode") + "\n"
