"""`cav-corridor replay`: recomputes a bag's commands from its inputs, and exits 1 if they differ."""

from __future__ import annotations

import argparse
import csv
import math
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from cav_corridor_ros import __version__
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.bags.replay import TOLERANCE, Comparison, difference, replay
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.yaml_reader import plain_value

QUANTITIES = {"acceleration": "accel. m/s²", "speed": "speed m/s", "steering": "steering rad"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, a run folder, or an .mcap or .db3 file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change the recorded scenario, as in types.car.acceleration=0.5; may be repeated",
    )
    parser.add_argument(
        "--csv", type=Path, metavar="FILE", help="write both commands of each step to a new file"
    )


@dataclass
class _Tally:
    steps: int = 0
    differing: int = 0
    largest: dict[str, float] = field(default_factory=lambda: dict.fromkeys(QUANTITIES, 0.0))

    def add(self, step: Comparison, differs: bool) -> None:
        self.steps += 1
        self.differing += differs
        for name in QUANTITIES:
            change = getattr(step.replayed, name) - getattr(step.recorded, name)
            self.largest[name] = max(self.largest[name], change, key=abs)


def main(args: argparse.Namespace) -> int:
    overrides = dict(map(_override, args.set))
    if args.csv and args.csv.exists():
        raise InputError(f"{args.csv}: it exists already; choose another --csv")
    tallies: dict[str, _Tally] = {}
    firsts: dict[str, str] = {}
    with open_bag(args.bag) as bag:
        scenario = bag.scenario(overrides)
        if scenario is None:
            raise InputError(f"{args.bag}: it holds no scenario; replay needs a bag of a cav-corridor run")
        steps = replay(bag, scenario)
        for step in _written(steps, args.csv) if args.csv else steps:
            change = difference(step.recorded, step.replayed)
            tallies.setdefault(step.vehicle, _Tally()).add(step, bool(change))
            if step.altered:
                firsts.setdefault("First altered input", f"{_place(step)}: {step.altered}")
            if change:
                firsts.setdefault("First difference", f"{_place(step)}: {change}")
    for warning in bag.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if not tallies:
        raise InputError(f"{args.bag}: no planner's first step is in it; start recording before the planners")

    total = sum(tally.steps for tally in tallies.values())
    if differing := sum(tally.differing for tally in tallies.values()):
        print(f"{differing} of {total} commands differ.\n", *_table(tallies), "", sep="\n")
    else:
        print(f"All {total} replayed commands agree to {TOLERANCE:g}.")
    for heading, text in firsts.items():
        print(f"{heading}: {text}")
    if differing and bag.version != __version__:
        version = "".join(filter(str.isprintable, bag.version))
        print(
            f"This bag was recorded by cav-corridor {version}, and this is {__version__}, "
            f"whose vehicles may drive differently. For an exact replay, use {version}."
        )
    return 1 if firsts else 0


def _override(text: str) -> tuple[str, object]:
    key, equals, value = text.partition("=")
    if not (key and equals):
        raise InputError(f"--set {text}: write it as KEY=VALUE, as in types.car.acceleration=0.5")
    return key, plain_value(value)


def _place(step: Comparison) -> str:
    when = f"at {step.t:.3f} s" if math.isfinite(step.t) else "before the start"
    return f"{step.vehicle}, step {step.step}, {when}"


def _table(tallies: dict[str, _Tally]) -> Iterator[str]:
    width = max(len("largest change"), *map(len, tallies))
    yield "largest change".ljust(width) + "".join(
        f"{title:>14}" for title in (*QUANTITIES.values(), "differing")
    )
    for name, tally in sorted(tallies.items()):
        changes = "".join(f"{change:>+14.3g}" for change in tally.largest.values())
        yield f"{name:<{width}}{changes}{tally.differing / tally.steps:>14.1%}"


def _written(steps: Iterable[Comparison], path: Path) -> Iterator[Comparison]:
    columns = [(name, side) for name in (*QUANTITIES, "reason") for side in ("recorded", "replayed")]
    with path.open("x", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["t", "vehicle", "step", *(f"{side}_{name}" for name, side in columns)])
        for step in steps:
            values = (getattr(getattr(step, side), name) for name, side in columns)
            writer.writerow(
                [step.t, step.vehicle, step.step, *(getattr(value, "value", value) for value in values)]
            )
            yield step
