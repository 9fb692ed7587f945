"""A Lanelet2 map as a network: lanelets side by side, where a car may cross between them, make one edge."""

from __future__ import annotations

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.importers.sumo_network import Network
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.road.path import Floats, distances_along

SPACING = 1.0  # m between the points of a centre line
ROOM_TO_PASS = 5.0  # m; where a two-way lanelet is this wide, each direction keeps to its right half
FOR_CARS = ("road", "highway", "play_street", "exit")  # subtypes
KMH = {"urban": 50, "nonurban": 100, "highway": 130, "play_street": 7}  # where no limit is given
_UNITS = {"": 1 / 3.6, "kmh": 1 / 3.6, "km/h": 1 / 3.6, "mph": 0.44704, "mps": 1.0, "m/s": 1.0}
_EQUATOR, _ECCENTRICITY_SQUARED = 6_378_137.0, 0.00669438  # WGS 84

Bound = tuple[str, ...]  # the ids of its nodes, in driving order


class _Lanelet(NamedTuple):
    name: str
    left: Bound
    right: Bound
    open_left: bool  # a car may cross its left bound, both ways
    speed: float
    element: Element


def _tags(element: Element) -> dict[str, str]:
    return {tag.get("k").lower(): tag.get("v").lower() for tag in element.find("tag")}


def _existing(root: Element, tag: str) -> Iterator[Element]:
    return (element for element in root.find(tag) if element.get("action") != "delete")


def is_lanelet_map(root: Element) -> bool:
    return root.tag == "osm" and any(_tags(each).get("type") == "lanelet" for each in root.find("relation"))


def lanelet_network(root: Element, notes: list[str]) -> Network:
    places = _places(root, notes)
    ways = {way.text("id"): way for way in _existing(root, "way")}
    lanelets = [
        each for relation in _existing(root, "relation") for each in _lanelets(relation, ways, places)
    ]
    notes.append(
        "Lanelets that are open to cars are read. Their `speed_limit` tags hold, or else 50 km/h in towns, "
        "100 outside and 130 on highways. Signs, signals and right of way are not read."
    )

    def element(tag: str, attributes: dict[str, str], origin: Element = root) -> Element:
        return Element(tag, attributes, origin.source, origin.line)

    net, lanes, halved = element("net", {}), {}, _halved_ends(lanelets, places)
    for row in _rows(lanelets):
        net.children.append(edge := element("edge", {"id": row[0].name}))
        for index, lanelet in enumerate(row):
            lanes[lanelet.name] = row[0].name, str(index)
            attributes = {"id": lanelet.name, "index": str(index), **_geometry(lanelet, places, halved)}
            edge.children.append(element("lane", attributes, lanelet.element))
    beginning = defaultdict(list)
    for lanelet in lanelets:
        beginning[lanelet.left[0], lanelet.right[0]].append(lanelet)
    for lanelet in lanelets:
        for following in beginning[lanelet.left[-1], lanelet.right[-1]]:
            ends = *lanes[lanelet.name], *lanes[following.name]
            link = dict(zip(("from", "fromlane", "to", "tolane"), ends, strict=True))
            net.children.append(element("connection", link))
    return Network(net)


def _places(root: Element, notes: list[str]) -> dict[str, Floats]:
    """Each node's x, y and z."""
    nodes = [(node, _tags(node)) for node in _existing(root, "node")]
    if not nodes:
        raise root.error("it has no nodes; give the whole map")
    if all("local_x" in tags and "local_y" in tags for _, tags in nodes):
        flat = np.array(
            [[node.as_number(tags[key], key) for key in ("local_x", "local_y")] for node, tags in nodes]
        )
    else:
        degrees = np.array([[node.number("lon"), node.number("lat")] for node, _ in nodes])
        # Data sets with a frame of their own place it at latitude and longitude 0.
        origin = degrees.min(axis=0) if np.abs(degrees).max() > 0.1 else np.zeros(2)
        notes.append(
            f"x and y are metres east and north of latitude {origin[1]:.9f}, longitude {origin[0]:.9f}."
        )
        latitude = math.radians(origin[1])
        squash = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
        radii = (
            np.array([math.cos(latitude), (1 - _ECCENTRICITY_SQUARED) / squash])
            * _EQUATOR
            / math.sqrt(squash)
        )
        flat = np.radians(degrees - origin) * radii
    # Heights that only some nodes have would make cliffs.
    level = not all("ele" in tags for _, tags in nodes)
    heights = [0.0 if level else node.as_number(tags["ele"], "ele") for node, tags in nodes]
    return dict(zip((node.text("id") for node, _ in nodes), np.column_stack([flat, heights]), strict=True))


