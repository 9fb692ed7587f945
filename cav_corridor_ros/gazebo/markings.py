"""The paint on the ground: lanes with edge lines and arrows, and zones in colour.

Paint has no collision shape, so cars feel no seams. Each coat lies a little higher than the one before.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from cav_corridor_ros.gazebo import sdf
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import Lane, ZoneKind
from cav_corridor_ros.road.path import distances_along

Point = tuple[float, float]

# All in lane widths.
TOLERANCE = 0.02  # that the paint may lie off its lane
COAT = 0.002
LINE = 0.06
ARROW_SPACING = 8.0

WHITE = (0.95, 0.95, 0.95)
ASPHALT = (0.16, 0.16, 0.18)
ZONE_COLOURS = {
    ZoneKind.SPEED_REDUCTION: (0.90, 0.62, 0.00),
    ZoneKind.ROUNDABOUT: (0.00, 0.62, 0.45),
    ZoneKind.MERGE: (0.34, 0.71, 0.91),
    ZoneKind.INTERSECTION: (0.80, 0.47, 0.65),
}
COATS = ("edge", "lane", *(kind.value for kind in ZONE_COLOURS), "arrow")


class _Stroke(NamedTuple):
    coat: str
    colour: sdf.Colour
    points: Sequence[Point]
    width: float


def markings(corridor: Corridor) -> Iterator[Element]:
    lane_width = min(lane.width for lane in corridor.road.lanes.values())
    numbers = itertools.count()
    for coat, colour, points, width in _strokes(corridor):
        thickness = 2 * COAT * lane_width * (1 + COATS.index(coat))
        for (x0, y0), (x1, y1) in itertools.pairwise(_simplified(points, TOLERANCE * lane_width)):
            # The overlap closes gaps in bends. That of an edge is shorter, to stay under its lane.
            length = math.hypot(x1 - x0, y1 - y0) + width * (0.12 if coat == "edge" else 0.15)
            yield sdf.element(
                "visual",
                sdf.box(length, width, thickness),
                sdf.paint(colour),
                name=f"{coat}_{next(numbers)}",
                pose=sdf.pose((x0 + x1) / 2, (y0 + y1) / 2, 0.0, yaw=math.atan2(y1 - y0, x1 - x0)),
                cast_shadows="false",
            )


def _strokes(corridor: Corridor) -> Iterator[_Stroke]:
    """An edge line is white that shows from under the asphalt, so none runs across a junction."""
    for lane in corridor.road.lanes.values():
        yield _Stroke("edge", WHITE, lane.points, lane.width * (1 + LINE))
        yield _Stroke("lane", ASPHALT, lane.points, lane.width * (1 - LINE))
        yield from _arrows(lane)
    for kind, points, width in dict.fromkeys(_zones(corridor)):
        yield _Stroke(kind.value, ZONE_COLOURS[kind], points, width * (1 - LINE))


def _zones(corridor: Corridor) -> Iterator[tuple[ZoneKind, tuple[Point, ...], float]]:
    """Those that the scenario declares, and the merges and intersections that its geometry makes."""
    road = corridor.road
    for zone in road.zones.values():
        yield from ((zone.kind, road.lanes[name].points, road.lanes[name].width) for name in zone.lanes)
    for course in {car.route: corridor.course(car) for car in corridor.cars}.values():
        width = min(road.lanes[name].width for name, _, _ in course.lanes)
        for passage in corridor.layout.passages(course, 0.0, course.length):
            if passage.zone not in road.zones:
                # All the ground that a car covers while any of it is inside: a merge alone is a sliver.
                start = max(passage.entry - course.kind.tail, 0.0)
                end = min(passage.exit + course.kind.nose, course.length)
                count = 2 + int(4 * (end - start) / width)
                x, y, _ = course.path.poses(np.linspace(start, end, count))
                yield passage.kind, tuple(zip(x.tolist(), y.tolist(), strict=True)), width


def _arrows(lane: Lane) -> Iterator[_Stroke]:
    """Chevrons that point the way."""
    points = np.array(lane.points)
    along, size = distances_along(points), lane.width / 4
    count = round(along[-1] / (ARROW_SPACING * lane.width))
    for position in (np.arange(count) + 0.5) * along[-1] / max(count, 1):
        tip, base = (np.interp(at, along, points @ (1, 1j)) for at in (position, position - size))
        for side in (0.8j, -0.8j):
            barb = base + (tip - base) * side
            yield _Stroke("arrow", WHITE, [(barb.real, barb.imag), (tip.real, tip.imag)], LINE * lane.width)


def _simplified(points: Sequence[Point], tolerance: float) -> list[Point]:
    """Fewer corners, since each piece is drawn on its own and a measured track has thousands."""
    corners = [points[0]]
    along = 0.0
    for point, following in itertools.pairwise(points):
        along += math.dist(point, following)
        chord = math.dist(corners[-1], following)
        # No curve of this length strays further from its chord than an ellipse's half minor axis.
        if along**2 - chord**2 > (2 * tolerance) ** 2:
            corners.append(point)
            along = math.dist(point, following)
    return [*corners, points[-1]]
