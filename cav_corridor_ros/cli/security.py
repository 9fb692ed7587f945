"""`cav-corridor security`: the SROS 2 policy of a scenario's graph."""

from __future__ import annotations

import argparse
import re
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source, describe_graph, vehicles_except
from cav_corridor_ros.graph.security import enclaves, policy_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file, or the name of a bundled scenario")
    parser.add_argument("--plant", choices=["external"], help="every car is a real one")
    parser.add_argument("--remote", default="", metavar="A,B", help="cars whose nodes run on other hosts")
    parser.add_argument("--namespace", default="", help="that of the launch, if it has one")


def main(args: argparse.Namespace) -> int:
    if not re.fullmatch(r"(/?[A-Za-z_]\w*)?(/[A-Za-z_]\w*)*/?", args.namespace, re.ASCII):
        raise InputError(f"--namespace {args.namespace}: give a ROS namespace, such as lab")
    source = Source(args.scenario, external=args.plant == "external")
    scenario = source.load()
    local = vehicles_except(scenario, args.remote)
    nodes = describe_graph(source, scenario, vehicles=local, bag=Path("bag"), view=True)
    for car in scenario.interfaces:
        if car not in local:
            nodes += describe_graph(source, scenario, vehicles=[car], coordinator=False)
    print(policy_text(enclaves(scenario, nodes), args.namespace), end="")
    return 0
