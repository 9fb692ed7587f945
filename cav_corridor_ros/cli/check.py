"""`cav-corridor check`: validate a scenario, and show what was understood."""

from __future__ import annotations

import argparse
import json
import math
from collections import Counter
from pathlib import Path
from typing import Any

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.scenario import Scenario, check_geometry, load_scenario

LISTED_VEHICLES = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file or a bundled name")
    parser.add_argument("--plant", choices=["external"], help="check it as `run --plant external` loads it")
    parser.add_argument("--json", action="store_true", help="print the routes and every vehicle as JSON")
    parser.add_argument("--plot", metavar="FILE", type=Path, help="draw the road, as .png, .svg or .pdf")


def main(args: argparse.Namespace) -> int:
    scenario = load_scenario(args.scenario, external=args.plant == "external")
    check_geometry(scenario)
    found = _findings(scenario)
    if args.plot:
        from cav_corridor_ros.view.road_plot import plot_road

        plot_road(scenario, args.plot)
    print(json.dumps(found, indent=2) if args.json else _describe(found))
    return 0


def _findings(scenario: Scenario) -> dict[str, Any]:
    corridor = scenario.corridor
    counts = Counter(car.route for car in corridor.cars)
    routes = []
    for name, car in {car.route: car for car in corridor.cars}.items():
        course = corridor.course(car)
        passages = corridor.layout.passages(course, 0.0, course.length)
        zones = [
            {"name": p.zone, "kind": p.kind.value}
            for p in passages
            if not course.closed or p.exit < course.length
        ]
        routes.append(
            {
                "name": name,
                "length": course.length,
                "closed": course.closed,
                "vehicles": counts[name],
                "zones": zones,
            }
        )
    duration = corridor.settings.duration
    return {
        "version": 1,
        "name": scenario.name,
        "duration": duration if math.isfinite(duration) else None,
        "routes": sorted(routes, key=lambda route: list(corridor.road.routes).index(route["name"])),
        "signals": list(corridor.road.rules.signals),
        "vehicles": [_vehicle(scenario, car) for car in corridor.cars],
    }


def _vehicle(scenario: Scenario, car: Car) -> dict[str, Any]:
    x, y, yaw = scenario.corridor.course(car).path.pose(car.start)
    interface = scenario.interfaces[car.name]
    return {
        "name": car.name,
        "route": car.route,
        "x": x,
        "y": y,
        "yaw": math.remainder(yaw, math.tau),
        "length": car.kind.length,
        "width": car.kind.width,
        "wheelbase": car.kind.wheelbase,
        "arrival": car.arrival,
        "speed": car.speed,
        "plant": interface.plant,
        "odometry_topic": interface.odometry_topic,
        "drive_topic": interface.drive_topic,
    }


def _describe(found: dict[str, Any]) -> str:
    vehicles = found["vehicles"]
    lines = [f"{found['name']} is valid.", "", "Routes, with their zones in driving order:"]
    lines += [_route_line(route, len(vehicles)) for route in found["routes"]]
    if found["signals"]:
        lines += ["", f"Signals, which hold only where humans drive: {', '.join(found['signals'])}"]
    lines += ["", "Vehicles, with the start of the rear axle in m and rad:"]
    shown = vehicles[:LISTED_VEHICLES]
    column = max(len(vehicle["name"]) for vehicle in shown)
    for vehicle in shown:
        line = "  {name:{column}}  x {x:8.2f}  y {y:8.2f}  yaw {yaw:5.2f}  from {arrival:5.1f} s"
        line += "  plant: {plant}"
        if vehicle["plant"] == "external":
            line += "  {odometry_topic}  {drive_topic}"
        lines.append(line.format(column=column, **vehicle))
    if len(vehicles) > len(shown):
        lines.append(f"  and {len(vehicles) - len(shown)} more; --json lists all")
    return "\n".join(lines)


def _route_line(route: dict[str, Any], total: int) -> str:
    zones = ", ".join(
        zone["name"] if zone["name"].startswith(zone["kind"]) else f"{zone['name']} ({zone['kind']})"
        for zone in route["zones"]
    )
    size = f"{route['length']:.1f} m circuit" if route["closed"] else f"{route['length']:.1f} m"
    return f"  {route['name']} ({size}, {route['vehicles']} of {total} vehicles): {zones or 'none'}"
