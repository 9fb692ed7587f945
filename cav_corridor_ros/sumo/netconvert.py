"""Builds a SUMO network for a scenario that has none, on the scenario's own centre lines."""

from __future__ import annotations

import itertools
from collections import Counter
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.netconvert import netconvert
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import Road, ZoneKind
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.sumo.junctions import Graph, cut, movements_by_node

OPTIONS = (
    *("--no-turnarounds", "--offset.disable-normalization", "--precision", "3"),
    *("--junctions.limit-turn-speed", "-1", "--tls.cycle.time", "60"),
)


def speed_limit(road: Road, lane: str) -> float:
    zone_speeds = [zone.speed for zone in road.zones.values() if zone.speed and lane in zone.lanes]
    return min([road.lanes[lane].speed, *zone_speeds])


def _in_roundabout(road: Road, lane: str) -> bool:
    return any(zone.kind == ZoneKind.ROUNDABOUT and lane in zone.lanes for zone in road.zones.values())


def _shape(points: Floats) -> str:
    """Without the points that repeat, or that lie on a straight line."""
    points = points[np.append(True, np.hypot(*np.diff(points, axis=0).T) > 1e-3)]
    dx, dy = np.diff(points, axis=0).T
    bends = np.abs(np.diff(np.arctan2(dy, dx))) > 1e-6
    return " ".join(f"{x:.3f},{y:.3f}" for x, y in [points[0], *points[1:-1][bends], points[-1]])


def _outline(ends: list[Floats], width: float) -> Floats:
    """A polygon with one side across each edge, which stops netconvert from cutting the edges elsewhere.

    Each of `ends` holds an edge's last two points on the way into the junction.
    """
    centre = np.mean([tip for _, tip in ends], axis=0)
    corners = []
    for behind, tip in sorted(ends, key=lambda end: np.arctan2(*(end[1] - centre)[::-1])):
        dx, dy = (tip - behind) / np.hypot(*(tip - behind))
        left = np.array([-dy, dx]) * width / 2
        corners += [tip + left, tip - left]
    return np.array(corners)


def _has_signal(road: Road, graph: Graph, movements: list[tuple[int, int]]) -> bool:
    """Where streams cross, rather than only merge or part, and not on a roundabout."""
    lanes = [lane for movement in movements for lane in graph.movements[movement].lanes]
    crossing = any(a != c and b != d for (a, b), (c, d) in itertools.combinations(movements, 2))
    return crossing and not any(_in_roundabout(road, lane) for lane in lanes)


def _progress_round(road: Road, graph: Graph) -> Counter[int]:
    """For each edge, how many samples of a roundabout a route may have behind it at the edge's end.

    This tells the ring from an entry, even where the zone takes in both.
    """
    furthest: Counter[int] = Counter()
    for edges in graph.routes.values():
        behind = 0
        for index in edges:
            edge = graph.edges[index]
            behind = behind + len(edge.points) if _in_roundabout(road, edge.lane) else 0
            furthest[index] = max(furthest[index], behind)
    return furthest


def _yielding(road: Road, graph: Graph) -> set[int]:
    """Edges that give way where there is no signal: to a roundabout, else the faster, else the straighter."""
    progress_round = _progress_round(road, graph)

    def rank(movement: tuple[int, int]) -> tuple[int, float, float]:
        before, after = (graph.edges[index] for index in movement)
        coming, going = before.points[-1] - before.points[0], after.points[1] - after.points[0]
        straightness = float(coming @ going / np.hypot(*coming) / np.hypot(*going))
        return progress_round[movement[0]], speed_limit(road, before.lane), straightness

    found: set[int] = set()
    for movements in movements_by_node(graph).values():
        if not _has_signal(road, graph, movements):
            found |= {before for before, _ in movements} - {max(movements, key=rank)[0]}
    return found


def _node_file(road: Road, graph: Graph, scale: float, width: float) -> Element:
    ends: dict[int, list[Floats]] = {}
    for edge in graph.edges:
        ends.setdefault(edge.source, []).append(edge.points[1::-1] * scale)
        ends.setdefault(edge.target, []).append(edge.points[-2:] * scale)
    movements = movements_by_node(graph)
    root = Element("nodes")
    for node, its_ends in ends.items():
        outline = _outline(its_ends, width)
        x, y = outline.mean(axis=0)
        kind = "traffic_light" if _has_signal(road, graph, movements.get(node, [])) else "priority"
        SubElement(root, "node", id=f"n{node}", x=str(x), y=str(y), type=kind, shape=_shape(outline))
    return root


def _edge_file(road: Road, graph: Graph, scale: float, width: float) -> Element:
    yielding = _yielding(road, graph)
    root = Element("edges")
    for index, edge in enumerate(graph.edges):
        SubElement(
            root,
            "edge",
            {"from": f"n{edge.source}", "to": f"n{edge.target}"},
            id=f"e{index}",
            priority="1" if index in yielding else "2",
            speed=str(speed_limit(road, edge.lane) * scale),
            width=str(width),
            spreadType="center",
            shape=_shape(edge.points * scale),
        )
    return root


def _connection_file(road: Road, graph: Graph, scale: float) -> Element:
    root = Element("connections")
    for (before, after), movement in graph.movements.items():
        SubElement(
            root,
            "connection",
            {"from": f"e{before}", "to": f"e{after}", "fromLane": "0", "toLane": "0"},
            speed=str(min(speed_limit(road, lane) for lane in movement.lanes) * scale),
            shape=_shape(movement.points * scale),
        )
    # Naming an edge alone keeps netconvert from guessing where it leads.
    for index in sorted(set(range(len(graph.edges))) - {before for before, _ in graph.movements}):
        SubElement(root, "connection", {"from": f"e{index}"})
    return root


def generate(corridor: Corridor, scale: float, source: str) -> tuple[str, dict[str, list[str]]]:
    """The text of a .net.xml, `scale` times the size of the road, and the SUMO lanes of each route."""
    road = corridor.road
    clearance = max(car.kind.width + 2 * car.kind.margin for car in corridor.cars)
    graph = cut(road, clearance)
    for route in dict.fromkeys(car.route for car in corridor.cars):
        if not graph.routes[route]:
            raise InputError(
                f"{source}: route {route!r} lies within {clearance:g} m of another lane from end to end, so "
                "SUMO has no road for it; move the lanes apart, or let the routes share one lane"
            )
    files = {
        "node": _node_file(road, graph, scale, clearance * scale),
        "edge": _edge_file(road, graph, scale, clearance * scale),
        "connection": _connection_file(road, graph, scale),
    }
    inputs = {f"{kind}-files": tostring(root, encoding="unicode") for kind, root in files.items()}
    routes = {name: [f"e{edge}_0" for edge in edges] for name, edges in graph.routes.items()}
    return netconvert(inputs, OPTIONS, source), routes
