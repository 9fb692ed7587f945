"""A scenario from a centreline or raceline."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.track_points import track_points
from cav_corridor_ros.importers.track_shape import one_lap, steerable, without_repeats
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.inputs.table import parse_table
from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.presets import vehicle_types
from cav_corridor_ros.scenario.validation import Document

LONG_TRACK = 8000.0  # m; few circuits are longer, and a lab's track in millimetres is
SPEED_LIMIT = 2.0  # m/s, gentle enough for a first run indoors
RUN_UP = 2.0  # m from a car's start to the next junction
MIN_POINTS = 3


def import_track(
    path: Path,
    *,
    vehicles: int,
    columns: tuple[int, int] | None = None,
    scale: float = 1.0,
    closed: bool = True,
) -> Imported:
    source, kind = str(path), vehicle_types({})["f1tenth"]
    points, notes = track_points(
        parse_table(read_text(path, schema.MAX_SCENARIO_BYTES), source), source, columns
    )
    notes.append(f"Other columns are not used: the speed limit is {SPEED_LIMIT:g} m/s, and lower in bends.")
    points = without_repeats(points * scale)
    length, shortest, longest = (
        distances_along(points)[-1],
        5 * kind.length,
        schema.MAX_ROUTE_LENGTH * kind.length,
    )
    if not shortest < length < longest or (closed and len(points) < MIN_POINTS):
        raise InputError(
            f"{source}: {len(points)} points make a track of {length:.4g} m, and the limits are "
            f"{shortest:g} and {longest:g} m; give the whole track, and --scale if the unit is not metres"
        )
    if length > LONG_TRACK:
        notes.append(f"The track is {length / 1000:.1f} km long. If its unit is not metres, give --scale.")
    if closed:
        points = one_lap(points, kind, source, notes)
    return track_scenario(steerable(points, closed, kind, source, notes), closed, vehicles, notes, source)


def track_scenario(points: Floats, closed: bool, vehicles: int, notes: list[str], source: str) -> Imported:
    document: Document = {
        "version": schema.VERSION,
        "speed_limit": SPEED_LIMIT,
        **({"settings": {"duration": schema.LAPPING_TIME}} if closed else {}),
        "defaults": {"type": "f1tenth", "plant": "f1tenth", "on_road": True},
        "vehicles": {"car1": {}},
        "routes": {"track": {"lanes": ["track"], "closed": closed}},
        "lanes": {"track": {"points": (np.round(points, 4) + 0.0).tolist()}},
    }
    starts = _starts(Imported(document, notes, source), vehicles)
    document["vehicles"] = {f"car{number}": {"start": start} for number, start in enumerate(starts, 1)}
    return Imported(document, notes, source)


def _starts(draft: Imported, count: int) -> list[float]:
    """Spread evenly round a circuit, or queued at the beginning of an open track, and clear of crossings."""
    corridor = draft.checked().corridor
    course = corridor.course(corridor.cars[0])
    kind = course.kind
    room = kind.length + kind.standstill + kind.headway * SPEED_LIMIT / 2
    span = course.length if course.closed else course.length / 2
    places = [
        round(place, 2)
        for place in np.linspace(0, span, math.floor(span / room), endpoint=False).tolist()
        if not corridor.layout.junctions(course, place - kind.length, place + RUN_UP)
    ]
    if count > len(places):
        raise InputError(f"{draft.source}: the track has room for {len(places)} cars; lower --vehicles")
    return (
        [places[index * len(places) // count] for index in range(count)]
        if course.closed
        else places[:count][::-1]
    )
