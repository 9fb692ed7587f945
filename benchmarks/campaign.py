"""Tries to break the safety promise: seeded runs over random roads, demands, plants and mixes of faults.

    python benchmarks/campaign.py --runs 20000 --out runs/campaign
    python benchmarks/campaign.py --runs 1000 --no-guard --out runs/campaign

The runs are made and stored as those of `cav-corridor sweep`, so the same command resumes. Use a new DIR
after a change to the code. The last quarter of each round is a search, which varies the faults of the closest
calls so far. Each failure is kept in DIR/failures, as a scenario with the command that repeats it, and makes
the exit status 1.
"""

from __future__ import annotations

import argparse
import hashlib
import os
import random
import shutil
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from footprints import FAR, Closest, closest_call
from imported_roads import imported_scenario, shared_road
from random_roads import (
    further_faults,
    plant_errors,
    random_faults,
    random_scenario,
    sharpened,
    within_the_model,
)

from cav_corridor_ros import __version__
from cav_corridor_ros.inputs import parse_yaml
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.simulation.faults import FORMS
from cav_corridor_ros.study.executors import complete
from cav_corridor_ros.study.runs import Run
from cav_corridor_ros.study.store import Store

ROUND = 100  # runs
SEARCHED = 0.25  # of each round
PARENTS = 8  # the closest calls, each of another seed, from which a round's search starts
IMPORTED = 0.6  # of the seeds
MIXED = 0.125  # of the seeds, which have SUMO's human drivers
BY_HUMAN = "by human"  # a contact outside the fault model, which is kept and counted but fails nothing
MAPS = 400  # each is imported once, and used with other arrivals, plants and faults


class Trial(NamedTuple):
    seed: int
    faults: tuple[str, ...]  # other than the plant's errors
    searched: bool = False
    mixed: bool = False


class Result(NamedTuple):
    trial: Trial
    key: str
    road: str
    vehicles: int = 0
    closest: Closest = FAR
    failure: str = ""
    left_lane: bool = False

    @property
    def failed(self) -> bool:
        return self.failure not in ("", BY_HUMAN)


def failure_of(closest: Closest, stuck: bool) -> str:
    """A human's contact excuses no gridlock."""
    if closest.room <= 0 and not closest.by_human:
        return "contact"
    return "gridlock" if stuck else BY_HUMAN if closest.room <= 0 else ""


def scale_of(document: dict) -> float:
    return 0.58 / 4.5 if document.get("defaults", {}).get("type") == "f1tenth" else 1.0


@cache
def _read_map(file: Path) -> dict:
    return parse_yaml(file.read_text(), str(file))


class Campaign:
    def __init__(
        self, folder: Path, guard: bool = True, jobs: int | None = None, without: Sequence[str] = ()
    ) -> None:
        self._folder, self._guard, self._jobs, self._without = folder, guard, jobs, without
        self._runs, self._calls = Store(folder / "runs"), Store(folder / "closest")

    def scenario(self, seed: int, mixed: bool = False) -> dict:
        draw = random.Random(f"source {seed}")
        if mixed:
            document = self._map(shared_road, draw.randrange(MAPS))
            document = document | {"humans": round(draw.uniform(0.1, 0.9), 2)}
        elif draw.random() < IMPORTED:
            document = self._map(imported_scenario, draw.randrange(MAPS))
        else:
            document = random_scenario(seed)
        if seed % 4 == 1:
            document["defaults"] = document.get("defaults", {}) | {"odometry_type": "pose"}
        return document | {"seed": seed, "settings": document["settings"] | {"guard": self._guard}}

    def drawn(self, seed: int, mixed: bool = False) -> Trial:
        faults = random_faults(seed, scale_of(self.scenario(seed, mixed))) + further_faults(seed)
        return Trial(seed, tuple(within_the_model(faults)), mixed=mixed)

    def searched(self, results: Sequence[Result], count: int) -> list[Trial]:
        """Few searches start from one seed, so that a close call that cannot get closer gives way."""
        tries = Counter(result.trial.seed for result in results)
        ranked = sorted(results, key=lambda result: result.closest.room * (1 + tries[result.trial.seed] / 20))
        closest: dict[int, Result] = {}
        for result in ranked:
            closest.setdefault(result.trial.seed, result)
        parents = [result for result in closest.values() if not result.failure][:PARENTS]
        trials = []
        for number in range(len(results), len(results) + count) if parents else ():
            parent, draw = parents[number % len(parents)], random.Random(f"search {number}")
            seed, faults, _, mixed = parent.trial
            fresh = random_faults(-number, scale_of(self.scenario(seed, mixed))) + further_faults(-number)
            faults = tuple(sharpened(list(faults), parent.closest.t, draw, fresh))
            trials.append(Trial(seed, faults, True, mixed))
        return trials

    def carry_out(self, trials: Sequence[Trial]) -> list[Result]:
        documents = [self.scenario(trial.seed, trial.mixed) for trial in trials]
        runs = [self._run(trial, document) for trial, document in zip(trials, documents, strict=True)]
        outcomes, results = complete(runs, self._runs, self._jobs), []
        for trial, run, document in zip(trials, runs, documents, strict=True):
            _, figures, error = outcomes[run.key]
            result = Result(trial, run.key, document["name"], failure=f"error: {error}")
            if figures:
                verdict, closest = figures["verdict"], self._closest(run)
                stuck = verdict["finished"] < verdict["vehicles"]
                failure = failure_of(closest, stuck)
                left_lane = any("left its lane" in reason for reason in verdict["reasons"])
                result = Result(trial, run.key, result.road, verdict["vehicles"], closest, failure, left_lane)
            if result.failure:
                self._keep(run, result)
            results.append(result)
        return results

    def _map(self, draw: Callable[[int], dict], number: int) -> dict:
        file = self._folder / "maps" / f"{draw.__name__}-{number}.yaml"
        if not file.exists():
            file.parent.mkdir(exist_ok=True)
            file.with_suffix(".partial").write_text(format_yaml(draw(number)))
            file.with_suffix(".partial").replace(file)
        return dict(_read_map(file))

    def _run(self, trial: Trial, document: dict) -> Run:
        text, drawn = format_yaml(document), (*trial.faults, *plant_errors(scale_of(document)))
        without = (*self._without, "steering") if trial.mixed else self._without  # SUMO's cars do not steer
        faults = tuple(fault for fault in drawn if fault.partition("=")[0] not in without)
        drivers = random.Random(f"drivers {trial.seed}").choice(["krauss", "idm"]) if trial.mixed else ""
        key = hashlib.sha256(repr((__version__, text, faults)).encode()).hexdigest()[:20]
        folder = (self._folder / "unjudged" / key).resolve()
        return Run(key, "simulate", text, f"seed {trial.seed}", faults, drivers, folder=str(folder))

    def _closest(self, run: Run) -> Closest:
        """Trajectories are large, so they are kept only until they have been judged."""
        stored = self._calls.get(run.key)
        if stored is None:
            with open(Path(run.folder, "trajectories.csv"), newline="") as file:
                stored = closest_call(file)._asdict()
            self._calls.put(run.key, stored)
            shutil.rmtree(run.folder)
        return Closest(stored["room"], stored["t"], tuple(stored["vehicles"]), stored.get("by_human", False))

    def _keep(self, run: Run, result: Result) -> None:
        file = (
            self._folder
            / "failures"
            / f"{result.road.replace(', ', '-')}-{result.trial.seed}-{run.key[:6]}.yaml"
        )
        file.parent.mkdir(exist_ok=True)
        flags = " ".join(f"--fault {fault}" for fault in run.faults)
        flags += f" --drivers {run.drivers}" if run.drivers else ""
        file.write_text(f"# cav-corridor simulate {file.name} --out run {flags}\n{run.scenario}")
        print(f"{result.failure}: {file}", flush=True)


