"""Times the planner beside PIQP and CasADi with IPOPT, in one run, and shows how its time scales.

python benchmarks/planner.py [PROBLEMS.jsonl]

The peers work on a 0.1 s grid, and only their set-up and solve are counted. Each time is the least CPU time
of three repeats (IPOPT runs once). In a file, a problem named `free-3` belongs to the family `free`.
"""

from __future__ import annotations

import argparse
import contextlib
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
from planner_peers import prepare_ipopt, solve_with_piqp, transcribe
from planner_problems import CONSTRAINED, random_problem

from cav_corridor_ros.compiled import why_plain
from cav_corridor_ros.planning import Gap, Infeasible, Leader, Limits, Problem, State, Waypoint, solve
from cav_corridor_ros.problem_files.reader import read_problems

PEER_STEP = 0.1  # s
REPEATS = 3


def milliseconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    with contextlib.suppress(Infeasible):
        work()
    return 1e3 * (time.process_time() - began)


def time_ours(problem: Problem) -> float:
    return min(milliseconds(partial(solve, problem)) for _ in range(REPEATS))


def time_all(problem: Problem, ipopt: bool) -> tuple[float, float, float]:
    qp = transcribe(problem, PEER_STEP)
    piqp = min(milliseconds(partial(solve_with_piqp, qp)) for _ in range(REPEATS))
    return time_ours(problem), piqp, milliseconds(prepare_ipopt(qp)) if ipopt else np.nan


def compare(families: dict[str, list[Problem]], ipopt: bool) -> None:
    times = {name: [time_all(problem, ipopt) for problem in group] for name, group in families.items()}
    everything = np.concatenate(list(times.values()))
    if constrained := [row for name in times if name not in ("free", "infeasible") for row in times[name]]:
        times["all constrained"] = constrained
    print(f"{'median, ms':16} {'ours':>8} {'PIQP':>8} {'IPOPT':>8} {'PIQP/ours':>10} {'IPOPT/ours':>11}")
    for name, rows in times.items():
        ours, piqp, other = np.median(rows, axis=0)
        print(f"{name:16} {ours:8.3f} {piqp:8.2f} {other:8.1f} {piqp / ours:10.1f} {other / ours:11.0f}")
    slow = np.percentile(everything[:, 0], 99)
    print(f"99th percentile: {slow:.2f} ms, {slow / np.median(everything[:, 1]):.2f} times PIQP's median")


def many_waypoints(count: int, limits: Limits) -> Problem:
    """Fast and slow legs by turns."""
    positions = np.cumsum(np.random.default_rng(0).uniform(-5, 5, count) + np.resize([140, 100], count))
    return Problem(State(0, 0, 12), [Waypoint(10 * i, p) for i, p in enumerate(positions, 1)], limits)


def many_samples(count: int, ahead: float) -> Problem:
    """One wavering leader over 60 s, however finely it is sampled."""
    t = np.linspace(0, 60, count)
    leader = Leader(np.column_stack([t, ahead + 12 * t - 15 * np.sin(t / 6), 12 - 2.5 * np.cos(t / 6)]))
    return Problem(State(0, 0, 12), [Waypoint(60, 720)], leaders=[leader], gap=Gap(2, 1.2))


def scaling() -> None:
    cases = {
        "waypoints, no active constraint": (partial(many_waypoints, limits=Limits()), 5),
        "waypoints, a limit on every leg": (partial(many_waypoints, limits=Limits((9.2, 14.8))), 5),
        "samples, leader far ahead": (partial(many_samples, ahead=60.0), 30),
        "samples, rear-end arcs": (partial(many_samples, ahead=20.0), 30),
    }
    print("\nTen times the size costs this many times the time")
    for name, (build, size) in cases.items():
        sizes = [size, 10 * size, 100 * size]
        times = [min(time_ours(build(n)) for _ in range(3)) for n in sizes]
        steps = [f"{sizes[i]} to {sizes[i + 1]}: {times[i + 1] / times[i]:4.1f}" for i in (0, 1)]
        print(f"{name:34}", *steps, sep="   ")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("problems", nargs="?", help="default: 20 random problems of each family")
    parser.add_argument("--no-ipopt", action="store_true", help="needs no CasADi, and takes seconds")
    args = parser.parse_args()
    if reason := why_plain():
        print(f"note: {reason}")
    families = defaultdict(list)
    if args.problems:
        for name, problem in read_problems(args.problems):
            families[name.rsplit("-", 1)[0]].append(problem)
    else:
        for family in ("free", *CONSTRAINED):
            families[family] = [random_problem(family, seed) for seed in range(20)]
    compare(families, not args.no_ipopt)
    scaling()


if __name__ == "__main__":
    main()
