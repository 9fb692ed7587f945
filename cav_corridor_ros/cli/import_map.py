"""`cav-corridor import-map`: a scenario from an occupancy grid, OpenStreetMap, OpenDRIVE or Lanelet2."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.output import save
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.scenario.schema import MAX_VEHICLES

CARS_ON_A_TRACK, TRIPS_ON_ROADS = 4, 30
MOST_PER_HOUR = 100_000
_OTHER_FILES = {
    **dict.fromkeys((".png", ".pgm"), "an image has no scale; give the map's YAML file"),
    ".csv": "this is a table; use `import-track` for a centreline or raceline",
    ".sumocfg": "this is a SUMO configuration; use `import-sumo`",
    ".pbf": "PBF is not read; convert it with `osmium cat FILE -o map.osm`",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("map", metavar="MAP", type=Path, help="an occupancy grid's YAML, an .osm or an .xodr")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, required=True, help="the scenario to write")
    traffic = parser.add_mutually_exclusive_group()
    traffic.add_argument(
        "--vehicles",
        metavar="N",
        type=int,
        help=f"how many to make up (default: {CARS_ON_A_TRACK} on a grid's track, {TRIPS_ON_ROADS} on roads)",
    )
    traffic.add_argument(
        "--per-hour",
        metavar="N",
        type=float,
        help="make flows from each entry to each exit, of N cars in all",
    )
    parser.add_argument("--reverse", action="store_true", help="lap a grid's track clockwise")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it has been edited")


def main(args: argparse.Namespace) -> int:
    if args.vehicles is not None and not 1 <= args.vehicles <= MAX_VEHICLES:
        raise InputError(f"--vehicles {args.vehicles} is out of range; give from 1 to {MAX_VEHICLES:,}")
    if args.per_hour is not None and not 1 <= args.per_hour <= MOST_PER_HOUR:
        raise InputError(f"--per-hour {args.per_hour:g} is out of range; give from 1 to {MOST_PER_HOUR:,}")
    if problem := _OTHER_FILES.get(args.map.suffix.lower()):
        raise InputError(f"{args.map}: {problem}")
    if args.out.resolve() == args.map.resolve():
        raise InputError(f"{args.out}: this is the map itself; choose another file for the scenario")
    text = read_text(args.map)
    if not text.strip():
        raise InputError(f"{args.map}: it is empty; export the map again")
    if re.search(r"^\s*<", text, re.MULTILINE):
        from cav_corridor_ros.importers.road_map import import_road_map

        if args.reverse:
            raise InputError(f"{args.map}: its roads have directions of their own; remove --reverse")
        imported = import_road_map(args.map, text, args.vehicles or TRIPS_ON_ROADS, args.per_hour)
    else:
        from cav_corridor_ros.importers.grid_track import import_grid

        if args.per_hour:
            raise InputError(f"{args.map}: nothing enters or leaves a track; give --vehicles, not --per-hour")
        imported = import_grid(args.map, args.vehicles or CARS_ON_A_TRACK, args.reverse)
    print(save(imported, args.out, args.overwrite))
    return 0
