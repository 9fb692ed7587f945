"""Turns each lane's points, straights and arcs into a centre line."""

from __future__ import annotations

import graphlib
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.scenario.schema import MAX_POINTS
from cav_corridor_ros.scenario.validation import BadValue, Document, Keys, require_known

Point = tuple[float, float]

ARC_STEP = math.radians(2)
CURVE_SEGMENTS = 48
MAX_TOTAL_POINTS = 5 * MAX_POINTS

_SHAPE_KEYS = ("points", "path", "start", "heading_deg", "after", "before")


class CentreLine(NamedTuple):
    points: list[Point]
    first_heading: float
    last_heading: float
    heights: tuple[float, ...] = ()


def centre_lines(lanes: Document) -> dict[str, CentreLine]:
    anchors = {
        name: [
            require_known(lane[key], lanes, "lane", ("lanes", name, key))
            for key in ("after", "before")
            if key in lane
        ]
        for name, lane in lanes.items()
    }
    try:
        order = list(graphlib.TopologicalSorter(anchors).static_order())
    except graphlib.CycleError as error:
        cycle = error.args[1]
        message = (
            f"{', '.join(cycle[1:][:10])} are placed only by each other; give one of them a `start` instead"
        )
        raise BadValue(("lanes", cycle[0]), message) from None
    lines: dict[str, CentreLine] = {}
    total = 0
    for name in order:
        lines[name] = _centre_line(lanes[name], lines, ("lanes", name))
        total += len(lines[name].points)
        if total > MAX_TOTAL_POINTS:
            raise BadValue(
                ("lanes", name), f"the road is over the limit of {MAX_TOTAL_POINTS:,} points; shorten it"
            )
    return lines


def _centre_line(lane: Document, placed: dict[str, CentreLine], keys: Keys) -> CentreLine:
    given = [key for key in _SHAPE_KEYS if key in lane]
    if "heights" in lane and len(lane["heights"]) != len(lane.get("points", ())):
        raise BadValue((*keys, "heights"), "give the lane `points`, and one height for each")
    match given:
        case ["points"]:
            return _through([(x, y) for x, y in lane["points"]], lane.get("heights", ()), keys)
        case ["path", "start"] | ["path", "start", "heading_deg"]:
            return _traced(lane["path"], lane["start"], math.radians(lane.get("heading_deg", 0)), keys)
        case ["path", "after"]:
            previous = placed[lane["after"]]
            return _traced(lane["path"], previous.points[-1], previous.last_heading, keys)
        case ["path", "before"]:
            return _leading_to(placed[lane["before"]], lane["path"], keys)
        case ["after", "before"]:
            return _curve_between(placed[lane["after"]], placed[lane["before"]], keys)
    raise BadValue(
        keys,
        f"its keys ({', '.join(given) or 'none'}) give no single shape; give `points`, or a `path` with "
        "one of `start`, `after` and `before`, or just `after` and `before`",
    )


def _through(points: list[Point], heights: Sequence[float], keys: Keys) -> CentreLine:
    distinct = [index == 0 or point != points[index - 1] for index, point in enumerate(points)]
    points, heights = list(itertools.compress(points, distinct)), tuple(itertools.compress(heights, distinct))
    if len(points) < 2:
        raise BadValue(keys, "the lane has no length; give it two different points, or remove it")
    return CentreLine(points, _heading(*points[:2]), _heading(*points[-2:]), heights)


def _heading(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def _ahead(point: Point, heading: float, distance: float) -> Point:
    return point[0] + distance * math.cos(heading), point[1] + distance * math.sin(heading)


def _traced(path: list[Document], start: Point, first_heading: float, keys: Keys) -> CentreLine:
    points, heading = [(start[0], start[1])], first_heading
    for index, piece in enumerate(path):
        if set(piece) == {"straight"}:
            points.append(_ahead(points[-1], heading, piece["straight"]))
        elif set(piece) in ({"left_deg", "radius"}, {"right_deg", "radius"}):
            turn = math.radians(piece.get("left_deg", 0) - piece.get("right_deg", 0))
            chords = math.ceil(abs(turn) / ARC_STEP - 1e-9)
            for _ in range(chords):
                half = turn / chords / 2
                points.append(_ahead(points[-1], heading + half, 2 * piece["radius"] * math.sin(abs(half))))
                heading += 2 * half
        else:
            raise BadValue(
                (*keys, "path", index),
                "a piece is one straight or one arc; write {straight: 5}, {left_deg: 90, radius: 2} "
                "or {right_deg: 90, radius: 2}",
            )
    return CentreLine(points, first_heading, heading)


def _leading_to(following: CentreLine, path: list[Document], keys: Keys) -> CentreLine:
    """Traces the path once to learn its turn and its reach, then again from where it must begin."""
    heading = following.first_heading - _traced(path, (0, 0), 0, keys).last_heading
    reach_x, reach_y = _traced(path, (0, 0), heading, keys).points[-1]
    end_x, end_y = following.points[0]
    return _traced(path, (end_x - reach_x, end_y - reach_y), heading, keys)


def _curve_between(previous: CentreLine, following: CentreLine, keys: Keys) -> CentreLine:
    """A cubic Bezier curve, with the handles that make it a circular arc where one fits."""
    start, end = previous.points[-1], following.points[0]
    turn = math.remainder(following.first_heading - previous.last_heading, math.tau)
    handle = math.dist(start, end) / (3 * math.cos(turn / 4) ** 2)
    controls = (
        start,
        _ahead(start, previous.last_heading, handle),
        _ahead(end, following.first_heading, -handle),
        end,
    )
    points = []
    for step in range(CURVE_SEGMENTS + 1):
        t = step / CURVE_SEGMENTS
        weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3
        x, y = (
            sum(w * c for w, c in zip(weights, axis, strict=True)) for axis in zip(*controls, strict=True)
        )
        points.append((x, y))
    if handle < 1e-6:
        raise BadValue(keys, "the two lanes already meet; remove this one")
    first, last = (previous.heights or (0.0,))[-1], (following.heights or (0.0,))[0]
    heights = tuple(first + (last - first) * step / CURVE_SEGMENTS for step in range(len(points)))
    return CentreLine(points, previous.last_heading, following.first_heading, heights if any(heights) else ())
