"""Turns the routes and trips of SUMO's vehicles into our routes, lanes and zones."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Container

import numpy as np

from cav_corridor_ros.importers.lane_change import ACROSS, path_across
from cav_corridor_ros.importers.sumo_demand import route_edges
from cav_corridor_ros.importers.sumo_network import Network, NoWay
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.scenario.validation import Document

JOINT_GAP = 0.05  # m; lanes whose ends are further apart are joined by us
_OTHER_ENDS = [end + kind for end in ("from", "to") for kind in ("Taz", "Junction", "XY", "LonLat")]


def unique(name: str, taken: Container[str]) -> str:
    numbered = (f"{name}_{number}" for number in itertools.count(2))
    return next(candidate for candidate in itertools.chain([name], numbered) if candidate not in taken)


def ros_name(name: str) -> str:
    name = re.sub(r"[^A-Za-z0-9]+", "_", name)[:45].strip("_")
    return name if name[:1].isalpha() else f"v{name}"


class RouteBook:
    """Collects the routes in use. One with no id is shared by all who drive the same lanes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.routes: dict[str, list[str]] = {}
        self._names: dict[tuple[str, tuple[str, ...]], str] = {}
        self._found: dict[tuple[tuple[str, ...], bool, str, int], tuple[str, ...]] = {}

    def add(self, route: Element, traveller: Element, vehicle_class: str) -> str:
        """The name of the route on which a vehicle of this class follows `route`. Raises `NoWay`."""
        is_trip = route is traveller
        edges = _trip_edges(traveller) if is_trip else route_edges(route)
        preferred = (
            int(traveller.get("departLane"))
            if re.fullmatch(r"[0-9]{1,3}", traveller.get("departLane"))
            else -1
        )
        key = tuple(edges), is_trip, vehicle_class, preferred
        if key not in self._found:
            if is_trip:
                legs = [self._network.fastest(*leg, vehicle_class)[1:] for leg in itertools.pairwise(edges)]
                edges = [edges[0], *itertools.chain(*legs)]
            self._found[key] = tuple(self._network.lanes_along(edges, vehicle_class, preferred))
        identity = "" if is_trip else route.get("id"), self._found[key]
        if identity not in self._names:
            self._names[identity] = unique(identity[0] or traveller.text("id"), self.routes)
            self.routes[self._names[identity]] = list(identity[1])
        return self._names[identity]

    def road(self) -> Document:
        """The `routes`, `zones` and `lanes` of the scenario."""
        lanes: Document = {}
        routes = {
            name: {"lanes": self._joined(ids, lanes), "closed": False} for name, ids in self.routes.items()
        }
        zones = {}
        for number, roundabout in enumerate(self._network.roundabouts, 1):
            if members := sorted(self._network.roundabout_lanes(roundabout) & set(lanes)):
                zones[f"roundabout_{number}"] = {"kind": "roundabout", "lanes": members}
        return {"routes": routes, **({"zones": zones} if zones else {}), "lanes": lanes}

    def _joined(self, ids: list[str], lanes: Document) -> list[str]:
        """Adds the route's lanes to `lanes`, but for those with no length."""
        names: list[str] = []
        for name in ids:
            if name not in lanes:
                lane = self._lane(name)
                if len(lane["points"]) < 2:
                    continue
                lanes[name] = lane
            if names and math.dist(lanes[names[-1]]["points"][-1], lanes[name]["points"][0]) > JOINT_GAP:
                names += _close_gap(names[-1], name, lanes)
            names.append(name)
        return names

    def _lane(self, name: str) -> Document:
        ids = [name] if name in self._network.lanes else name.split(ACROSS)
        speed = min(self._network.lanes[each].number("speed") for each in ids)
        points = self._network.points(ids[0])
        if ids[1:]:
            points = path_across(np.array(points), np.array(self._network.points(ids[1])), speed)
        return {"speed": speed, "width": self._network.lanes[ids[0]].number("width", 3.2), "points": points}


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


def _trip_edges(trip: Element) -> list[str]:
    for name in _OTHER_ENDS:
        if trip.get(name) and not (trip.get("from") and trip.get("to")):
            raise NoWay(f"uses {name}, which is not supported (duarouter can turn it into a route)")
    if not trip.get("from") or not trip.get("to"):
        raise NoWay("has no `route`, nor `from` and `to`")
    return [trip.get("from"), *trip.get("via").split(), trip.get("to")]
