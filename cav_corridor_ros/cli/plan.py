"""`cav-corridor plan`: solves optimal-control problems."""

from __future__ import annotations

import argparse
import math
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.problem_files.answers import answer, as_json, as_table
from cav_corridor_ros.problem_files.reader import NamedProblem, read_problems

MIN_DT = 1e-5  # s
MAX_SAMPLES = 2_000_000  # of one answer
MAX_PLOTTED = 8
PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="YAML, JSON or JSON Lines; or `paper` or `example`")
    parser.add_argument("--json", action="store_true", help="print one JSON object for each problem")
    parser.add_argument("--dt", metavar="S", type=float, help="also give samples, this many seconds apart")
    parser.add_argument(
        "--plot", metavar="PICTURE", type=Path, help="draw the answers to a .png, .svg or .pdf"
    )


def main(args: argparse.Namespace) -> int:
    problems = read_problems(args.file)
    if args.dt is not None:
        _check_dt(args.dt, problems)
    if args.plot:
        _check_plot(args.plot, problems)
        args.plot.parent.mkdir(parents=True, exist_ok=True)
    write = as_json if args.json else as_table
    answers = []
    for name, problem in problems:
        answers.append(answer(name, problem))
        print(write(answers[-1], args.dt))
    if args.plot:
        from cav_corridor_ros.problem_files.plot import plot

        plot(answers, args.plot)
    return 0


def _check_dt(dt: float, problems: list[NamedProblem]) -> None:
    if not MIN_DT <= dt < math.inf:
        raise InputError(f"--dt {dt:g}: give a step of {MIN_DT:g} s or more")
    for name, problem in problems:
        if (least := (problem.waypoints[-1].t - problem.start.t) / MAX_SAMPLES) > dt:
            limit = f"the limit of {MAX_SAMPLES:,} samples"
            raise InputError(f"--dt {dt:g}: {name!r} would pass {limit}; give a step over {least:.2g} s")


def _check_plot(path: Path, problems: list[NamedProblem]) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"--plot {path}: end the name with one of {', '.join(PICTURE_SUFFIXES)}")
    if len(problems) > MAX_PLOTTED:
        raise InputError(f"--plot draws up to {MAX_PLOTTED} problems, not {len(problems)}; split the file")
