"""`cav-corridor import-sumo`: a scenario from a SUMO network and its demand."""

from __future__ import annotations

import argparse
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.output import save
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.importers.sumo_config import Configuration, Window, read_configuration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NET", type=Path, help="a .sumocfg, or a .net.xml with ROUTES")
    parser.add_argument("demand", metavar="ROUTES", nargs="?", help="a .rou.xml, or several parted by commas")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, required=True, help="the scenario to write")
    parser.add_argument("--routes", metavar="A,B", default="", help="keep only the demand on these routes")
    parser.add_argument(
        "--begin", metavar="S", type=float, help="take departures from this time, which becomes 0"
    )
    parser.add_argument("--end", metavar="S", type=float, help="take departures before this time")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it has been edited")


def main(args: argparse.Namespace) -> int:
    if args.demand is None:
        given = read_configuration(args.network)
    else:
        files = [args.demand] if Path(args.demand).exists() else _listed(args.demand) or [args.demand]
        given = Configuration(args.network, [Path(file) for file in files])
    window = Window(
        given.window.begin if args.begin is None else args.begin,
        given.window.end if args.end is None else args.end,
    )
    if not 0 <= window.begin < window.end:
        raise InputError(f"there is no time {window}; give a --begin of 0 or more, and a later --end")
    imported = import_sumo(given.network, given.demand, _listed(args.routes), window)
    if given.unused:
        imported.notes.append(f"Options that are not used, even by `compare`: {', '.join(given.unused)}.")
    print(save(imported, args.out, args.overwrite))
    return 0


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
