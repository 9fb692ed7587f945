"""Draws answers side by side: position, speed, acceleration and the margin on the rear-end gap."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.interpolate import CubicHermiteSpline

from cav_corridor_ros.planning import Infeasible, Problem, State, Trajectory, Waypoint
from cav_corridor_ros.problem_files.answers import Answer, printable

_ROWS = ("position (m)", "speed (m/s)", "acceleration (m/s²)", "gap margin (m)")
_VEHICLE, _LEADER, _LIMIT = "#0072b2", "#777777", "#d55e00"
_SHADES = {"rear_end": "#e69f00", "max_acceleration": "#cc79a7", "min_acceleration": "#cc79a7"}
_SPEED_SHADE = "#009e73"


def plot(answers: Sequence[Answer], path: Path) -> None:
    rows = _ROWS if any(answer.problem.leaders for answer in answers) else _ROWS[:3]
    figure = Figure(figsize=(max(3.6 * len(answers), 7.0), 1.9 * len(rows) + 1.0))
    grid = figure.subplots(len(rows), len(answers), sharex="col", squeeze=False)
    for answer, axes in zip(answers, grid.T, strict=True):
        title = printable(answer.name)[:120].replace("$", r"\$")
        axes[0].set_title(textwrap.fill(title, 40), fontsize="medium")
        axes[-1].set_xlabel("time from the start (s)")
        _draw_problem(axes, answer.problem)
        if isinstance(answer.outcome, Infeasible):
            words = textwrap.fill(f"Infeasible: {answer.outcome.reason}"[:240], 40)
            axes[2].text(0.5, 0.5, words, ha="center", va="center", transform=axes[2].transAxes)
        else:
            _draw_trajectory(axes, answer.problem, answer.outcome)
    for axis, label in zip(grid[:, 0], rows, strict=True):
        axis.set_ylabel(label)
    legend: dict[str, Any] = {}
    for axis in grid.flat:
        axis.grid(alpha=0.25)
        handles, labels = axis.get_legend_handles_labels()
        legend.update(zip(labels, handles, strict=True))
    figure.legend([*legend.values()], [*legend], loc="lower center", ncol=min(len(legend), 5), frameon=False)
    figure.tight_layout(rect=(0.0, 0.06, 1.0, 1.0))
    figure.savefig(path, dpi=110)


def _draw_problem(axes: Any, problem: Problem) -> None:
    origin, end = problem.start.t, problem.waypoints[-1].t
    axes[0].set_xlim(-0.02 * (end - origin), 1.02 * (end - origin))
    points: list[State | Waypoint] = [problem.start, *problem.waypoints]
    dots = {"color": "black", "marker": "o", "markersize": 4, "linestyle": "", "zorder": 3}
    times = [point.t - origin for point in points]
    axes[0].plot(times, [point.position for point in points], label="waypoint", **dots)
    axes[1].plot(times, [np.nan if point.speed is None else point.speed for point in points], **dots)
    for cap in problem.speed_caps:
        axes[1].plot([cap.start - origin, cap.until - origin], [cap.speed] * 2, color=_LIMIT, label="limit")
    for t, path in _leader_paths(problem):
        for order in (0, 1):
            axes[order].plot(t - origin, path(t, order), color=_LEADER, linestyle="--", label="leader")


def _draw_trajectory(axes: Any, problem: Problem, trajectory: Trajectory) -> None:
    origin = trajectory.start
    t = np.union1d(np.linspace(origin, trajectory.end, 1500), [arc.end for arc in trajectory.arcs])
    for axis, values in zip(axes, trajectory.evaluate(t), strict=False):
        axis.plot(t - origin, values, color=_VEHICLE, label="vehicle")
    for axis, limits in zip(axes[1:], (problem.limits.speed, problem.limits.acceleration), strict=False):
        low, high = axis.get_ylim()
        for limit in limits:
            if low <= limit <= high:
                axis.axhline(limit, color=_LIMIT, linewidth=1, label="limit")
    if gap := problem.gap:
        for t, path in _leader_paths(problem):
            position, speed, _ = trajectory.evaluate(t)
            margin = gap.reaction * (path(t) - position) - gap.standstill - gap.headway * speed
            axes[3].plot(t - origin, margin, color=_VEHICLE)
            axes[3].axhline(0.0, color=_LIMIT, linewidth=1, label="limit")
    for arc in trajectory.arcs:
        if arc.kind != "free":
            style = {"color": _SHADES.get(arc.kind, _SPEED_SHADE), "alpha": 0.25, "linewidth": 0}
            for axis in axes:
                axis.axvspan(arc.start - origin, arc.end - origin, label=f"{arc.kind} arc", **style)


def _leader_paths(problem: Problem) -> list[tuple[Any, Any]]:
    """For each leader, times at which it leads, and its position as a function of time."""
    paths = []
    for leader in problem.leaders:
        t, position, speed = leader.samples.T
        first, last = max(t[0], problem.start.t), min(t[-1], problem.waypoints[-1].t)
        if first < last:
            paths.append((np.linspace(first, last, 800), CubicHermiteSpline(t, position, speed)))
    return paths
