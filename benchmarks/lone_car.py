"""One car on a road of the fault campaign, struck by every fault of the run. It must finish, near its lane.

    python benchmarks/lone_car.py --runs 10000 --out runs/lone

A run costs a twentieth of one of the campaign, whose faults are also spread over many cars. So this is the
quick way to try a change to the estimator. Exits 1 if a car does not finish.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

from campaign import Campaign, scale_of
from random_roads import plant_errors

from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.run_log import Track
from cav_corridor_ros.scenario import Scenario, parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate

ROADS = 150
PILED = 1_000_000  # seeds from here on have two or three faults, which may be of one kind
TRIP = 14  # s within which the faults begin
LONGEST = {  # s
    "stall": 15,
    "blind": 6,
    "jump": 6,
    "freeze": 15,
    "stale": 6,
    "frame": 6,
    "creep": 8,
    "heading": 8,
    "pause": 6,
}
NEXT_LANE = 4  # margins aside, from which a car may touch one beside it


class Outcome(NamedTuple):
    seed: int
    faults: list[str]
    finished: bool
    off_path: float  # the furthest of its rear axle or nose, in margins


@cache
def alone(folder: Path, number: int) -> tuple[Scenario, float]:
    """With one of its vehicles, and that one's route. Also returns the scale."""
    document = Campaign(folder).scenario(number)
    corridor = parse_scenario(format_yaml(document), source=f"road {number}").corridor
    car = random.Random(number).choice(corridor.cars)
    entry = {"route": car.route, "type": car.kind.name, "speed": car.speed}
    entry = document.get("vehicles", {}).get(car.name) or entry
    document["vehicles"] = {"c": entry if car.on_road else entry | {"arrival": 0, "on_road": False}}
    document["routes"] = {car.route: document["routes"][car.route]}
    document["settings"]["duration"] = TRIP + 1
    for key in ("flows", "give_way", "signals", "zones"):
        document.pop(key, None)
    return parse_scenario(format_yaml(document), source=f"road {number}"), scale_of(document)


def drawn_faults(seed: int, scale: float) -> list[str]:
    """One in eight strikes the very first pose. Half of the seeds have noise too."""
    draw = random.Random(f"solo {seed}")
    if seed < PILED:
        kinds = draw.sample([*LONGEST, "stall"], draw.choice([1, 1, 2, 2, 2]))
    else:
        kinds = draw.choices([*LONGEST, "stall", "freeze", "creep"], k=draw.choice([2, 3, 3]))
    faults = [
        f"{kind}={draw.choice([0, *[draw.uniform(0, TRIP)] * 7]):.1f}:{draw.uniform(0.3, LONGEST[kind]):.1f}"
        for kind in kinds
    ]
    return [*faults, f"noise={draw.uniform(0, 0.3) * scale:.3f}"] if draw.random() < 0.5 else faults


def off_path(scenario: Scenario, track: Track) -> float:
    (car,) = scenario.corridor.cars
    path, back, position, furthest = (
        scenario.corridor.course(car).path,
        car.kind.wheelbase / 2,
        car.start,
        0.0,
    )
    for x, y, yaw in zip(track.x.tolist(), track.y.tolist(), track.yaw.tolist(), strict=True):
        position, aside, heading = path.project(x - back * math.cos(yaw), y - back * math.sin(yaw), position)
        furthest = max(furthest, abs(aside), abs(aside + car.kind.nose * math.sin(yaw - heading)))
    return furthest / car.kind.margin


def trial(folder: Path, seed: int, faults: list[str] | None = None) -> Outcome:
    scenario, scale = alone(folder, seed % ROADS)
    faults = faults or drawn_faults(seed, scale)
    log = simulate(scenario, [parse_fault(fault) for fault in faults + plant_errors(scale)])
    return Outcome(seed, faults, bool(log.finished), off_path(scenario, log.tracks[0]))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--out", type=Path, metavar="DIR", default=Path("runs/lone"), help="for the maps")
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    outcomes = []
    for seed in range(args.first, args.first + args.runs):
        outcomes.append(outcome := trial(args.out, seed))
        if not outcome.finished or outcome.off_path > NEXT_LANE:
            print(outcome, flush=True)
    stuck = sum(not each.finished for each in outcomes)
    outside, far = (sum(each.off_path > margins for each in outcomes) for margins in (1, NEXT_LANE))
    print(f"{len(outcomes)} runs: {stuck} unfinished, {outside} over a margin aside, {far} over {NEXT_LANE}")
    return 1 if stuck else 0


if __name__ == "__main__":
    sys.exit(main())
