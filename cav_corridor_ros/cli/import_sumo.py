"""`cav-corridor import-sumo`: a scenario from a SUMO network and its demand."""

from __future__ import annotations

import argparse
from pathlib import Path

from cav_corridor_ros.importers.output import save
from cav_corridor_ros.importers.sumo import import_sumo


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("network", metavar="NET", type=Path, help="a .net.xml file, gzipped or not")
    parser.add_argument("demand", metavar="ROUTES", help="a .rou.xml file, or several parted by commas")
    parser.add_argument("-o", "--out", metavar="FILE", type=Path, required=True, help="the scenario to write")
    parser.add_argument("--routes", metavar="A,B", default="", help="keep only the demand on these routes")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE even if it has been edited")


def main(args: argparse.Namespace) -> int:
    files = [args.demand] if Path(args.demand).exists() else _listed(args.demand) or [args.demand]
    imported = import_sumo(args.network, [Path(file) for file in files], _listed(args.routes))
    print(save(imported, args.out, args.overwrite))
    return 0


def _listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
