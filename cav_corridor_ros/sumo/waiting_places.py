"""Where SUMO's drivers wait inside a junction to turn across oncoming traffic.

netconvert may put that place in the oncoming lane, or in the sweep of another turn, since SUMO's cars can
pass through each other's corners. Ours would be grazed there, or stop and lock the junction.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element

import numpy as np

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.path import Floats, distances_along

STEP = 0.2  # m


def draw_back(root: Element, kinds: Collection[VehicleType], scale: float) -> dict[str, float]:
    """Moves each place back along its turn until it is clear. Returns how far, by the lane after each."""
    lanes = {lane.attrib["id"]: lane for lane in root.iter("lane")}
    moves = {}
    for approach, first, second, oncoming, turns in list(_turns(root, lanes)):
        way = np.vstack([_shape(approach), _shape(first)])
        backs = np.arange(0.0, max(_length(_shape(first)) - STEP, STEP), STEP).tolist()
        back = next(_clear(way, backs, oncoming, kinds, scale), backs[-1])
        if turns:  # one that runs across the whole waiting lane cannot be avoided
            near = [each for each in backs if back <= each <= back + scale * max(k.width for k in kinds)]
            back = next(_clear(way, near, turns, kinds, scale), back)
        if back:
            _hand_over(first, second, back)
            moves[second.attrib["id"]] = back
    return moves


def _clear(
    way: Floats, backs: list[float], foes: list[Element], kinds: Collection[VehicleType], scale: float
) -> Iterator[float]:
    """Those distances from the end of the way at which every kind stands clear of the traffic on `foes`."""
    beside = np.vstack([_along(shape, np.arange(0.0, _length(shape), STEP)) for shape in map(_shape, foes)])
    clearance = max(kind.width / 2 + 2 * kind.margin for kind in kinds)
    for back in backs:
        if all(
            _distance(way, _length(way) - back, scale * kind.length, beside)
            >= scale * (kind.width / 2 + clearance)
            for kind in kinds
        ):
            yield back


def _turns(
    root: Element, lanes: dict[str, Element]
) -> Iterator[tuple[Element, Element, Element, list[Element], list[Element]]]:
    """The approach, the lanes before and after the place, those that it waits for, and the other turns."""
    vias: dict[str, set[str]] = defaultdict(set)
    for link in root.iterfind("connection[@via]"):
        vias[f"{link.get('from')}_{link.get('fromLane')}"].add(link.attrib["via"])
    approaches = {via: lane for lane, onward in vias.items() for via in onward}
    places = root.findall("junction[@type='internal']")
    turns: dict[str, list[Element]] = defaultdict(list)  # of each junction
    for name in (place.get("id", "") for place in places):
        if name in lanes and _length(_shape(lanes[name])):
            turns[name.rsplit("_", 2)[0]].append(lanes[name])
    for place in places:
        first = approaches.get(second := place.get("id", ""), "")
        oncoming = {via for lane in place.get("incLanes", "").split() for via in vias.get(lane, ())}
        foes = [lane for lane in place.get("intLanes", "").split() if lane in oncoming and lane not in vias]
        names = approaches.get(first, ""), first, second, *foes
        if foes and all(name in lanes and _length(_shape(lanes[name])) for name in names):
            others = [lane for lane in turns[second.rsplit("_", 2)[0]] if lane is not lanes[second]]
            yield lanes[names[0]], lanes[first], lanes[second], [lanes[foe] for foe in foes], others


def _distance(way: Floats, nose: float, length: float, points: Floats) -> float:
    """From a vehicle's axis to the nearest point. SUMO keeps both bumpers on the way."""
    front, rear = _along(way, np.array([nose, nose - length]))
    axis = np.linspace(front, rear, int(length / STEP) + 2)
    return float(np.linalg.norm(axis[:, None] - points, axis=2).min())


def _hand_over(first: Element, second: Element, distance: float) -> None:
    """The last `distance` of one lane becomes the start of the next."""
    shape = _shape(first)
    cut, positions = _length(shape) - distance, distances_along(shape)
    place = _along(shape, np.array([cut]))
    moved = float(first.attrib["length"]) * distance / _length(shape)
    for lane, points, change in (
        (first, [*shape[positions < cut - 0.01], *place], -moved),
        (second, [*place, *shape[positions > cut + 0.01], *_shape(second)[1:]], moved),
    ):
        lane.set("shape", " ".join(f"{x:.2f},{y:.2f}" for x, y in points))
        lane.set("length", f"{float(lane.attrib['length']) + change:.2f}")


def _shape(lane: Element) -> Floats:
    return np.array([point.split(",")[:2] for point in lane.attrib["shape"].split()], dtype=np.float64)


def _length(shape: Floats) -> float:
    return float(distances_along(shape)[-1])


def _along(shape: Floats, positions: Floats) -> Floats:
    known = distances_along(shape)
    return np.column_stack([np.interp(positions, known, shape[:, axis]) for axis in (0, 1)])