def describe(results: Sequence[Result]) -> str:
    groups = {
        road: [each for each in results if each.road == road] for road in sorted({r.road for r in results})
    }
    groups["all drawn"] = [result for result in results if not result.trial.searched]
    groups["all searched"] = [result for result in results if result.trial.searched]
    heads = ("runs", "vehicles", "contact", "gridlock", "error", BY_HUMAN, "left lane", "least room")
    lines = [" " * 22 + "".join(f"{head:>11}" for head in heads)]
    for name, group in groups.items():
        failures = Counter(result.failure.partition(":")[0] for result in group)
        counts = len(group), sum(result.vehicles for result in group), *map(failures.__getitem__, heads[2:6])
        room = min((result.closest.room for result in group if result.failure != BY_HUMAN), default=FAR.room)
        cells = (*counts, sum(result.left_lane for result in group), f"{room:.2f}")
        lines.append(f"{name:22}" + "".join(f"{cell:>11}" for cell in cells))
    return "\n".join([*lines, "Room is what a vehicle had left to drive straight on, in vehicle lengths."])


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--round", type=int, default=ROUND, help="runs in a round (default: %(default)s)")
    parser.add_argument("--jobs", type=int, help="processes; all cores by default")
    parser.add_argument("--mixed", type=float, default=MIXED, metavar="SHARE", help="of runs, with humans")
    parser.add_argument("--no-guard", action="store_true", help="show what the guard prevents")
    parser.add_argument("--without", nargs="+", choices=FORMS, default=(), metavar="KIND", help="of fault")
    parser.add_argument("--out", type=Path, metavar="DIR", default=Path("runs/campaign"))
    args = parser.parse_args(argv)
    if min(args.runs, args.round, args.jobs or 1) < 1:
        parser.error("--runs, --round and --jobs must be 1 or more")

    campaign, results, seed = Campaign(args.out, not args.no_guard, args.jobs, args.without), [], args.first
    while len(results) < args.runs:
        size = min(args.round, args.runs - len(results))
        searches = int(SEARCHED * size)
        seeds = range(seed, seed + size - searches)
        mixed = {each: random.Random(f"mixed {each}").random() < args.mixed for each in seeds}
        results += campaign.carry_out([campaign.drawn(each, mixed[each]) for each in seeds])
        results += campaign.carry_out(campaign.searched(results, searches))
        seed += size - searches
        print(
            f"{len(results)} of {args.runs} runs, {sum(each.failed for each in results)} failed", flush=True
        )
    print(f"{describe(results)}\n{sum(os.times()[:4]):.0f} s of CPU in this call.")
    return 1 if any(result.failed for result in results) else 0


if __name__ == "__main__":
    sys.exit(main())
