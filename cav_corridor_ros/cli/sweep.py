"""`cav-corridor sweep`: many seeds and settings, with confidence intervals."""

from __future__ import annotations

import argparse
import re
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from cav_corridor_ros.analysis import exit_status
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.spelling import plain_key
from cav_corridor_ros.inputs.yaml_reader import plain_value
from cav_corridor_ros.study.executors import complete
from cav_corridor_ros.study.grid import MOST_CASES, Case, Grid, Setting
from cav_corridor_ros.study.runs import Outcome
from cav_corridor_ros.study.statistics import results_of
from cav_corridor_ros.study.store import Store
from cav_corridor_ros.study.tables import describe_results, label, write_results, write_runs
from cav_corridor_ros.sumo import DRIVERS, OWN, SIGNALS

OWN_OPTIONS = {"seed": "--seeds", "demand_scale": "--demand", "settings.duration": "--duration"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenarios", nargs="+", metavar="SCENARIO", help="YAML files or bundled names")
    add(
        "--out", type=Path, required=True, metavar="DIR", help="the same DIR again resumes or extends a sweep"
    )
    add("--seeds", default="1-5", metavar="N-M,...", help="default: %(default)s")
    add("--duration", type=float, metavar="S", help="end arrivals, or laps, at this time")
    add("--demand", metavar="X,...", help="multiples of every flow's rate")
    add("--humans", metavar="SHARE,...", help="shares of human drivers, from 0 to 1; draws humans.png")
    add(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE,...",
        help="such as settings.policy=gaps,fifo",
    )
    add("--fault", action="append", default=[], metavar="KIND=VALUE,...", help="such as loss=0,0.2,0.5")
    add(
        "--drivers",
        metavar="MODEL,...",
        help=f"of {', '.join(DRIVERS)}; default: {OWN}, as in your SUMO files",
    )
    add("--signal", metavar="KIND,...", help=f"of {', '.join(SIGNALS)}; default: {OWN}")
    add("--simulate", action="store_true", help="use the built-in simulator, with no SUMO and no baseline")
    where = parser.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, metavar="N", help="runs at a time; default: one for each core")
    where("--cluster", metavar="ADDRESS", help="of a Dask scheduler, such as tcp://127.0.0.1:8786")


def main(args: argparse.Namespace) -> int:
    if args.jobs is not None and args.jobs < 1:
        raise InputError(f"--jobs {args.jobs}: give 1 or more")
    # Dask would take a bare port for a host's number, and an empty address for none.
    if args.cluster is not None and not re.fullmatch(r".+:[0-9]+/?", args.cluster):
        raise InputError(f"--cluster {args.cluster}: give a host and a port, such as tcp://127.0.0.1:8786")
    results_file, runs_file, runs_folder = args.out / "results.csv", args.out / "runs.csv", args.out / "runs"
    if not runs_folder.is_dir() and (results_file.exists() or runs_file.exists()):
        raise InputError(f"{args.out}: its results.csv or runs.csv is not from a sweep; choose another --out")
    cases = list(_grid(args).cases())
    runs = [run for case in cases for run in (case.ours, case.baseline) if run]
    store = Store(runs_folder)
    try:
        outcomes = complete(runs, store, args.jobs, args.cluster)
    except KeyboardInterrupt:
        print("\nInterrupted. The same command goes on from here.", file=sys.stderr)
        raise

    results = results_of(cases, outcomes)
    for table in store.set_aside([results_file, runs_file]):
        print(f"The table of another version is kept as {table}")
    write_runs(runs_file, cases, outcomes)
    write_results(results_file, cases, results)
    if results:
        print(
            f"\nMeans per vehicle, with 95% confidence intervals over seeds.\n\n{describe_results(results)}\n"
        )
    for warning in _baseline_warnings(cases, outcomes):
        print(f"warning: {warning}")
    print(f"Tables: {results_file}, {runs_file}")
    if args.humans is not None and not args.simulate and results:
        from cav_corridor_ros.study.shares import describe_conduct, draw_shares

        draw_shares(args.out / "humans.png", cases, outcomes)
        print(f"\n{describe_conduct(cases, outcomes)}\n\nPlot: {args.out / 'humans.png'}")
    problems = [problem for case in cases for problem in _problems(case, outcomes)]
    for problem in problems:
        print(problem, file=sys.stderr)
    return 1 if problems else 0


