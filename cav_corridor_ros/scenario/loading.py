"""From a file or a text to a `Scenario`."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.model.car import Settings
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.network import Road
from cav_corridor_ros.road.path import distances_along
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.arrivals import list_arrivals
from cav_corridor_ros.scenario.cars import build_car, build_interfaces, sumo_departure
from cav_corridor_ros.scenario.document import (
    find_scenario,
    located,
    overridden,
    read_document,
    with_sumo_texts,
)
from cav_corridor_ros.scenario.external import all_external
from cav_corridor_ros.scenario.lanes import MAX_TOTAL_POINTS
from cav_corridor_ros.scenario.model import Obstacle, Scenario
from cav_corridor_ros.scenario.presets import require_meant, vehicle_types
from cav_corridor_ros.scenario.roads import build_road
from cav_corridor_ros.scenario.schema_parts import defaults_of
from cav_corridor_ros.scenario.validation import BadValue, Document, conform
from cav_corridor_ros.scheduling.policies import load_policy


def load_scenario(
    name_or_path: str | os.PathLike[str],
    *,
    seed: int | None = None,
    duration: float | None = None,
    humans: float | None = None,
    external: bool = False,
    overrides: Mapping[str, object] | None = None,
) -> Scenario:
    """Reads a YAML file or a bundled scenario.

    `overrides` sets keys by their dotted paths. `external` makes every car a real one, which stands on
    the road from the outset and parks when it has finished.
    """
    path = find_scenario(name_or_path)
    text, source = read_text(path, schema.MAX_SCENARIO_BYTES), str(name_or_path)
    flags = {"seed": seed, "settings.duration": duration, "humans": humans}
    given = {key: value for key, value in flags.items() if value is not None}
    document = overridden(read_document(text, source, path.parent), {**(overrides or {}), **given})
    with located(text, source):
        document = with_sumo_texts(document, Path())
        # The name of a file need not be valid text.
        return _build(document, os.fsencode(path.stem).decode(errors="replace"), source, external)


def parse_scenario(text: str, *, source: str, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Reads a self-contained text, such as `Scenario.text`. `source` names it in messages."""
    document = overridden(read_document(text, source, None), overrides or {})
    with located(text, source):
        return _build(with_sumo_texts(document, None), "scenario", source)


def _build(document: Document, default_name: str, source: str, external: bool = False) -> Scenario:
    head = {"version": schema.VERSION, "name": default_name, "seed": defaults_of(schema.SCENARIO)["seed"]}
    document = conform({**head, **document}, schema.SCENARIO)
    for part, example in (("lanes", "{points: [[0, 0], [200, 0]], speed: 13}"), ("routes", "[LANE, ...]")):
        if not document.get(part):
            raise BadValue((), f"there are no `{part}`; add some, such as `{part}: {{main: {example}}}`")

    kinds = vehicle_types(document)
    arrivals = list_arrivals(document, list(kinds))
    used = {arrival.type: kinds[arrival.type] for arrival in arrivals}
    require_meant(document, used)
    road = build_road(document, used.values())
    courses = build_courses(road, [(arrival.route, arrival.type) for arrival in arrivals], kinds)
    cars = tuple(build_car(arrival, courses[arrival.route, arrival.type]) for arrival in arrivals)
    duration = document.get("settings", {}).get("duration", math.inf)
    # A car that stands on the road is there whenever it is due, so the duration cannot remove it.
    cars = tuple(car for car in cars if car.on_road or car.arrival < duration)
    if not cars:
        raise BadValue(("settings", "duration"), "it ends before any vehicle arrives; lengthen it")
    if document.get("humans") and all(car.on_road for car in cars):
        raise BadValue(
            ("humans",), "it is a share of the vehicles that arrive, and all are `on_road`; mark some `human`"
        )
    names = {car.name for car in cars}
    arrivals = [arrival for arrival in arrivals if arrival.name in names]
    if external:
        return _build(all_external(document, arrivals, Corridor(road, cars)), default_name, source)

    settings = _settings(document.get("settings", {}))
    if duration == math.inf and any(course.closed for course in courses.values()):
        settings = dataclasses.replace(settings, duration=cars[-1].arrival + schema.LAPPING_TIME)

    # Types are written out in full, so that a recording keeps its meaning if a built-in type changes.
    types = {name: _type_values(kinds[name]) for name in (*document.get("types", {}), *used)}
    return Scenario(
        name=document["name"],
        seed=document["seed"],
        corridor=Corridor(road, cars, settings).reusing(courses.values()),
        interfaces=build_interfaces(arrivals),
        text=format_yaml({**document, "types": types}),
        sumo_network=document.get("sumo_network"),
        source=source,
        sumo_definitions=document.get("sumo_definitions"),
        sumo_departures={each.name: sumo_departure(each) for each in arrivals if "sumo" in each.values},
        obstacles=tuple(_obstacle(name, given) for name, given in document.get("obstacles", {}).items()),
    )


