"""A SUMO network's lanes, and the ways along them."""

from __future__ import annotations

import contextlib
import functools
import heapq
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.importers.lane_change import ACROSS, COMFORTABLE, TIGHTEST_RADIUS, fits, share_needed
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml
from cav_corridor_ros.road.path import Floats

LEAST_SPEED = 0.05  # m/s; a lane with a lower limit is closed


class Link(NamedTuple):
    to: str  # a lane
    via: str  # the first lane inside the junction, if the network has those


class NoWay(Exception):
    """The edges cannot be driven. The message says where."""


class Way(NamedTuple):
    spills: int  # changes that do not fit on their edge
    changes: int
    haste: float  # what share of their edges the changes lack, to be comfortable at the speed limit
    lanes: tuple[str, ...]  # a change is named `FROM>TO`

    @property
    def first_lane(self) -> str:
        return self.lanes[0].partition(ACROSS)[0]


def _best(ways: Iterable[Way]) -> Way:
    return min(ways, key=lambda way: (way.spills, way.changes, way.haste))


def parse_network(text: str, source: str) -> Network:
    root = parse_xml(text, source, skip=("request", "phase", "param"))
    if root.tag != "net":
        raise root.error("this is not a SUMO network; give the .net.xml that netconvert writes, first")
    return Network(root)