def _lanelets(relation: Element, ways: dict[str, Element], places: dict[str, Floats]) -> Iterator[_Lanelet]:
    """One for each direction in which cars may drive it."""
    tags = _tags(relation)
    if tags.get("type") != "lanelet" or not _is_for_cars(tags):
        return
    members = {member.get("role").lower(): member.get("ref") for member in relation.find("member")}
    sides = [ways.get(members.get(role, "")) for role in ("left", "right")]
    left, right = (tuple(node.get("ref") for node in way.find("nd")) if way else () for way in sides)
    if min(len(left), len(right)) < 2 or any(node not in places for node in left + right):
        raise relation.error("its left or right bound is not in the map; add it, or remove the lanelet")

    # A way may be drawn in either direction. Traffic goes the way that has the left bound on its left.
    (a, b), (c, d) = ((places[bound[0]], places[bound[-1]]) for bound in (left, right))
    if math.dist(a, c) + math.dist(b, d) > math.dist(a, d) + math.dist(b, c):
        right = right[::-1]
    x, y, _ = (np.array([places[node] for node in right + left[::-1]]) - a).T
    if x @ np.roll(y, -1) < y @ np.roll(x, -1):
        left, right = left[::-1], right[::-1]

    name, speed = relation.text("id"), _speed(relation, tags)
    open_left, open_right = (way is not None and _may_cross(_tags(way)) for way in sides)
    yield _Lanelet(name, left, right, open_left, speed, relation)
    if tags.get("one_way") in ("no", "false", "0"):
        yield _Lanelet(f"{name}_back", right[::-1], left[::-1], open_right, speed, relation)


def _is_for_cars(tags: dict[str, str]) -> bool:
    if any(key.startswith("participant:") for key in tags):
        return tags.get("participant:vehicle:car", tags.get("participant:vehicle")) in ("yes", "true", "1")
    return tags.get("subtype", "road") in FOR_CARS


def _may_cross(tags: dict[str, str]) -> bool:
    return tags.get("lane_change", "yes" if tags.get("subtype") == "dashed" else "no") in ("yes", "true", "1")


def _speed(relation: Element, tags: dict[str, str]) -> float:
    if "speed_limit" not in tags:
        return KMH.get(tags.get("subtype", ""), KMH.get(tags.get("location", ""), KMH["urban"])) / 3.6
    given = re.fullmatch(r"([\d.,]+) *([a-z/]*)", tags["speed_limit"])
    if not given or given[2] not in _UNITS:
        raise relation.error("its `speed_limit` is not a speed; give a number of km/h, or one like `30 mph`")
    return relation.as_number(given[1], "speed_limit") * _UNITS[given[2]]


def _rows(lanelets: list[_Lanelet]) -> Iterator[list[_Lanelet]]:
    """Lanelets side by side, from the right."""
    by_right = {lanelet.right: lanelet for lanelet in lanelets}
    beside = {each.name: by_right[each.left] for each in lanelets if each.open_left and each.left in by_right}
    inner, placed = {lanelet.name for lanelet in beside.values()}, set()
    for first in sorted(lanelets, key=lambda lanelet: lanelet.name in inner):
        row, lanelet = [], first
        while lanelet.name not in placed:
            placed.add(lanelet.name)
            row.append(lanelet)
            lanelet = beside.get(lanelet.name, lanelet)
        if row:
            yield row


def _halved_ends(lanelets: list[_Lanelet], places: dict[str, Floats]) -> set[tuple[str, str]]:
    """The left and right node of each lanelet's end at which traffic passes both ways, with room for it."""
    ends = {(each.left[end], each.right[end]) for each in lanelets for end in (0, -1)}
    return {(a, b) for a, b in ends if (b, a) in ends and math.dist(places[a], places[b]) >= ROOM_TO_PASS}


def _geometry(lanelet: _Lanelet, places: dict[str, Floats], halved: set[tuple[str, str]]) -> dict[str, str]:
    """As the attributes of a SUMO lane."""
    bounds = [np.array([places[node] for node in bound]) for bound in (lanelet.left, lanelet.right)]
    along = [distances_along(bound[:, :2]) for bound in bounds]
    shares = np.linspace(0, 1, 2 + min(int(max(each[-1] for each in along) / SPACING), 10_000))
    left, right = (
        np.column_stack([np.interp(shares * distances[-1], distances, axis) for axis in bound.T])
        for bound, distances in zip(bounds, along, strict=True)
    )
    first, last = (0.5 if (lanelet.left[end], lanelet.right[end]) in halved else 1.0 for end in (0, -1))
    own = first + (last - first) * shares**2 * (3 - 2 * shares)  # the share of the width, from the right
    left = right + (left - right) * own[:, None]
    middle = (left + right) / 2
    return {
        "shape": " ".join(itertools.starmap("{:.3f},{:.3f},{:.3f}".format, middle)),
        "length": f"{distances_along(middle[:, :2])[-1]:.3f}",
        "width": f"{np.clip(np.median(np.hypot(*(left - right).T[:2])), 0.01, 50):.2f}",
        "speed": f"{lanelet.speed:.3f}",
    }
