"""`cav-corridor analyze`: a run folder from any bag with odometry."""

from __future__ import annotations

import argparse
import math

from cav_corridor_ros.analysis import claim_folder, describe, exit_status, write_run_folder
from cav_corridor_ros.analysis.folder import require_free
from cav_corridor_ros.bags import read_run
from cav_corridor_ros.bags.poses import UNITS
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import check_geometry, load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bag", metavar="BAG", help="a rosbag2 folder, a run folder, or an .mcap, .db3 or .bag file"
    )
    parser.add_argument("--out", metavar="DIR", required=True, help="the run folder to write")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier report in DIR")
    parser.add_argument("--strict", action="store_true", help="exit with 1 unless it is safe, as `run` does")
    parser.add_argument("--unit", choices=UNITS, help="of the positions; by default m, which is checked")
    parser.add_argument("--up", choices=["y", "z"], help="the vertical axis; by default z, which is checked")
    foreign = parser.add_argument_group("for a bag that holds no scenario")
    foreign.add_argument("--scenario", help="gives the road, and each car's topic, sensor and size")
    foreign.add_argument("--topic", action="append", default=[], help="a car's poses, or /tf; repeatable")
    foreign.add_argument("--size", nargs=2, type=float, metavar=("LENGTH", "WIDTH"), help="of vehicles, in m")


def main(args: argparse.Namespace) -> int:
    if args.size and not all(0.01 <= side < math.inf for side in args.size):
        raise InputError(
            f"--size {args.size[0]:g} {args.size[1]:g}: give a length and a width of 0.01 m or more"
        )
    scenario = load_scenario(args.scenario) if args.scenario else None
    if scenario:
        check_geometry(scenario)
    # An earlier report is removed only once the bag has proved readable, and a bag never is.
    require_free(args.out, args.overwrite, keep_bag=True)
    log = read_run(args.bag, scenario=scenario, topics=args.topic, size=args.size, unit=args.unit, up=args.up)
    folder = claim_folder(args.out, args.overwrite, keep_bag=True)
    summary = write_run_folder(log, folder)
    print(f"{describe(summary)}\nReport: {folder / 'report.html'}")
    return exit_status(summary) if args.strict else 0