class Network:
    def __init__(self, root: Element) -> None:
        self.lanes: dict[str, Element] = {}
        self.edges: dict[str, list[str]] = {}  # the lanes of each, from the right
        self._edge_of: dict[str, str] = {}
        self._at_junction: dict[tuple[str, str], list[str]] = defaultdict(list)
        for edge in root.find("edge"):
            for side in ("from", "to"):
                self._at_junction[side, edge.get(side)].append(edge.text("id"))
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
        self.roundabouts = [self._lanes_round(each) for each in root.find("roundabout")]
        self.shape = functools.cache(self._shape)
        self.onward = functools.cache(self._onward)
        self._change_cost = functools.cache(self._cost_of_change)
        self._allows = functools.cache(self._lane_allows)

    def _connected_lane(self, connection: Element, side: str) -> str:
        lanes, index = self.edges.get(connection.text(side), []), connection.number(f"{side}Lane")
        if not 0 <= index < len(lanes):
            raise connection.error(f"its `{side}` lane is not in the network; build it again with netconvert")
        return lanes[int(index)]

    def _shape(self, name: str) -> Floats:
        """The lane's centre line without repeats, as rows of x, y and z."""
        lane = self.lanes[name]
        points = [
            [lane.as_number(part, "shape") for part in point.split(",")]
            for point in lane.text("shape").split()
        ]
        if any(len(point) not in (2, 3) for point in points):
            raise lane.error("each point of its shape must be x,y or x,y,z; write decimals with a point")
        distinct = (next(same) for _, same in itertools.groupby(points, key=lambda point: point[:2]))
        return np.array([[*point, 0.0][:3] for point in distinct])

    def edges_at(self, side: str, junction: str) -> list[str]:
        """Those that lead `from` the junction, or `to` it."""
        return self._at_junction.get((side, junction), [])

    def ways_along(self, edges: Sequence[str], vehicle_class: str) -> list[Way]:
        """The best way along `edges` from each lane that leads on from the first of them, from the right.

        It has the fewest lane changes, and among equals has them where there is room, and as late as it can.
        After these come the best ways to the last edge's other lanes, if a comfortable change reaches them.
        """
        for edge in edges:
            if edge not in self.edges:
                raise NoWay(f"has the edge {edge!r}, which is not in the network")
        last_lanes = self.open_lanes(edges[-1], vehicle_class)
        best, others = self._ways_to(last_lanes, edges, vehicle_class), []
        for lane in last_lanes if len(last_lanes) > 1 else ():
            with contextlib.suppress(NoWay):
                others += [
                    way
                    for first, way in self._ways_to([lane], edges, vehicle_class).items()
                    if way != best[first]
                    and way.spills <= best[first].spills
                    and way.haste <= best[first].haste
                ]
        return [*best.values(), *others]

    def _ways_to(self, last_lanes: list[str], edges: Sequence[str], vehicle_class: str) -> dict[str, Way]:
        """From the last edge back: the best way to the end from the beginning of each lane."""
        onward = {lane: Way(0, 0, 0.0, (lane,)) for lane in last_lanes}
        for index, (edge, following) in reversed(list(enumerate(itertools.pairwise(edges)))):
            links = {
                lane: self._open_links(lane, vehicle_class) for lane in self.open_lanes(edge, vehicle_class)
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
        return onward

    def _changes(self, lane: str, exits: dict[str, Way], open_lanes: Container[str]) -> Iterator[Way]:
        """The ways on from the beginning of `lane`, by each of its edge's `exits` that it can reach."""
        if lane in exits:
            yield exits[lane]
        beside = self.edges[self._edge_of[lane]]
        for target, way in exits.items():
            low, high = sorted((beside.index(lane), beside.index(target)))
            crosses = target != lane and all(name in open_lanes for name in beside[low : high + 1])
            if crosses and (cost := self._change_cost(lane, target)):
                lanes = (f"{lane}{ACROSS}{target}", *way.lanes[1:])
                yield Way(way.spills + cost[0], way.changes + high - low, way.haste + cost[1], lanes)

    def _cost_of_change(self, lane: str, target: str) -> tuple[bool, float] | None:
        """Whether it spills, and its haste. None if there is no room for it."""
        start, end = self.shape(lane), self.shape(target)
        if not fits(start, end):
            return None
        gentle = self.lanes[lane].number("speed") ** 2 / COMFORTABLE
        return share_needed(start, end, TIGHTEST_RADIUS) > 1, max(share_needed(start, end, gentle) - 1, 0.0)

    def fastest(self, starts: Sequence[str], ends: Collection[str], vehicle_class: str) -> list[str]:
        """The edges of the quickest way on an empty road, which is how SUMO routes a trip."""
        for edge in (*starts, *ends):
            if edge not in self.edges:
                raise NoWay(f"has the edge {edge!r}, which is not in the network")
        came_from: dict[str, str] = {}
        for edge, previous, _ in self.reached_from(starts, vehicle_class):
            came_from[edge] = previous
            if edge in ends:
                edges = [edge]
                while came_from[edges[-1]]:
                    edges.append(came_from[edges[-1]])
                return edges[::-1]
        start, end = (" or ".join(list(edges)[:3]) for edges in (starts, ends))
        raise NoWay(f"has no way from {start} to {end} for class {vehicle_class}")

    def reached_from(self, starts: Sequence[str], vehicle_class: str) -> Iterator[tuple[str, str, float]]:
        """Each edge, the one before it and the time to its end, soonest first."""
        seen = set()
        queue = sorted(
            (min(map(self._time_on, lanes)), start, "")
            for start in starts
            if (lanes := self.open_lanes(start, vehicle_class))
        )
        while queue:
            time, edge, previous = heapq.heappop(queue)
            if edge not in seen:
                seen.add(edge)
                yield edge, previous, time
                for following, further in self.onward(edge, vehicle_class).items():
                    heapq.heappush(queue, (time + further, following, edge))

    def _onward(self, edge: str, vehicle_class: str) -> dict[str, float]:
        """The edges that follow, each with the least time to its end."""
        times: dict[str, float] = {}
        for lane in self.open_lanes(edge, vehicle_class):
            for link in self._open_links(lane, vehicle_class):
                time = sum(self._time_on(name) for name in (*self._inside(link), link.to))
                times[self._edge_of[link.to]] = min(time, times.get(self._edge_of[link.to], math.inf))
        return times

    def _lanes_round(self, roundabout: Element) -> set[str]:
        """Its ring, and the lanes inside its junctions, whose edges SUMO names `:JUNCTION_NUMBER`."""
        edges, nodes = set(roundabout.get("edges").split()), set(roundabout.get("nodes").split())
        return {
            lane
            for lane, edge in self._edge_of.items()
            if edge in edges or (edge.startswith(":") and edge[1:].rpartition("_")[0] in nodes)
        }

    def _time_on(self, name: str) -> float:
        return self.lanes[name].number("length") / self.lanes[name].number("speed")

    def _inside(self, link: Link) -> list[str]:
        """A turn that waits inside the junction has two lanes there."""
        lanes: list[str] = []
        via = link.via
        while via and via not in lanes:
            lanes.append(via)
            via = next((onward.via for onward in self._links[via] if onward.to == link.to), "")
        return lanes

    def _lane_allows(self, name: str, vehicle_class: str) -> bool:
        if self.lanes[name].number("speed") < LEAST_SPEED:
            return False
        allowed, banned = (set(self.lanes[name].get(key).split()) for key in ("allow", "disallow"))
        ours = {vehicle_class, "all"}
        return vehicle_class == "ignoring" or bool(allowed & ours if allowed else not banned & ours)

    def open_lanes(self, edge: str, vehicle_class: str) -> list[str]:
        return [lane for lane in self.edges[edge] if self._allows(lane, vehicle_class)]

    def _open_links(self, lane: str, vehicle_class: str) -> list[Link]:
        return [
            link
            for link in self._links[lane]
            if all(self._allows(name, vehicle_class) for name in (*self._inside(link), link.to))
        ]
