"""Turns the routes and trips of SUMO's vehicles into our routes, lanes and zones."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Container, Iterable, Mapping

from cav_corridor_ros.importers.lane_change import VARIANT, change_lane, lanes_named_by
from cav_corridor_ros.importers.sumo_demand import TRIP_ENDS, route_edges
from cav_corridor_ros.importers.sumo_network import Network, NoWay, Way
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scenario.validation import Document

JOINT_GAP = 0.05  # m; lanes whose ends are further apart are joined by us
LONGEST_ID = 180  # the ids of joined junctions can be longer than our names may be


def unique(name: str, taken: Container[str]) -> str:
    numbered = (f"{name}_{number}" for number in itertools.count(2))
    return next(candidate for candidate in itertools.chain([name], numbered) if candidate not in taken)


def ros_name(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", name)[:45].strip("_")
    return name if name[:1].isalpha() else f"v{name}"


class RouteBook:
    """Collects the routes. One with no id is shared by all who drive the same lanes."""

    def __init__(self, network: Network, districts: Mapping[str, Element]) -> None:
        self._network, self._districts = network, districts
        self.routes: dict[str, list[str]] = {}
        self.first_lanes: dict[str, Element] = {}  # by route
        self._lanes: Document = {}
        self._names: dict[tuple[str, tuple[str, ...]], str] = {}
        self._lane_names: dict[tuple[str, bytes], str] = {}
        self._found: dict[tuple[str, ...], list[Way]] = {}

    def ways(self, route: Element, traveller: Element, vehicle_class: str) -> list[Way]:
        """Those by which this traveller may follow `route`. Raises `NoWay`."""
        is_trip = route is traveller
        key = vehicle_class, *(route.get(name) for name in (TRIP_ENDS if is_trip else ("edges", "repeat")))
        if key not in self._found:
            edges = self._trip_edges(route, vehicle_class) if is_trip else route_edges(route)
            self._found[key] = self._network.ways_along(edges, vehicle_class)
        return self._entered_by(self._found[key], traveller.get("departLane").lower())

    def name(self, way: Way, route: Element, traveller: Element) -> str:
        """Makes the way a route of ours, if it is none yet."""
        identity = "" if route is traveller else route.get("id"), way.lanes
        if identity not in self._names:
            self._names[identity] = name = unique(identity[0] or traveller.text("id"), self.routes)
            self.routes[name] = self._joined(way.lanes)
            self.first_lanes[name] = self._network.lanes[way.first_lane]
        return self._names[identity]

    def road(self, names: Iterable[str]) -> Document:
        """The `routes`, `zones` and `lanes` of a scenario with these routes."""
        routes: Document = {name: {"lanes": self.routes[name], "closed": False} for name in names}
        lanes = {lane: self._lanes[lane] for route in routes.values() for lane in route["lanes"]}
        zones = {}
        for number, ring in enumerate(self._network.roundabouts, 1):
            if members := sorted(lane for lane in lanes if lanes_named_by(lane)[0] in ring):
                zones[f"roundabout_{number}"] = {"kind": "roundabout", "lanes": members}
        return {"routes": routes, **({"zones": zones} if zones else {}), "lanes": lanes}

    def _entered_by(self, ways: list[Way], depart_lane: str) -> list[Way]:
        fewest = min((way.spills, way.changes) for way in ways)
        if depart_lane == "first" or depart_lane.isdigit():
            best = [way.first_lane for way in ways if (way.spills, way.changes) == fewest]
            asked = [lane for lane in best if self._network.lanes[lane].get("index") == depart_lane]
            ways = [way for way in ways if way.first_lane == (asked or best)[0]]
        return [way for way in ways if way.spills == fewest[0]]

    def _trip_edges(self, trip: Element, vehicle_class: str) -> list[str]:
        starts, edges = self._ends(trip, "from"), list[str]()
        for ends in (*([via] for via in trip.get("via").split()), self._ends(trip, "to")):
            edges[-1:] = self._network.fastest(starts, ends, vehicle_class)
            starts = edges[-1:]
        return edges

    def _ends(self, trip: Element, side: str) -> list[str]:
        """The edges that a trip may go `from`, or `to`."""
        if trip.get(side):
            return [trip.get(side)]
        place = trip.get(f"{side}Junction") or trip.get(f"{side}Taz")
        if not place:
            raise NoWay(f"has no `route`, nor an edge, junction or district to go `{side}`")
        edges = self._network.edges_at(side, place)
        if district := self._districts.get(trip.get(f"{side}Taz")):
            listed = district.find("tazSource" if side == "from" else "tazSink")
            edges = [*district.get("edges").split(), *(edge.text("id") for edge in listed)]
        if not edges:
            raise NoWay(f"goes {side} {place!r}, which is no junction or district with such an edge")
        return edges

    def _joined(self, ids: tuple[str, ...]) -> list[str]:
        """Makes the route's lanes, but for those with no length."""
        network, parts = self._network, [lanes_named_by(name) for name in ids]
        speeds = [min(network.lanes[each].number("speed") for each in part) for part in parts]
        lines = [network.shape(part[0]) for part in parts]
        for index, (start, *targets) in enumerate(parts):
            for target in targets:
                change_lane(lines, index, network.shape(start), network.shape(target), speeds[index])
        lanes, names = self._lanes, list[str]()
        for lane_id, speed, line in zip(ids, speeds, lines, strict=True):
            if len(line) < 2:
                continue
            name = self._lane(lane_id, speed, line)
            if names and math.dist(lanes[names[-1]]["points"][-1], lanes[name]["points"][0]) > JOINT_GAP:
                names += _close_gap(names[-1], name, lanes)
            names.append(name)
        return names

    def _lane(self, lane_id: str, speed: float, line: Floats) -> str:
        """A lane keeps its id, unless a change has bent it out of shape."""
        key, own = (lane_id, line.tobytes()), lanes_named_by(lane_id)[0]
        if key not in self._lane_names:
            bent = lane_id == own and line is not self._network.shape(own)
            variant = bent or lane_id in self._lanes or len(lane_id) > LONGEST_ID
            name = f"{lane_id[:LONGEST_ID]}{VARIANT}{len(self._lanes)}" if variant else lane_id
            width = self._network.lanes[own].number("width", 3.2)
            self._lane_names[key] = name
            self._lanes[name] = {"speed": speed, "width": width, "points": line[:, :2].tolist()}
            if line[:, 2].any():
                self._lanes[name]["heights"] = line[:, 2].tolist()
        return self._lane_names[key]


def _close_gap(first: str, second: str, lanes: Document) -> list[str]:
    """Returns any new lane. A lane inside a junction serves one connection, so its end can move instead."""
    if first.startswith(":"):
        lanes[first]["points"][-1] = lanes[second]["points"][0]
    elif second.startswith(":"):
        lanes[second]["points"][0] = lanes[first]["points"][-1]
    else:
        speed = min(lanes[first]["speed"], lanes[second]["speed"])
        lanes[f":{first}:{second}"] = {"speed": speed, "after": first, "before": second}
        return [f":{first}:{second}"]
    return []
