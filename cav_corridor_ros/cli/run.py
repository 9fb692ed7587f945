"""`cav-corridor run`: a scenario as a ROS 2 graph, one process for each node."""

from __future__ import annotations

import argparse
import sys
from contextlib import closing

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source, describe_graph, vehicles_except
from cav_corridor_ros.graph.installation import require_ros
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.graph.recording import claim_bag, report_on
from cav_corridor_ros.graph.supervisor import Supervisor
from cav_corridor_ros.scenario import check_geometry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file, or the name of a bundled scenario")
    parser.add_argument("--out", metavar="DIR", help="the run folder; by default a new one in runs/")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in DIR")
    parser.add_argument("--seed", type=int, metavar="N", help="replaces the scenario's seed")
    parser.add_argument("--duration", type=float, metavar="S", help="end arrivals, or laps, at this time")
    parser.add_argument("--plant", choices=["external"], help="every car is a real one: start no plant")
    parser.add_argument("--network", action="store_true", help="use the network, not loopback alone")
    parser.add_argument("--remote", default="", metavar="A,B", help="cars whose nodes run on other hosts")


def main(args: argparse.Namespace) -> int:
    source = Source(args.scenario, args.seed, args.duration, external=args.plant == "external")
    scenario = source.load()
    require_ros()
    vehicles = vehicles_except(scenario, args.remote)
    describe_graph(source, scenario, vehicles=vehicles)  # refuses what it cannot start, before DIR is touched
    check_geometry(scenario)
    real_cars = any(interface.plant == "external" for interface in scenario.interfaces.values())

    with closing(Domain(shared=real_cars or args.network or bool(args.remote))) as domain:
        bag = claim_bag(scenario, args.out, args.overwrite)
        nodes = describe_graph(source, scenario, vehicles=vehicles, bag=bag)
        reach = "on the network" if args.network else "on loopback only"
        print(
            f"Starting {len(nodes)} nodes for {scenario.name}, {reach}, with ROS_DOMAIN_ID={domain.number}.",
            "Ctrl-C stops the cars and ends the run.",
            file=sys.stderr,
        )
        status = Supervisor(nodes, graph_environment(domain, args.network)).run()

    try:
        summary, outcome = report_on(bag)
    except InputError as error:
        if status == 0:
            raise
        print(f"cav-corridor: no report: {error}", file=sys.stderr)
        return status
    print(summary)
    return status or outcome