def _baseline_warnings(cases: Sequence[Case], outcomes: dict[str, Outcome]) -> list[str]:
    """For each setting, those of the first seed that has any. Shares of humans have one baseline."""
    found: dict[Setting, list[str]] = {}
    for case in cases:
        figures = outcomes[case.baseline.key].figures if case.baseline else None
        setting = tuple(part for part in case.setting if part[0] != "humans")
        if figures and not found.get(setting):
            found[setting] = [f"{label(setting)} seed={case.seed}: {text}" for text in figures["warnings"]]
    return [warning for warnings in found.values() for warning in warnings]


def _problems(case: Case, outcomes: dict[str, Outcome]) -> list[str]:
    problems = []
    for run in filter(None, (case.ours, case.baseline)):
        name = f"{label(case.setting)} seed={case.seed}, {run.kind}"
        _, figures, error = outcomes[run.key]
        if figures is None:
            problems.append(f"{name}: failed: {error}")
            continue
        verdict = figures["verdict"]
        if verdict["finished"] < verdict["vehicles"]:
            problems.append(f"{name}: some vehicles did not finish")
        if run is case.ours and run.kind != "baseline" and exit_status(figures):
            problems += [f"{name}: {verdict['status']}: {reason}" for reason in verdict["reasons"][:1]]
    return problems


def _grid(args: argparse.Namespace) -> Grid:
    if args.simulate and (args.drivers or args.signal):
        raise InputError("--simulate has no human baseline; remove it, or remove --drivers and --signal")
    overrides = _assignments("--set", args.set)
    for key in overrides:
        if option := OWN_OPTIONS.get(plain_key(key)):
            raise InputError(f"--set {key}: use {option} for that")
    if args.demand is not None:
        overrides = {"demand_scale": _values("--demand", args.demand), **overrides}
    if args.humans is not None:
        overrides = {"humans": _values("--humans", args.humans), **overrides}
    return Grid(
        scenarios=list(dict.fromkeys(args.scenarios)),
        seeds=_seeds(args.seeds),
        duration=args.duration,
        overrides={key: list(dict.fromkeys(map(plain_value, texts))) for key, texts in overrides.items()},
        faults=_assignments("--fault", args.fault),
        in_sumo=not args.simulate,
        drivers=_choices("--drivers", args.drivers or OWN, [OWN, *DRIVERS]),
        signals=_choices("--signal", args.signal or OWN, [OWN, *SIGNALS]),
    )


def _values(option: str, text: str) -> list[str]:
    """Without repeats, which would count one run twice and narrow the intervals."""
    values = [value.strip() for value in text.split(",")]
    if not all(values):
        raise InputError(f"{option}: a value is missing in {text!r}; put one comma between each two values")
    return list(dict.fromkeys(values))


def _choices(option: str, text: str, known: Collection[str]) -> list[str]:
    values = _values(option, text.lower())
    for value in values:
        if value not in known:
            raise InputError(f"{option}: {value!r} is not known; choose from {', '.join(known)}")
    return values


def _assignments(option: str, texts: Sequence[str]) -> dict[str, list[str]]:
    assigned = {}
    for text in texts:
        key, equals, values = map(str.strip, text.partition("="))
        if not (key and equals):
            raise InputError(f"{option} {text}: write it as NAME=VALUE,VALUE")
        if key in assigned:
            raise InputError(f"{option} {key}: it is given twice; give its values together, as {key}=A,B")
        assigned[key] = _values(f"{option} {key}", values)
    return assigned


def _seeds(text: str) -> list[int]:
    seeds: set[int] = set()
    for part in _values("--seeds", text):
        match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= MOST_CASES:
            raise InputError(
                f"--seeds {part}: give up to {MOST_CASES:,} seeds as numbers or ranges, such as 1-5,9"
            )
        seeds.update(span)
    return sorted(seeds)
