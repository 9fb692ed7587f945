"""Imports each SUMO network in `small_roads/`, and compares coordinated driving with SUMO's own.

    python benchmarks/roads.py --out runs/roads

A number in a name is vehicles an hour on each arm, of which 15% turn each way. It resumes where it was
interrupted, so use a new DIR after a change to the code.
"""

import argparse
import sys
from pathlib import Path

from cav_corridor_ros.cli import main as command

ROADS = Path(__file__).parent / "small_roads"
# SUMO's drivers ignore curvature, and only here do the lanes' own limits let them corner this hard.
CORNERING = {"compact": ["--set", "types.car.lateral_acceleration=12"]}


def main():
    demands = {file.name.removesuffix(".rou.xml"): file for file in sorted(ROADS.glob("*.rou.xml"))}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, metavar="DIR", required=True)
    parser.add_argument("--only", nargs="+", choices=demands, default=list(demands), metavar="NAME")
    parser.add_argument("--seeds", default="1-3")
    args, passed_on = parser.parse_known_args()
    args.out.mkdir(parents=True, exist_ok=True)
    statuses = []
    for name in args.only:
        road, scenario = name.partition("-")[0], str(args.out / f"{name}.yaml")
        network = str(ROADS / f"{road}.net.xml")
        sweep = ["sweep", scenario, "--seeds", args.seeds, "--out", str(args.out / name), *passed_on]
        statuses.append(
            command(["import-sumo", network, str(demands[name]), "-o", scenario])
            or command([*sweep, *CORNERING.get(road, [])])
        )
    return max(statuses)


if __name__ == "__main__":
    sys.exit(main())