def _obstacle(name: str, given: Document) -> Obstacle:
    obstacle = dataclasses.replace(Obstacle(**given), points=tuple(map(tuple, given["points"])))
    if obstacle.end <= obstacle.begin:
        raise BadValue(("obstacles", name), "its `end` is not after its `begin`; swap them")
    return obstacle


def _settings(given: Document) -> Settings:
    settings = Settings(**given)
    if settings.odometry_timeout < settings.period:
        raise BadValue(
            ("settings",), "`odometry_timeout` is shorter than `period`, so no car could move; raise it"
        )
    if ":" in settings.policy:
        return settings  # the user's own module, which reading a file must not run
    policy = settings.policy.lower()
    try:
        load_policy(policy)
    except InputError as error:
        raise BadValue(("settings", "policy"), str(error)) from None
    return dataclasses.replace(settings, policy=policy)


def _type_values(kind: VehicleType) -> Document:
    return {
        key: value for key, value in dataclasses.asdict(kind).items() if key != "name" and value is not None
    }


def build_courses(
    road: Road, routes_and_types: Iterable[tuple[str, str]], kinds: dict[str, VehicleType]
) -> dict[tuple[str, str], Course]:
    """Lengths are checked first, because a course's memory grows with its length."""
    lane_lengths = {name: distances_along(np.array(lane.points))[-1] for name, lane in road.lanes.items()}
    pairs = dict.fromkeys(routes_and_types)
    if len(pairs) > schema.MAX_COURSES:
        count = f"{len(pairs):,} pairs of a route and a type"
        raise BadValue(("routes",), f"{count} are over the limit of {schema.MAX_COURSES:,}; use fewer")
    total = 0.0
    for route, kind in pairs:
        length = sum(lane_lengths[name] for name in road.routes[route].lanes)
        if sum(len(road.lanes[name].points) for name in road.routes[route].lanes) > MAX_TOTAL_POINTS:
            raise BadValue(("routes", route), f"over the limit of {MAX_TOTAL_POINTS:,} points; use fewer")
        in_vehicles = length / kinds[kind].length
        total += in_vehicles
        if not 1 < in_vehicles <= schema.MAX_ROUTE_LENGTH:
            raise BadValue(
                ("routes", route),
                f"{length:.4g} m is {in_vehicles:.3g} times the length of type {kind!r}, and the "
                f"limits are 1 and {schema.MAX_ROUTE_LENGTH:,}; check that lengths are in metres, and "
                "the vehicles' `type`",
            )
    if total > schema.MAX_TOTAL_ROUTE_LENGTH:
        limit = f"{schema.MAX_TOTAL_ROUTE_LENGTH:,} vehicle lengths"
        raise BadValue(("routes",), f"together they are over the limit of {limit}; use fewer routes or types")
    return {(route, kind): Course(road, route, kinds[kind]) for route, kind in pairs}
