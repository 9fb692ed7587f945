"""Solves a problem, and writes the answer for programs or for people."""

from __future__ import annotations

import json
import math
import time
import unicodedata
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.planning import Infeasible, Problem, Trajectory, solve
from cav_corridor_ros.planning.problem import INSTANT
from cav_corridor_ros.problem_files.reader import VERSION


class Answer(NamedTuple):
    name: str
    problem: Problem
    outcome: Trajectory | Infeasible
    seconds: float


def answer(name: str, problem: Problem) -> Answer:
    began = time.perf_counter()
    outcome: Trajectory | Infeasible
    try:
        outcome = solve(problem)
    except Infeasible as infeasible:
        outcome = infeasible
    return Answer(name, problem, outcome, time.perf_counter() - began)


def as_json(answer: Answer, dt: float | None) -> str:
    outcome = answer.outcome
    record: dict[str, object] = {"version": VERSION, "name": answer.name}
    if isinstance(outcome, Infeasible):
        record |= {"status": "infeasible", "reason": outcome.reason, "solve_seconds": answer.seconds}
    else:
        arcs = [{"kind": arc.kind, "start": arc.start, "end": arc.end} for arc in outcome.arcs]
        record |= {"status": "optimal", "method": outcome.method, "cost": outcome.cost, "arcs": arcs}
        record["solve_seconds"] = answer.seconds
        if dt:
            record["samples"] = _samples(outcome, dt)
    return json.dumps(record)


def as_table(answer: Answer, dt: float | None) -> str:
    outcome, name = answer.outcome, printable(answer.name)
    if isinstance(outcome, Infeasible):
        return f"{name}\n  infeasible: {outcome.reason}\n"
    rows: list[tuple[str, ...]] = [
        ("arc", "from (s)", "until (s)", "position (m)", "speed (m/s)", "acceleration (m/s^2)")
    ]
    for arc in outcome.arcs:
        # Acceleration can jump at an arc's ends, so it is read just inside them.
        inset = min(INSTANT, (arc.end - arc.start) / 2)
        states = outcome.evaluate([arc.start + inset, arc.end - inset])
        changes = [f"{_fixed(first, 2)} to {_fixed(last, 2)}" for first, last in states]
        rows.append((arc.kind, _fixed(arc.start, 3), _fixed(arc.end, 3), *changes))
    method = outcome.method.replace("_", " ")
    lines = [
        name,
        f"  cost {outcome.cost:.6g} m^2/s^3, {method}, {1e3 * answer.seconds:.2f} ms",
        *_align(rows),
    ]
    if dt:
        samples = [tuple(_fixed(value, 4) for value in row) for row in _samples(outcome, dt)]
        lines += ["", *_align([("t (s)", *rows[0][3:]), *samples])]
    return "\n".join(lines) + "\n"


def printable(name: str) -> str:
    return "".join(" " if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in name)


def _samples(trajectory: Trajectory, dt: float) -> list[list[float]]:
    count = max(math.ceil((trajectory.end - trajectory.start - INSTANT) / dt), 1)
    times = np.append(trajectory.start + dt * np.arange(count), trajectory.end)
    rows: list[list[float]] = np.column_stack([times, *trajectory.evaluate(times)]).tolist()
    return rows


def _fixed(value: float, digits: int) -> str:
    return f"{round(value, digits) + 0.0:.{digits}f}"  # adding zero drops the sign of -0.0


def _align(rows: list[tuple[str, ...]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows]
