"""Makes up traffic for a map, which has none: a few trips, or a flow from each way in to each way out."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.lane_change import lanes_named_by
from cav_corridor_ros.importers.sumo_demand import Demand
from cav_corridor_ros.importers.sumo_network import Network
from cav_corridor_ros.importers.sumo_routes import unique
from cav_corridor_ros.importers.sumo_translation import Translation
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.scenario.validation import Document

CLASS = "passenger"
HEADWAY = 12.0  # s between two cars at one entry, on average
SHORTEST_INTERVAL = 2.0  # s between two cars on the whole map
SHORTEST_TRIP = 0.25  # of the time that the longest takes
MOST_FLOWS = 500
SAME_STREET = 25.0  # m between a way in and a way out
COMPASS = ("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast")


def car_type(source: str) -> Element:
    return Element("vtype", {"id": "car"}, source, 1)


def with_trips(network: Network, vehicles: int, source: str, notes: list[str]) -> Document:
    ends, demand = _trip_ends(network), _no_demand(source)
    translation, count = Translation(network, demand, source), 0
    interval = max(HEADWAY / max(len(ends), 1), SHORTEST_INTERVAL)
    for start, end in itertools.islice(_drawn(ends), 5 * vehicles + 100):
        trip = Element("trip", {"id": f"car{count + 1}", "type": "car", "from": start, "to": end}, source, 1)
        count += translation.add(trip, demand.routes(trip), {"arrival": round(count * interval, 3)})
        if count == vehicles:
            break
    notes.append(
        f"A map has no traffic, so {count} trips are made up: one every {interval:.3g} s, from each of "
        f"{len(ends)} entries in turn, to a random exit. For a study, import it with --per-hour instead."
    )
    return _document(network, translation, count, source, notes)


def with_flows(network: Network, per_hour: float, source: str, notes: list[str]) -> Document:
    ways, demand = _named_ways(network), _no_demand(source)
    if len(ways) > MOST_FLOWS:
        raise InputError(
            f"{source}: it has {len(ways):,} ways through, and --per-hour makes up to {MOST_FLOWS} flows; "
            "export a smaller area, or give --vehicles"
        )
    translation, undrivable = Translation(network, demand, source), []
    timing = {"per_hour": round(per_hour / max(len(ways), 1), 6), "spacing": "poisson", "begin": 0.0}
    for name, (start, end) in ways.items():
        flow = Element("flow", {"id": name, "type": "car", "from": start, "to": end}, source, 1)
        if not translation.add(flow, demand.routes(flow), timing):
            undrivable.append(name)
    count = len(ways) - len(undrivable)
    notes.append(
        f"A map has no traffic, so {count} flows are made up, of {timing['per_hour']:.3g} cars an hour each. "
        "They are named by where they enter and leave the map. Set each `per_hour` to your own count."
    )
    if undrivable:
        notes.append(f"These cannot be driven, and are left out: {', '.join(undrivable)}.")
    return _document(network, translation, count, source, notes)


def _no_demand(source: str) -> Demand:
    return Demand([Element("routes", {}, source, 1, children=[car_type(source)])])


def _document(
    network: Network, translation: Translation, count: int, source: str, notes: list[str]
) -> Document:
    if not count:
        raise InputError(f"{source}: it has no road that a car can drive; give a map with some")
    document = translation.document()
    kept = {lane for name in document["lanes"] for lane in lanes_named_by(name)}
    lanes = [lane for edge in _roads(network) for lane in network.edges[edge]]
    if unused := sum(lane not in kept for lane in lanes):
        notes.append(
            f"{unused} of the map's {len(lanes)} lanes are left out, since no route takes them. "
            "So a street may be missing, or seem to be one-way."
        )
    return document


def _roads(network: Network) -> list[str]:
    return [edge for edge in network.edges if not edge.startswith(":") and network.open_lanes(edge, CLASS)]


def _named_ways(network: Network) -> dict[str, tuple[str, str]]:
    """Each entry and exit, like `west_to_north`. Nobody drives round a block to leave as they came."""
    pairs = [(entry, end) for entry, exits in _trip_ends(network).items() for end in exits]
    places = {}
    for pair in pairs:
        for edge, index in zip(pair, (0, -1), strict=True):
            places[edge, index] = complex(*network.shape(network.edges[edge][0])[index, :2])
    spots = np.array([*places.values()] or [0j])
    middle = complex(spots.real.min() + spots.real.max(), spots.imag.min() + spots.imag.max()) / 2
    streets: dict[str, complex] = {}
    names = {}
    for key, place in places.items():
        names[key] = next((name for name, at in streets.items() if abs(at - place) < SAME_STREET), "")
        if not names[key]:
            bearing = math.atan2((place - middle).imag, (place - middle).real)
            names[key] = unique(COMPASS[round(bearing / math.tau * 8) % 8], streets)
            streets[names[key]] = place
    through = [(entry, end) for entry, end in pairs if names[entry, 0] != names[end, -1]] or pairs
    ways: dict[str, tuple[str, str]] = {}
    for entry, end in through:
        ways[unique(f"{names[entry, 0]}_to_{names[end, -1]}", ways)] = entry, end
    return ways


def _trip_ends(network: Network) -> dict[str, list[str]]:
    """The exits that each entry leads to. On a map with none, such as a ring, any edge is one."""
    onward = {edge: network.onward(edge, CLASS) for edge in _roads(network)}
    entered = {edge for following in onward.values() for edge in following}
    times = {}
    for entry in [edge for edge in onward if edge not in entered] or onward:
        reached = {edge: time for edge, _, time in network.reached_from([entry], CLASS)}
        times[entry] = {edge: time for edge, time in reached.items() if not onward.get(edge)} or reached
    longest = max((time for exits in times.values() for time in exits.values()), default=0.0)
    ends = {
        entry: [edge for edge, time in exits.items() if time >= SHORTEST_TRIP * longest]
        for entry, exits in times.items()
    }
    return {entry: exits for entry, exits in ends.items() if exits}


def _drawn(ends: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    chance = random.Random(1)
    for entry in itertools.cycle(sorted(ends, key=lambda _: chance.random())):
        yield entry, ends[entry][int(chance.random() * len(ends[entry]))]
