"""`cav-corridor simulate`: the core in one process, as fast as it can run, with no ROS."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from cav_corridor_ros import view
from cav_corridor_ros.analysis import claim_folder, describe, exit_status, write_run_folder
from cav_corridor_ros.cli.progress import progress_bar
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario import check_geometry, load_scenario
from cav_corridor_ros.scheduling.policies import load_policy
from cav_corridor_ros.simulation.faults import FORMS, parse_fault
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.sumo import DRIVERS, HUMANS_HELP, OWN


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file or a bundled name")
    parser.add_argument("--out", type=Path, required=True, metavar="DIR", help="the run folder")
    parser.add_argument("--seed", type=int, metavar="N", help="of the arrivals, the plants and the faults")
    parser.add_argument("--duration", type=float, metavar="S", help="end arrivals, or laps, at this time")
    parser.add_argument("--humans", type=float, metavar="SHARE", help=HUMANS_HELP)
    meaning = "the model of the human drivers; by default that of your own SUMO files"
    parser.add_argument("--drivers", type=str.lower, choices=[OWN, *DRIVERS], default=OWN, help=meaning)
    parser.add_argument(
        "--fault",
        action="extend",
        nargs="+",
        default=[],
        metavar="KIND=VALUE",
        help="inject faults: see below",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in DIR")
    parser.add_argument("--view", action="store_true", help="run in real time, and serve it to Foxglove")
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = "faults (one with a time T strikes the car then nearest a conflict zone):\n" + "\n".join(
        f"  {f'{kind}={form}':24}{meaning}" for kind, (form, meaning) in FORMS.items()
    )


def main(args: argparse.Namespace) -> int:
    faults = [parse_fault(text) for text in args.fault]
    scenario = load_scenario(args.scenario, seed=args.seed, duration=args.duration, humans=args.humans)
    check_geometry(scenario)
    load_policy(scenario.corridor.settings.policy)  # before --overwrite removes anything
    run: Callable[..., RunLog] = simulate
    if scenario.corridor.has_human_arrivals:
        from cav_corridor_ros.sumo.coordinated import require_runnable, run_coordinated

        require_runnable(scenario)
        run = partial(run_coordinated, drivers=args.drivers)
    elif args.drivers != OWN:
        raise InputError(f"{scenario.source}: --drivers needs a share of humans; add --humans SHARE")
    with ExitStack() as stack:
        watcher = None
        if args.view:
            from cav_corridor_ros.view.server import live_view

            watcher = stack.enter_context(live_view(scenario))
            print(view.invitation(), file=sys.stderr)
        folder = claim_folder(args.out, args.overwrite)
        log = run(scenario, faults, stack.enter_context(progress_bar("simulating")), watcher=watcher)
    summary = write_run_folder(log, folder)
    print(f"{describe(summary)}\nReport: {folder / 'report.html'}")
    return exit_status(summary)
