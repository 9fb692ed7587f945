"""`cav-corridor calibrate`: how each car in a bag answers its commands."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from typing import Any

import yaml

from cav_corridor_ros.bags.poses import UNITS, Convention
from cav_corridor_ros.calibration.calibrate import QUANTITIES, CarResult, calibrate, scenario_keys
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import load_scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bag", metavar="BAG", help="a rosbag2 folder, a run folder, or an .mcap, .db3 or .bag file"
    )
    parser.add_argument("--vehicle", metavar="NAME", help="only this car")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.add_argument("--commands", metavar="TOPIC", help="what the car obeyed; by default the best fit")
    parser.add_argument("--unit", choices=UNITS, help="of the positions; by default m")
    parser.add_argument("--up", choices=["y", "z"], help="the vertical axis; by default z")
    foreign = parser.add_argument_group("for a bag that holds no scenario")
    foreign.add_argument("--scenario", help="gives each car's topics, sensor and size")
    foreign.add_argument("--topic", action="append", default=[], help="a car's poses, or /tf; repeatable")
    foreign.add_argument("--wheelbase", type=float, metavar="M", help="by default 0.33, an F1TENTH car's")


def main(args: argparse.Namespace) -> int:
    if args.wheelbase is not None and not 0.01 <= args.wheelbase <= 20:
        raise InputError(f"--wheelbase {args.wheelbase:g}: give a length from 0.01 to 20 m")
    found = calibrate(
        args.bag,
        vehicle=args.vehicle,
        scenario=load_scenario(args.scenario) if args.scenario else None,
        poses=args.topic,
        commands=args.commands,
        wheelbase=args.wheelbase,
        convention=Convention(args.unit, args.up),
    )
    keys = scenario_keys(found)
    if args.json:
        vehicles = [_as_json(car) for car in found.cars]
        print(json.dumps({"vehicles": vehicles, "scenario": keys, "warnings": found.warnings}, indent=2))
    else:
        lines = [line for car in found.cars for line in _described(car)]
        lines += [f"warning: {warning}" for warning in found.warnings]
        # Names come from other people's files, and must not steer the terminal.
        print("\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines))
        if keys:
            print("\n# Merge these keys into the scenario, or put them in a file that `extends` it.")
            print(yaml.safe_dump(keys, default_flow_style=None, sort_keys=False, width=200), end="")
    return 0 if keys else 1


def _as_json(car: CarResult) -> dict[str, Any]:
    return {
        "name": car.name,
        **{name: car.values.get(name) for name in QUANTITIES},
        "within": {name: car.within.get(name) for name in QUANTITIES},
        "refused": car.refused,
        "poses": car.poses,
        "commands": car.commands,
        "wheelbase": car.wheelbase,
        "used_s": car.fit.seconds if car.fit else 0.0,
        "warnings": car.warnings,
    }


def _described(car: CarResult) -> Iterator[str]:
    yield f"{car.name}: poses from {car.poses}, commands from {car.commands or 'nowhere'}"
    for name, quantity in QUANTITIES.items():
        if name in car.values:
            yield f"  {name:16}{car.values[name]:7.3f} +/- {car.within[name]:.3f} {quantity.unit}".rstrip()
        else:
            yield f"  {name:16} refused: {car.refused[name]}"
    if car.fit:
        distance, heading = car.fit.misfit
        yield (
            f"  Intervals are 95%. {car.fit.seconds:.0f} s of driving fit "
            f"to {distance:.3f} m and {heading:.3f} rad"
            + (f"; {car.fit.left_out:.1f} s did not, and were left out." if car.fit.left_out else ".")
        )
    yield from (f"  warning: {warning}" for warning in car.warnings)
