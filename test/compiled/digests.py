"""Prints a digest of every bit of some runs and plans, and which modules were machine code."""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import cav_corridor_ros
from cav_corridor_ros.planning import Infeasible, solve

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
from planner_problems import FAMILIES, random_problem

RUNS = {
    "traffic": ("study-high", 12, []),
    "among humans": ("study-medium", 12, [], 0.5),
    "model cars": ("demo", 6, ["loss=0.2", "delay=0.05", "noise=0.01", "jump=3:1", "freeze=6:2"]),
}


def digest(*values):
    return hashlib.sha256(repr(values).encode()).hexdigest()


def run(name, duration, faults, humans=None):
    result = cav_corridor_ros.simulate(name, duration=duration, faults=faults, humans=humans)
    result = pickle.loads(pickle.dumps(result))  # as Dask sends it
    return digest(result.summary, [column.tolist() for column in result.trajectories.values()])


def plan(problem):
    try:
        trajectory = solve(problem)
    except Infeasible as error:
        return error.reason
    values = vars(pickle.loads(pickle.dumps(trajectory)))
    return digest([(piece.kind, piece.numbers()) for piece in values.pop("_pieces")], values)


results = {name: run(*arguments) for name, arguments in RUNS.items()}
results |= {f"{kind} {seed}": plan(random_problem(kind, seed)) for kind in FAMILIES for seed in range(6)}
compiled = [
    name.partition(".")[2]
    for name, module in sys.modules.items()
    if name.startswith("cav_corridor_ros.") and not module.__file__.endswith(".py")
]
print(json.dumps({"results": results, "compiled": compiled}))
