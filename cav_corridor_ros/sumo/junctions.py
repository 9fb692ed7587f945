"""Cuts a road into edges and junctions.

Our lanes may cross or converge anywhere, but SUMO's drivers see each other only inside a junction. So
every stretch of lane that comes close to another lane is given to a junction, and the rest become edges.
"""

from __future__ import annotations

import itertools
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from cav_corridor_ros.road.network import Road
from cav_corridor_ros.road.path import Floats, distances_along

SAMPLES_PER_CLEARANCE = 6
SHORTEST_EDGE = 4  # samples


class Edge(NamedTuple):
    lane: str
    points: Floats
    source: int  # a node: either a junction or a dead end
    target: int


class Movement(NamedTuple):
    """The way through a junction from one edge to the next."""

    lanes: tuple[str, ...]
    points: Floats


@dataclass
class Graph:
    edges: list[Edge] = field(default_factory=list)
    movements: dict[tuple[int, int], Movement] = field(default_factory=dict)  # by the two edges' indices
    routes: dict[str, list[int]] = field(default_factory=dict)


class _Samples:
    """Points at close intervals along every lane that a route uses, numbered consecutively."""

    def __init__(self, road: Road, spacing: float) -> None:
        self.of_lane: dict[str, range] = {}
        self.lane: list[str] = []
        parts = []
        for name in dict.fromkeys(lane for route in road.routes.values() for lane in route.lanes):
            corners = np.array(road.lanes[name].points, dtype=float)
            along = distances_along(corners)
            at = np.linspace(0.0, along[-1], max(2, round(along[-1] / spacing) + 1))
            parts.append(np.column_stack([np.interp(at, along, axis) for axis in corners.T]))
            self.of_lane[name] = range(len(self.lane), len(self.lane) + len(at))
            self.lane += [name] * len(at)
        self.points = np.vstack(parts)
        self.of_route = {
            name: [sample for lane in route.lanes for sample in self.of_lane[lane]]
            for name, route in road.routes.items()
        }


def _contested(samples: _Samples, clearance: float) -> list[tuple[int, int]]:
    """Pairs of samples that are close, other than by following one another on a route."""
    pairs = KDTree(samples.points).query_pairs(clearance, output_type="ndarray")
    for route in samples.of_route.values():
        place = np.full(len(samples.points), np.nan)
        place[route] = np.arange(len(route))
        in_line = np.abs(place[pairs[:, 0]] - place[pairs[:, 1]]) <= 3 * SAMPLES_PER_CLEARANCE
        pairs = pairs[~in_line]
    return [(first, second) for first, second in pairs.tolist()]


def _nodes(road: Road, samples: _Samples, clearance: float) -> dict[int, int]:
    """The node of each sample that lies in one."""
    links = _contested(samples, clearance)
    for route in road.routes.values():
        for before, after in itertools.pairwise(route.lanes):
            links.append((samples.of_lane[before][-1], samples.of_lane[after][0]))
            links.append((samples.of_lane[before][-2], samples.of_lane[after][1]))
    linked = set(itertools.chain(*links))
    for lane in samples.of_lane.values():
        inside = [sample for sample in lane if sample in linked or sample in (lane[0], lane[-1])]
        linked.update(inside)
        for first, second in itertools.pairwise(inside):
            if second - first < SHORTEST_EDGE:
                links += itertools.pairwise(range(first, second + 1))
                linked.update(range(first, second))

    rows, columns = np.array(links, dtype=int).reshape(-1, 2).T
    size = len(samples.points)
    _, labels = connected_components(coo_matrix((np.ones(len(rows)), (rows, columns)), (size, size)), False)
    nodes = {sample: int(labels[sample]) for sample in sorted(linked)}

    # SUMO drops an edge that returns to its own junction, so it is absorbed if short, else cut in two.
    for first, second in list(itertools.pairwise(nodes)):
        if nodes[first] != nodes[second]:
            continue
        if second - first < 4 * SHORTEST_EDGE:
            nodes.update(dict.fromkeys(range(first, second), nodes[first]))
        else:
            middle = (first + second) // 2
            nodes[middle] = nodes[middle + 1] = int(labels[middle])
    return dict(sorted(nodes.items()))


def cut(road: Road, clearance: float) -> Graph:
    """`clearance` is the distance between two centre lines at which their cars can pass each other."""
    samples = _Samples(road, clearance / SAMPLES_PER_CLEARANCE)
    nodes = _nodes(road, samples, clearance)
    graph = Graph()
    spans = [(first, last) for first, last in itertools.pairwise(nodes) if last - first > 1]
    starting_at = {first: index for index, (first, _) in enumerate(spans)}
    for first, last in spans:
        graph.edges.append(
            Edge(samples.lane[first], samples.points[first : last + 1], nodes[first], nodes[last])
        )

    for name, route in samples.of_route.items():
        entered = [
            (place, starting_at[sample]) for place, sample in enumerate(route) if sample in starting_at
        ]
        graph.routes[name] = [edge for _, edge in entered]
        for (start, before), (stop, after) in itertools.pairwise(entered):
            through = route[start + len(graph.edges[before].points) - 1 : stop + 1]
            lanes = tuple(dict.fromkeys(samples.lane[sample] for sample in through))
            graph.movements[before, after] = Movement(lanes, samples.points[through])
    return graph


def movements_by_node(graph: Graph) -> dict[int, list[tuple[int, int]]]:
    found = defaultdict(list)
    for before, after in graph.movements:
        found[graph.edges[before].target].append((before, after))
    return found
