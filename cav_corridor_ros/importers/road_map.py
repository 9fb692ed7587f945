"""A scenario from a map of roads, with trips of our own making."""

from __future__ import annotations

import re
from pathlib import Path

from cav_corridor_ros.importers.lanelet import is_lanelet_map, lanelet_network
from cav_corridor_ros.importers.map_traffic import CLASS, car_type, with_flows, with_trips
from cav_corridor_ros.importers.netconvert import netconvert
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.sumo import carry_along
from cav_corridor_ros.importers.sumo_definitions import definitions_text
from cav_corridor_ros.importers.sumo_network import parse_network
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml, respelt, without_prolog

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


def import_road_map(path: Path, text: str, vehicles: int, per_hour: float | None = None) -> Imported:
    """With `per_hour` it has flows of that many cars in all, and no single `vehicles`."""
    source, notes = str(path), list[str]()
    root, carried = parse_xml(text, source), None
    if is_lanelet_map(root):
        network = lanelet_network(root, notes)
    elif root.tag in ("net", *_OPTIONS):
        carried = text if root.tag == "net" else _converted(root, text, notes)
        network = parse_network(carried, source)
    else:
        raise root.error("this is not a map that we read; give OpenStreetMap, OpenDRIVE or Lanelet2")
    document = (
        with_flows(network, per_hour, source, notes)
        if per_hour
        else with_trips(network, vehicles, source, notes)
    )
    if carried:
        carry_along(document, carried, definitions_text([car_type(source)]), notes)
    return Imported(document, notes, source)


def _converted(root: Element, text: str, notes: list[str]) -> str:
    kind, text = root.tag, respelt(without_prolog(text), root, _OPENDRIVE_NAMES.split())
    built = netconvert({f"{kind}-files": text}, (*_ROADS, *_OPTIONS[kind]), root.source)
    notes.append("netconvert built the lanes and junctions, of the roads that are open to cars.")
    if kind == "osm" and (place := re.search(r'netOffset="([^"]*)".*projParameter="([^"]*)"', built)):
        notes.append(f"x and y are metres in the projection `{place[2]}`, plus ({place[1]}).")
    return re.sub(r"<!--.*?-->", "", built, count=1, flags=re.DOTALL)  # it has the time of day
