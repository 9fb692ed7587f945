"""A scenario from a map of roads, with trips of our own making."""

from __future__ import annotations

import itertools
import random
import re
from collections.abc import Iterator
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.lanelet import is_lanelet_map, lanelet_network
from cav_corridor_ros.importers.netconvert import netconvert
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.sumo import carry_along
from cav_corridor_ros.importers.sumo_definitions import definitions_text
from cav_corridor_ros.importers.sumo_demand import Demand
from cav_corridor_ros.importers.sumo_network import Network, parse_network
from cav_corridor_ros.importers.sumo_translation import Translation
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml, respelt, without_prolog
from cav_corridor_ros.scenario.validation import Document

CLASS = "passenger"
HEADWAY = 12.0  # s between two cars at one entry, on average
SHORTEST_INTERVAL = 2.0  # s between two cars on the whole map
SHORTEST_TRIP = 0.25  # of the time that the longest takes
_ROADS = ("--keep-edges.by-vclass", CLASS, "--no-turnarounds")
_OPENDRIVE_NAMES = """OpenDRIVE revMajor revMinor geoReference planView paramPoly3 aU bU cU dU aV bV cV dV
    pRange curvStart curvEnd elevationProfile laneOffset laneSection sOffset roadMark elementType elementId
    contactPoint incomingRoad connectingRoad laneLink signalReference signalId fromLane toLane widthStart
    widthEnd tStart tEnd"""
_OPTIONS = {  # by the file's root element
    "osm": (
        *("--geometry.remove", "--ramps.guess", "--junctions.join", "--tls.guess-signals", "--tls.join"),
        *("--tls.discard-simple", "--osm.layer-elevation", "6"),
    ),
    "opendrive": ("--offset.disable-normalization",),
}


def import_road_map(path: Path, text: str, vehicles: int) -> Imported:
    source, notes = str(path), list[str]()
    root, carried = parse_xml(text, source), None
    if is_lanelet_map(root):
        network = lanelet_network(root, notes)
    elif root.tag in ("net", *_OPTIONS):
        carried = text if root.tag == "net" else _converted(root, text, notes)
        network = parse_network(carried, source)
    else:
        raise root.error("this is not a map that we read; give OpenStreetMap, OpenDRIVE or Lanelet2")
    document = _with_traffic(network, vehicles, source, notes)
    if carried:
        carry_along(document, carried, definitions_text([_car(source)]), notes)
    return Imported(document, notes, source)


def _converted(root: Element, text: str, notes: list[str]) -> str:
    kind, text = root.tag, respelt(without_prolog(text), root, _OPENDRIVE_NAMES.split())
    built = netconvert({f"{kind}-files": text}, (*_ROADS, *_OPTIONS[kind]), root.source)
    notes.append("netconvert built the lanes and junctions, of the roads that are open to cars.")
    if kind == "osm" and (place := re.search(r'netOffset="([^"]*)".*projParameter="([^"]*)"', built)):
        notes.append(f"x and y are metres in the projection `{place[2]}`, plus ({place[1]}).")
    return re.sub(r"<!--.*?-->", "", built, count=1, flags=re.DOTALL)  # it has the time of day


def _car(source: str) -> Element:
    return Element("vtype", {"id": "car"}, source, 1)


def _with_traffic(network: Network, vehicles: int, source: str, notes: list[str]) -> Document:
    ends = _trip_ends(network)
    demand = Demand([Element("routes", {}, source, 1, children=[_car(source)])])
    translation, count = Translation(network, demand, source), 0
    interval = max(HEADWAY / max(len(ends), 1), SHORTEST_INTERVAL)
    for start, end in itertools.islice(_drawn(ends), 5 * vehicles + 100):
        trip = Element("trip", {"id": f"car{count + 1}", "type": "car", "from": start, "to": end}, source, 1)
        count += translation.add(trip, demand.routes(trip), {"arrival": round(count * interval, 3)})
        if count == vehicles:
            break
    if not count:
        raise InputError(f"{source}: it has no road that a car can drive; give a map with some")
    notes.append(
        f"A map has no traffic, so {count} trips are made up: one every {interval:.3g} s, from each of "
        f"{len(ends)} entries in turn, to a random exit. Put your own `vehicles` or `flows` in their place."
    )
    return translation.document()


def _trip_ends(network: Network) -> dict[str, list[str]]:
    """The exits that each entry leads to. On a map with none, such as a ring, any edge is one."""
    onward = {
        edge: network.onward(edge, CLASS)
        for edge in network.edges
        if not edge.startswith(":") and network.open_lanes(edge, CLASS)
    }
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
