"""Checks the planner on seeded random problems against an independent solver. Exits 1 on any fault.

python benchmarks/planner_audit.py --count 10000
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter, defaultdict

import numpy as np
from planner_peers import solve_with_piqp, transcribe
from planner_problems import DOUBTFUL, FAMILIES, random_problem, worst_violation

from cav_corridor_ros.planning import Infeasible, Problem, Trajectory, solve

VIOLATION = 1e-4  # m, m/s, m/s^2
COST_EXCESS = 1e-3  # relative
PEER_STEPS = (0.05, 0.01, 0.002)  # s; the peer's grid is refined for as long as it disagrees


def audit(problem: Problem, known_feasible: bool) -> tuple[str, str | None]:
    """How the planner answered, and what is wrong with that answer, if anything."""
    try:
        trajectory = solve(problem)
    except Infeasible as infeasible:
        solved = (solve_with_piqp(transcribe(problem, step)) is not None for step in PEER_STEPS)
        return "infeasible", f"falsely infeasible: {infeasible}" if known_feasible or all(solved) else None
    return trajectory.method, broken_constraint(problem, trajectory) or _wrong_cost(problem, trajectory)


def broken_constraint(problem: Problem, trajectory: Trajectory) -> str | None:
    """Judged from samples 2 ms apart, with more on each side of every switch."""
    start, points = problem.start, [problem.start, *problem.waypoints]
    edges = [arc.end for arc in trajectory.arcs]
    edges += [t for cap in problem.speed_caps for t in (cap.start, cap.until)]
    edges += [t for leader in problem.leaders for t in leader.samples[[0, -1], 0]]
    t = np.append(np.arange(start.t, trajectory.end, 0.002), np.add.outer(edges, [-1e-6, 0.0, 1e-6]))
    t = np.unique(t.clip(start.t, trajectory.end))
    p, v, u = trajectory.evaluate(t)
    h = np.diff(t)
    midway = trajectory.evaluate(t[:-1] + h / 2)[2]
    reached, speeds, _ = trajectory.evaluate([point.t for point in points])
    errors = {
        "a limit, cap or gap": worst_violation(problem, t, p, v, u),
        "a waypoint": np.abs(reached - [point.position for point in points]).max(),
        "a pinned speed": max(
            abs(s - at.speed) for s, at in zip(speeds, points, strict=True) if at.speed is not None
        ),
        "position as the integral of speed": np.abs(np.diff(p) - h * (v[1:] + v[:-1]) / 2).max(),
        "speed as the integral of acceleration": (
            np.abs(np.diff(v) - h * midway) - h * np.abs(np.diff(u))
        ).max(),
    }
    for name, error in errors.items():
        if not error <= VIOLATION:
            return f"{name} is off by {error:.2g}"
    driven = h @ midway**2 / 2
    if not abs(driven - trajectory.cost) <= COST_EXCESS * driven + 1e-9:
        return f"reports a cost of {trajectory.cost:.6g}, but drives {driven:.6g}"
    return None


def _wrong_cost(problem: Problem, trajectory: Trajectory) -> str | None:
    optimum = None  # from the finest grid that the peer can solve
    for step in PEER_STEPS:
        optimum = solve_with_piqp(transcribe(problem, step), tolerance=1e-9) or optimum
        if optimum is not None and abs(trajectory.cost - optimum) <= COST_EXCESS * optimum / 2 + 1e-9:
            return None
    if optimum is None:
        return "the peer finds no optimum to compare with"
    if trajectory.cost > (1 + COST_EXCESS) * optimum + 1e-9:
        return f"costs {trajectory.cost:.6g}, but the optimum is {optimum:.6g}"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0, help="the first seed of each family")
    args = parser.parse_args()
    tally = defaultdict(Counter)
    for number in range(args.count):
        family, seed = FAMILIES[number % len(FAMILIES)], args.seed + number // len(FAMILIES)
        method, fault = audit(random_problem(family, seed), known_feasible=family not in DOUBTFUL)
        tally[family].update([method, "faults"] if fault else [method])
        if fault:
            print(f"{family} {seed} ({method}): {fault}", flush=True)
        if sys.stderr.isatty():
            print(f"{number + 1}/{args.count}", end="\r", file=sys.stderr)
    tally["all"] = sum(tally.values(), Counter())
    columns = ("closed_form", "numeric", "infeasible", "faults")
    print(f"{'family':12}", *(f"{column:>12}" for column in columns))
    for family, counts in tally.items():
        print(f"{family:12}", *(f"{counts[column]:12}" for column in columns))
    return 1 if tally["all"]["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
