"""`cav-corridor import-track`: a scenario of F1TENTH cars from a centreline or raceline."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.output import save
from cav_corridor_ros.importers.track import import_track


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("track", metavar="CSV", type=Path, help="the track's points, in driving order")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, required=True, help="the scenario to write")
    parser.add_argument(
        "--vehicles", metavar="N", type=int, default=3, help="the number of cars (default: 3)"
    )
    parser.add_argument(
        "--columns", metavar="X,Y", type=_columns, help="the columns of x and y, counted from 1"
    )
    parser.add_argument("--scale", metavar="K", type=float, default=1.0, help="multiply the coordinates by K")
    parser.add_argument("--open", action="store_true", help="the track is not a circuit")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it has been edited")


def _columns(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"([1-9][0-9]*), *([1-9][0-9]*)", text)
    if not found or found[1] == found[2]:
        raise argparse.ArgumentTypeError("give two different column numbers, such as 2,3")
    return int(found[1]) - 1, int(found[2]) - 1


def main(args: argparse.Namespace) -> int:
    if args.vehicles < 1:
        raise InputError(f"--vehicles {args.vehicles} leaves the track empty; give at least 1")
    if not 0 < args.scale < 1e6:
        raise InputError(f"--scale {args.scale:g} is out of range; give the metres in one unit of the file")
    imported = import_track(
        args.track, vehicles=args.vehicles, columns=args.columns, scale=args.scale, closed=not args.open
    )
    print(save(imported, args.out, args.overwrite))
    return 0
