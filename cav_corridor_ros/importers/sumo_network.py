"""A SUMO network's lanes, and the ways along them."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from cav_corridor_ros.importers.lane_change import ACROSS, TIGHTEST_RADIUS, length_for
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml


class Link(NamedTuple):
    to: str  # a lane
    via: str  # the first lane inside the junction, if the network has those


class NoWay(Exception):
    """The edges cannot be driven. The message says where."""


class _Way(NamedTuple):
    changes: int
    haste: float  # the share of its edge that each change needs at the least, summed
    lanes: tuple[str, ...]


def _best(ways: Iterable[_Way]) -> _Way:
    return min(ways, key=lambda way: (way.changes, way.haste))


class Network:
    def __init__(self, text: str, source: str) -> None:
        root = parse_xml(text, source, skip=("request", "phase", "param"))
        if root.tag != "net":
            raise root.error("this is not a SUMO network; give the .net.xml that netconvert writes, first")
        self.lanes: dict[str, Element] = {}
        self.edges: dict[str, list[str]] = {}  # the lanes of each, from the right
        self._edge_of: dict[str, str] = {}
        for edge in root.find("edge"):
            lanes = sorted(edge.find("lane"), key=lambda lane: lane.number("index"))
            if edge.text("id") in self.edges:
                raise edge.error("this id is used twice; keep one")
            self.edges[edge.text("id")] = [lane.text("id") for lane in lanes]
            for lane in lanes:
                self.lanes[lane.text("id")], self._edge_of[lane.text("id")] = lane, edge.text("id")
        self._links: dict[str, list[Link]] = defaultdict(list)
        for connection in root.find("connection"):
            start, end = (self._connected_lane(connection, side) for side in ("from", "to"))
            if connection.get("via") and connection.get("via") not in self.lanes:
                raise connection.error("its `via` lane is not in the network; build it again with netconvert")
            self._links[start].append(Link(end, connection.get("via")))
        self.roundabouts = list(root.find("roundabout"))

    def _connected_lane(self, connection: Element, side: str) -> str:
        lanes, index = self.edges.get(connection.text(side), []), connection.number(f"{side}Lane")
        if not 0 <= index < len(lanes):
            raise connection.error(f"its `{side}` lane is not in the network; build it again with netconvert")
        return lanes[int(index)]

    def points(self, name: str) -> list[list[float]]:
        """The lane's centre line in the plane, without repeats."""
        lane = self.lanes[name]
        points = [
            [lane.as_number(part, "shape") for part in point.split(",")]
            for point in lane.text("shape").split()
        ]
        if any(len(point) not in (2, 3) for point in points):
            raise lane.error("each point of its shape must be x,y or x,y,z; write decimals with a point")
        return [point for point, _ in itertools.groupby(point[:2] for point in points)]

    def lanes_along(self, edges: Sequence[str], vehicle_class: str, preferred: int) -> list[str]:
        """The lanes along `edges` with the fewest lane changes, each of them named `FROM>TO`.

        Among equals: with the changes on the longest edges, from lane `preferred`, and then the rightmost.
        """
        for edge in edges:
            if edge not in self.edges:
                raise NoWay(f"has the edge {edge!r}, which is not in the network")
        # From the last edge back: the best way to the end from the beginning of each lane.
        onward = {lane: _Way(0, 0.0, (lane,)) for lane in self._open_lanes(edges[-1], vehicle_class)}
        for index, (edge, following) in reversed(list(enumerate(itertools.pairwise(edges)))):
            links = {
                lane: self._open_links(lane, vehicle_class) for lane in self._open_lanes(edge, vehicle_class)
            }
            if not any(self._edge_of[link.to] == following for link in itertools.chain(*links.values())):
                raise NoWay(f"has no connection from {edge} to {following} for class {vehicle_class}")
            exits = {
                lane: _best(
                    way._replace(lanes=(lane, *self._inside(link), *way.lanes))
                    for to, way in onward.items()
                    for link in links[lane]
                    if link.to == to
                )
                for lane in links
                if any(link.to in onward for link in links[lane])
            }
            if not exits:
                raise NoWay(f"needs a lane change on {following}, which has no room for one")
            # On its first edge a vehicle simply enters in the lane that it needs.
            ways = {lane: list(self._changes(lane, exits, links)) for lane in (links if index else exits)}
            onward = {lane: _best(options) for lane, options in ways.items() if options}
        if not onward:
            raise NoWay(f"has no lane on {edges[0]} for class {vehicle_class}")
        starts = sorted(onward, key=lambda lane: self.lanes[lane].number("index") != preferred)
        return list(_best(onward[lane] for lane in starts).lanes)

    def _changes(self, lane: str, exits: dict[str, _Way], open_lanes: Container[str]) -> Iterator[_Way]:
        """The ways on from the beginning of `lane`, by each of its edge's `exits` that it can reach."""
        beside, length = self.edges[self._edge_of[lane]], self.lanes[lane].number("length")
        for target, way in exits.items():
            low, high = sorted((beside.index(lane), beside.index(target)))
            if target == lane:
                yield way
            elif all(name in open_lanes for name in beside[low : high + 1]):
                start, end = self.points(lane), self.points(target)
                needed = length_for(math.dist(start[0], end[0]), TIGHTEST_RADIUS)
                if 0 < needed <= min(length, math.dist(start[0], start[-1]), math.dist(end[0], end[-1])):
                    lanes = (f"{lane}{ACROSS}{target}", *way.lanes[1:])
                    yield _Way(way.changes + high - low, way.haste + needed / length, lanes)

    def fastest(self, start: str, end: str, vehicle_class: str) -> list[str]:
        """The edges of the quickest way on an empty road, which is how SUMO routes a trip."""
        for edge in (start, end):
            if edge not in self.edges:
                raise NoWay(f"has the edge {edge!r}, which is not in the network")
        came_from: dict[str, str] = {}
        queue = [(0.0, start, "")]
        while queue and end not in came_from:
            time, edge, previous = heapq.heappop(queue)
            if edge in came_from:
                continue
            came_from[edge] = previous
            for lane in self._open_lanes(edge, vehicle_class):
                for link in self._open_links(lane, vehicle_class):
                    further = sum(self._time_on(name) for name in (*self._inside(link), link.to))
                    heapq.heappush(queue, (time + further, self._edge_of[link.to], edge))
        if end not in came_from:
            raise NoWay(f"has no way from {start} to {end} for class {vehicle_class}")
        edges = [end]
        while came_from[edges[-1]]:
            edges.append(came_from[edges[-1]])
        return edges[::-1]

    def roundabout_lanes(self, roundabout: Element) -> set[str]:
        """Its ring, and the lanes inside its junctions, whose edges SUMO names `:JUNCTION_NUMBER`."""
        edges, nodes = set(roundabout.get("edges").split()), set(roundabout.get("nodes").split())
        return {
            lane
            for lane, edge in self._edge_of.items()
            if edge in edges or (edge.startswith(":") and edge[1:].rpartition("_")[0] in nodes)
        }

    def _time_on(self, name: str) -> float:
        speed = self.lanes[name].number("speed")
        return self.lanes[name].number("length") / speed if speed > 0 else math.inf

    def _inside(self, link: Link) -> list[str]:
        """A turn that waits inside the junction has two lanes there."""
        lanes: list[str] = []
        via = link.via
        while via and via not in lanes:
            lanes.append(via)
            via = next((onward.via for onward in self._links[via] if onward.to == link.to), "")
        return lanes

    def _allows(self, name: str, vehicle_class: str) -> bool:
        allowed, banned = (set(self.lanes[name].get(key).split()) for key in ("allow", "disallow"))
        ours = {vehicle_class, "all"}
        return vehicle_class == "ignoring" or bool(allowed & ours if allowed else not banned & ours)

    def _open_lanes(self, edge: str, vehicle_class: str) -> list[str]:
        return [lane for lane in self.edges[edge] if self._allows(lane, vehicle_class)]

    def _open_links(self, lane: str, vehicle_class: str) -> list[Link]:
        return [
            link
            for link in self._links[lane]
            if all(self._allows(name, vehicle_class) for name in (*self._inside(link), link.to))
        ]
