"""`cav-corridor preflight`: does each real car speak and listen as its scenario says, and stand ready?"""

from __future__ import annotations

import argparse
import os

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.graph.installation import require_ros
from cav_corridor_ros.graph.network import graph_environment
from cav_corridor_ros.nodes.inspection import inspect

LISTEN = 3.0  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file, or the name of a bundled scenario")
    parser.add_argument("--plant", choices=["external"], help="every car is a real one")
    parser.add_argument("--network", action="store_true", help="use the network, not loopback alone")


def main(args: argparse.Namespace) -> int:
    source = Source(args.scenario, external=args.plant == "external")
    scenario = source.load()
    cars = [name for name, interface in scenario.interfaces.items() if interface.plant == "external"]
    if not cars:
        raise InputError(
            f"{args.scenario}: every car is simulated; give a car `plant: external`, or add --plant external"
        )
    require_ros()
    os.environ.update(graph_environment(None, args.network))
    from cav_corridor_ros.nodes.preflight import listen

    ready = 0
    for name, heard in listen(source, cars, LISTEN).items():
        facts, faults = inspect(scenario, name, heard)
        print(f"{name}: {'NOT READY' if faults else 'ready'}")
        print("  " + ", ".join([scenario.interfaces[name].odometry_topic, *facts]))
        for fault in faults:
            print(f"  ! {fault}")
        ready += not faults
    print(f"{ready} of {len(cars)} cars are ready.")
    return 0 if ready == len(cars) else 1
