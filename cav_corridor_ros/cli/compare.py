"""`cav-corridor compare`: the same arrivals twice in SUMO, coordinated and with human drivers."""

from __future__ import annotations

import argparse
from pathlib import Path

from cav_corridor_ros.analysis import claim_folder, describe, exit_status, write_run_folder
from cav_corridor_ros.analysis.summary import Summary
from cav_corridor_ros.cli.progress import progress_bar
from cav_corridor_ros.scenario import check_geometry, load_scenario
from cav_corridor_ros.scheduling.policies import load_policy
from cav_corridor_ros.study.cornering import cornering_warnings
from cav_corridor_ros.study.tables import aligned
from cav_corridor_ros.sumo import DRIVERS, HUMANS_HELP, OWN, SIGNALS
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.coordinated import require_runnable, run_coordinated

COMPARED = {
    "fuel_ml": "fuel",
    "sumo_fuel_ml": "SUMO's fuel",
    "travel_s": "travel time",
    "exit_speed_mps": "exit speed",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("scenario", metavar="SCENARIO", help="a YAML file or a bundled name")
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="gets coordinated/ and baseline/"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="of the arrivals and the human drivers")
    parser.add_argument("--duration", type=float, metavar="S", help="end arrivals at this time")
    parser.add_argument("--humans", type=float, metavar="SHARE", help=HUMANS_HELP)
    for option, choices, what in (("--drivers", DRIVERS, "human drivers"), ("--signal", SIGNALS, "signals")):
        meaning = f"the {what} of the baseline, and with --humans; by default those of your own SUMO files"
        parser.add_argument(option, type=str.lower, choices=[OWN, *choices], default=OWN, help=meaning)
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier run in DIR")


def main(args: argparse.Namespace) -> int:
    scenario = load_scenario(args.scenario, seed=args.seed, duration=args.duration, humans=args.humans)
    check_geometry(scenario)
    # Both refuse what cannot run, before --overwrite removes anything.
    load_policy(scenario.corridor.settings.policy)
    require_runnable(scenario)
    folders = {half: claim_folder(args.out / half, args.overwrite) for half in ("baseline", "coordinated")}

    with progress_bar("human drivers") as progress:
        baseline = run_baseline(scenario, args.drivers, args.signal, progress)
    theirs = write_run_folder(baseline, folders["baseline"])
    with progress_bar("coordinated") as progress:
        log = run_coordinated(scenario, progress=progress, drivers=args.drivers, signal=args.signal)
    log.warnings += cornering_warnings(baseline)
    ours = write_run_folder(log, folders["coordinated"], baseline=baseline)

    signals = "" if args.signal == OWN else f", {args.signal} signals"
    print(f"Human drivers ({baseline.drivers}{signals})\n{describe(theirs)}\n")
    print(f"Coordinated\n{describe(ours)}\n")
    print(f"{_changes(ours, theirs)}\n")
    print(f"Report: {folders['coordinated'] / 'report.html'}")
    return exit_status(ours)


def _changes(ours: Summary, theirs: Summary) -> str:
    rows = [["change by route", *COMPARED.values()]]
    groups = [(route, group, theirs["routes"].get(route, {})) for route, group in ours["routes"].items()]
    for route, after, before in [*groups, ("all", ours["all"], theirs["all"])]:
        changes = (
            f"{after[key] / before[key] - 1:+.1%}" if after[key] and before.get(key) else "-"
            for key in COMPARED
        )
        rows.append([route, *changes])
    return aligned(rows)
