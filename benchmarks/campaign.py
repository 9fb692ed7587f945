"""Tries to break the safety promise: seeded runs over random roads, demands and mixes of faults.

    python benchmarks/campaign.py --runs 1000
    python benchmarks/campaign.py --runs 1000 --no-guard

Exits 1 if any run has an overlap or a vehicle that never finishes.
"""

from __future__ import annotations

import argparse
import functools
import multiprocessing
import sys
from pathlib import Path
from typing import NamedTuple

from random_roads import random_faults, random_scenario

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.analysis.trajectories import write_trajectories
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario import check_geometry, parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate


class Outcome(NamedTuple):
    seed: int
    road: str
    faults: list[str]
    vehicles: int
    overlaps: int
    unfinished: int


def trial(seed: int, guard: bool = True, keep: Path | None = None) -> Outcome:
    text = format_yaml(random_scenario(seed))
    scenario = parse_scenario(text, source=f"seed {seed}", overrides={"settings.guard": guard})
    check_geometry(scenario)
    cars = scenario.corridor.cars
    faults = random_faults(seed, scale=min(cars[0].kind.length / 4.5, 1.0))
    log = simulate(scenario, [parse_fault(fault) for fault in faults])
    if keep:
        with open(keep / f"{seed}.csv", "w", newline="") as file:
            write_trajectories(file, log.tracks)
    overlaps = len(find_overlaps(log.tracks))
    return Outcome(seed, scenario.name, faults, len(cars), overlaps, len(cars) - len(log.finished))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, help="processes; all cores by default")
    parser.add_argument("--no-guard", action="store_true", help="show what the guard prevents")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="write each run's trajectories there")
    args = parser.parse_args()
    if args.keep:
        args.keep.mkdir(parents=True, exist_ok=True)

    run = functools.partial(trial, guard=not args.no_guard, keep=args.keep)
    outcomes = []
    with multiprocessing.Pool(args.jobs) as pool:
        for outcome in pool.imap(run, range(args.first, args.first + args.runs)):
            outcomes.append(outcome)
            if outcome.overlaps or outcome.unfinished:
                print(outcome, flush=True)
            elif len(outcomes) % 50 == 0:
                print(f"{len(outcomes)} runs so far", file=sys.stderr, flush=True)
    crashed = sum(outcome.overlaps > 0 for outcome in outcomes)
    stuck = sum(outcome.unfinished > 0 for outcome in outcomes)
    vehicles = sum(outcome.vehicles for outcome in outcomes)
    print(
        f"{len(outcomes)} runs, {vehicles} vehicles: {crashed} runs with an overlap, {stuck} with a deadlock"
    )
    return 1 if crashed or stuck else 0


if __name__ == "__main__":
    sys.exit(main())
