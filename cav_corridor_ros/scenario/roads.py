"""Builds the road from a document's lanes, routes and zones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.network import Lane, Road, Route, Zone, ZoneKind
from cav_corridor_ros.scenario.lanes import CentreLine, centre_lines
from cav_corridor_ros.scenario.rules import build_rules
from cav_corridor_ros.scenario.validation import BadValue, Document, Keys, require_known

LANE_WIDTH_PER_VEHICLE_WIDTH = 3.2 / 1.8
JOINT_GAP_PER_VEHICLE_WIDTH = 0.25  # two ends this close are joined
NEARLY_CLOSED = 0.05  # of a route's length: ends this close may be a loop left open


def build_road(document: Document, kinds: Collection[VehicleType]) -> Road:
    """`kinds` are the types in use, which set the scale."""
    lines = centre_lines(document["lanes"])
    width = round(max(kind.width for kind in kinds) * LANE_WIDTH_PER_VEHICLE_WIDTH, 2)
    lanes = {}
    for name, lane in document["lanes"].items():
        speed = lane.get("speed", document.get("speed_limit"))
        if speed is None:
            raise BadValue(
                ("lanes", name), "no speed limit; give it a `speed`, or the scenario a `speed_limit`"
            )
        lanes[name] = Lane(tuple(lines[name].points), speed, lane.get("width", width), lines[name].heights)

    tolerance = min(kind.width for kind in kinds) * JOINT_GAP_PER_VEHICLE_WIDTH
    lengths = {name: sum(_segment_lengths(line)) for name, line in lines.items()}
    routes = {
        name: _route(route, lines, lengths, tolerance, ("routes", name))
        for name, route in document["routes"].items()
    }
    zones = {name: _zone(zone, lanes, ("zones", name)) for name, zone in document.get("zones", {}).items()}
    return Road(lanes, routes, zones, build_rules(document, lanes))


def _segment_lengths(line: CentreLine) -> list[float]:
    return [math.dist(*pair) for pair in itertools.pairwise(line.points)]


def _route(
    given: Document | list[str],
    lines: dict[str, CentreLine],
    lengths: dict[str, float],
    tolerance: float,
    keys: Keys,
) -> Route:
    route: Document = {"lanes": given} if isinstance(given, list) else given
    names = tuple(require_known(name, lines, "lane", keys) for name in route["lanes"])
    for first, second in itertools.pairwise(names):
        if math.dist(lines[first].points[-1], lines[second].points[0]) > tolerance:
            raise BadValue(keys, f"{_gap(first, second, lines)}; move an end, or add the lane between them")

    first_line, last_line = lines[names[0]], lines[names[-1]]
    gap = math.dist(last_line.points[-1], first_line.points[0])
    nearly = max(tolerance, NEARLY_CLOSED * sum(lengths[name] for name in names))
    closed = route.get("closed")
    if closed is None:
        closed = gap <= tolerance
        aligned = math.cos(last_line.last_heading - first_line.first_heading) > -0.5
        if not closed and gap <= nearly and aligned:
            raise BadValue(
                keys,
                f"it ends {gap:.3g} m from its beginning, like a loop left open; say which it is, by "
                "{lanes: [...], closed: true} or `closed: false`",
            )
    elif closed and gap > nearly:
        # A loop given as one lane's points need not repeat its first point.
        last_side_missing = len(names) == 1 and len(first_line.points) > 2
        if not (last_side_missing and gap <= 1.5 * max(_segment_lengths(first_line))):
            raise BadValue(keys, f"{_gap(names[-1], names[0], lines)}; add the lane that closes the circuit")
    return Route(names, closed)


def _gap(first: str, second: str, lines: dict[str, CentreLine]) -> str:
    end, start = lines[first].points[-1], lines[second].points[0]
    return (
        f"lane {first!r} ends at ({end[0]:.2f}, {end[1]:.2f}), {math.dist(end, start):.3g} m from where "
        f"{second!r} begins at ({start[0]:.2f}, {start[1]:.2f})"
    )


def _zone(zone: Document, lanes: dict[str, Lane], keys: Keys) -> Zone:
    names = tuple(require_known(name, lanes, "lane", (*keys, "lanes")) for name in zone["lanes"])
    return Zone(ZoneKind(zone["kind"]), names, zone.get("speed"))
