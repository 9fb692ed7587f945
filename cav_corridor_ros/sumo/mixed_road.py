"""A scenario among SUMO's drivers: with the network's own rules, and every way that they can go."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from dataclasses import replace
from xml.etree import ElementTree

from cav_corridor_ros.importers.sumo_rules import rules_of
from cav_corridor_ros.inputs.xml_reader import parse_xml
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import Lane, Road, Route
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.scenario.rules import build_rules
from cav_corridor_ros.sumo.demand import Demand
from cav_corridor_ros.sumo.network import Network

SUMO_SIGNALS = "SUMO"  # stands for the topic of their controller


def among_humans(scenario: Scenario, network: Network, demand: Demand) -> Corridor:
    """The humans obey the network, so its rules must be ours. Every car has the brakes that theirs have."""
    corridor, ways = scenario.corridor, _Ways(network)
    road = corridor.road
    if scenario.sumo_network is None:
        routes = {name: Route(ways.through(lanes)) for name, lanes in network.routes.items() if lanes}
        road = Road({lane: ways.lane(lane) for route in routes.values() for lane in route.lanes}, routes)
    else:
        others = {f"via {way[0]} {number}": Route(way) for number, way in enumerate(ways.missing_from(road))}
        lanes = {lane: ways.lane(lane) for route in others.values() for lane in route.lanes}
        road = Road({**lanes, **road.lanes}, {**road.routes, **others}, road.zones)
    root = parse_xml(ElementTree.tostring(network.root, encoding="unicode"), scenario.source)
    definitions = (scenario.sumo_definitions if scenario.sumo_network else None) or "<additional/>"
    rules = build_rules(rules_of(root, parse_xml(definitions, scenario.source), road.lanes), road.lanes)
    signals = {name: replace(signal, topic=SUMO_SIGNALS) for name, signal in rules.signals.items()}
    kinds: dict[VehicleType, VehicleType] = {
        car.kind: replace(car.kind, braking=max(car.kind.braking, demand.emergency_braking(car)))
        for car in {car.kind: car for car in corridor.cars}.values()
    }
    cars = tuple(replace(car, kind=kinds[car.kind]) for car in corridor.cars)
    return Corridor(replace(road, rules=replace(rules, signals=signals)), cars, corridor.settings)


class _Ways:
    """The lanes of a SUMO network, and how they join."""

    def __init__(self, network: Network) -> None:
        self._scale = network.scale
        self._lanes = {lane.attrib["id"]: lane for lane in network.root.iter("lane")}
        self._onward: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for link in network.root.iter("connection"):
            start, end = (f"{link.get(side)}_{link.get(f'{side}Lane')}" for side in ("from", "to"))
            self._onward[start].append((link.get("via", ""), end))

    def lane(self, name: str) -> Lane:
        lane, scale = self._lanes[name], self._scale
        points = (point.split(",") for point in lane.attrib["shape"].split())
        distinct = dict.fromkeys((float(x) / scale, float(y) / scale) for x, y, *_ in points)
        return Lane(
            tuple(distinct), float(lane.attrib["speed"]) / scale, float(lane.get("width", 3.2)) / scale
        )

    def through(self, lanes: list[str]) -> tuple[str, ...]:
        """These lanes, with those inside the junctions between them."""
        found = lanes[:1]
        for lane, target in itertools.pairwise(lanes):
            while lane := next((via for via, end in self._onward[lane] if end == target), ""):
                found += [lane] if len(self.lane(lane).points) > 1 else []
            found.append(target)
        return tuple(found)

    def missing_from(self, road: Road) -> list[tuple[str, ...]]:
        """Humans choose their lanes, and so may drive some on the routes' edges that no route has."""
        driven = {lane for route in road.routes.values() for lane in route.lanes}
        edges = {
            part.partition("|")[0].rpartition("_")[0]
            for lane in driven
            for part in lane.split(">")
            if not lane.startswith(":")
        }
        ways = []
        for start in (lane for lane in self._lanes if lane.rpartition("_")[0] in edges):
            onward = [
                self.through([start, end])
                for _, end in self._onward[start]
                if end.rpartition("_")[0] in edges
            ]
            for way in onward or [(start,)]:
                drivable = all(self.lane(lane).speed > 0 for lane in way)
                if (
                    drivable
                    and not driven.issuperset(way)
                    and math.fsum(self.lane(lane).length for lane in way) > 1
                ):
                    ways.append(way)
        return ways
