"""`cav-corridor run`: a scenario as a ROS 2 graph, one process for each node."""

from __future__ import annotations

import argparse
import sys
from contextlib import closing

from cav_corridor_ros import view
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source, describe_graph, vehicles_except
from cav_corridor_ros.graph.gazebo import GazeboOptions, GazeboRun
from cav_corridor_ros.graph.installation import require_ros
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.graph.recording import claim_bag, report_on
from cav_corridor_ros.graph.supervisor import Supervisor
from cav_corridor_ros.scenario import check_geometry
from cav_corridor_ros.scenario.model import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file, or the name of a bundled scenario")
    parser.add_argument("--out", metavar="DIR", help="the run folder; by default a new one in runs/")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in DIR")
    parser.add_argument("--seed", type=int, metavar="N", help="replaces the scenario's seed")
    parser.add_argument("--duration", type=float, metavar="S", help="end arrivals, or laps, at this time")
    parser.add_argument(
        "--plant",
        choices=["external", "gazebo"],
        help="external: every car is a real one, so start no plant; gazebo: Gazebo plays every car",
    )
    parser.add_argument("--network", action="store_true", help="use the network, not loopback alone")
    parser.add_argument("--remote", default="", metavar="A,B", help="cars whose nodes run on other hosts")
    parser.add_argument("--view", action="store_true", help="serve a live scene to Foxglove, on loopback")
    gazebo = parser.add_argument_group("with --plant gazebo")
    gazebo.add_argument("--gui", action="store_true", help="open Gazebo's window")
    gazebo.add_argument("--rate", type=float, metavar="X", help="simulated seconds per second, at most: 1")
    gazebo.add_argument("--world", default="", metavar="FILE", help="your edited copy of a generated world")


def _gazebo(args: argparse.Namespace, source: Source, scenario: Scenario) -> GazeboRun | None:
    if args.plant != "gazebo":
        if args.gui or args.world or args.rate is not None:
            raise InputError("--gui, --rate and --world are for Gazebo; add --plant gazebo")
        return None
    if args.remote:
        raise InputError("with Gazebo every node runs on this host; leave out --remote")
    rate = 1.0 if args.rate is None else args.rate
    return GazeboRun(source, scenario, GazeboOptions(args.gui, rate, args.world, args.network))


def main(args: argparse.Namespace) -> int:
    source = Source(args.scenario, args.seed, args.duration, external=args.plant == "external")
    scenario = source.load()
    # All that can be refused is refused before DIR is touched.
    require_ros()
    vehicles = vehicles_except(scenario, args.remote)
    describe_graph(source, scenario, vehicles=vehicles, lockstep=args.plant == "gazebo")
    check_geometry(scenario)
    gazebo = _gazebo(args, source, scenario)
    if args.view:
        view.require()
    real_cars = not gazebo and any(each.plant == "external" for each in scenario.interfaces.values())

    with closing(Domain(shared=real_cars or args.network or bool(args.remote))) as domain:
        bag = claim_bag(scenario, args.out, args.overwrite)
        environment = graph_environment(domain, args.network)
        address = f"ROS_DOMAIN_ID={domain.number}"
        if gazebo:
            nodes = gazebo.describe(bag, args.view)
            environment["GZ_PARTITION"] = f"corridor{domain.number}"  # as much the run's own as its domain
            address += f" and GZ_PARTITION={environment['GZ_PARTITION']}"
            address += f", under /{gazebo.namespace}" if gazebo.namespace else ""
        else:
            nodes = describe_graph(source, scenario, vehicles=vehicles, bag=bag, view=args.view)
        where = " in Gazebo" if gazebo else ""
        reach = "on the network" if args.network else "on loopback only"
        print(
            f"Starting {len(nodes)} nodes for {scenario.name}{where}, {reach}, with {address}.",
            "Ctrl-C stops the cars and ends the run.",
            file=sys.stderr,
        )
        status = Supervisor(nodes, environment).run()

    try:
        summary, outcome = report_on(bag)
    except InputError as error:
        if status == 0:
            raise
        print(f"cav-corridor: no report: {error}", file=sys.stderr)
        return status
    print(summary)
    return status or outcome
