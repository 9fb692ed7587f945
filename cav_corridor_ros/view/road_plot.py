"""Draws a scenario from above: its lanes, zones and signals, and where its vehicles start."""

from __future__ import annotations

import itertools
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.lane_change import ACROSS
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.network import Lane, ZoneKind
from cav_corridor_ros.road.path import Floats, distances_along
from cav_corridor_ros.scenario import Scenario

FORMATS = (".png", ".svg", ".pdf")
MOST_LABELS = 12
MOST_NAMES = 5  # in one label
ARROWS_ACROSS = 14  # on a lane as long as the picture is wide
_ROAD, _LINE, _CHANGE, _CAR = "#dddddd", "#555555", "#0072b2", "#000000"
_ZONES = {
    ZoneKind.MERGE: "#e69f00",
    ZoneKind.INTERSECTION: "#d55e00",
    ZoneKind.ROUNDABOUT: "#cc79a7",
    ZoneKind.SPEED_REDUCTION: "#009e73",
}


def plot_road(scenario: Scenario, path: Path) -> None:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"{path}: its ending names no format; give one of {', '.join(FORMATS)}")
    corridor = scenario.corridor
    width, height = np.ptp(np.vstack([lane.points for lane in corridor.road.lanes.values()]), axis=0)
    figure = Figure(figsize=(10, float(np.clip(9 * height / max(width, 1e-9), 2.5, 10)) + 1.5))
    axes = figure.add_subplot(aspect="equal", adjustable="datalim", xlabel="x (m)", ylabel="y (m)")
    _draw_lanes(axes, corridor, max(width, height) / ARROWS_ACROSS)
    _draw_zones(axes, corridor)
    _draw_signals(axes, corridor)
    _draw_starts(axes, corridor)
    _name_entries(axes, corridor)
    counts = f"routes: {len(corridor.road.routes)}, vehicles: {len(corridor.cars)}"
    axes.set_title(f"{scenario.name[:80]} ({counts})".replace("$", r"\$"))
    axes.autoscale_view()
    figure.legend(loc="lower center", ncol=8, frameon=False)
    figure.tight_layout(rect=(0, 0.4 / figure.get_figheight(), 1, 1))
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=150)


def _draw_lanes(axes: Any, corridor: Corridor, arrow_spacing: float) -> None:
    lanes = corridor.road.lanes
    closed = {
        route.lanes[0] for route in corridor.road.routes.values() if route.closed and not route.lanes[1:]
    }
    lines = {
        name: np.array(lane.points + lane.points[:1] if name in closed else lane.points)
        for name, lane in lanes.items()
    }
    surface = np.vstack([_surface(lines[name], lane) for name, lane in lanes.items()])
    axes.add_collection(PolyCollection(list(surface), color=_ROAD, linewidth=0.5))
    for label, colour, changes in (("lane", _LINE, False), ("lane change", _CHANGE, True)):
        if chosen := [line for name, line in lines.items() if (ACROSS in name) == changes]:
            axes.add_collection(LineCollection(chosen, color=colour, linewidth=0.7, label=label, zorder=3))
    arrows = np.vstack([_arrows(line, arrow_spacing) for line in lines.values()])
    style = {"headwidth": 6, "headlength": 7, "headaxislength": 6, "width": 0.0012, "scale": 110, "zorder": 4}
    if len(arrows):
        axes.quiver(*arrows.T, color=_LINE, pivot="mid", angles="xy", **style)


def _surface(line: Floats, lane: Lane) -> Floats:
    """A rectangle for each segment."""
    steps = np.diff(line, axis=0)
    left = steps[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*steps.T), 1e-9)[:, None] * lane.width / 2
    return np.stack([line[:-1] + left, line[1:] + left, line[1:] - left, line[:-1] - left], axis=1)


def _arrows(line: Floats, spacing: float) -> Floats:
    """Rows of a point and the direction there."""
    along = distances_along(line)
    count = round(along[-1] / spacing)
    at = (np.arange(count) + 0.5) * along[-1] / max(count, 1)
    steps = np.diff(line, axis=0)[np.searchsorted(along, at) - 1]
    points = [np.interp(at, along, axis) for axis in line.T]
    return np.column_stack([*points, steps / np.hypot(*steps.T)[:, None]])


def _draw_zones(axes: Any, corridor: Corridor) -> None:
    lines: dict[ZoneKind, list[Floats]] = {kind: [] for kind in _ZONES}
    for course in corridor.layout.courses:
        for passage in corridor.layout.passages(course, 0.0, course.length):
            positions = np.linspace(max(passage.entry, 0.0), passage.exit, 60)
            lines[passage.kind].append(np.column_stack(course.path.poses(positions)[:2]))
    for kind, colour in _ZONES.items():
        if lines[kind]:
            label = kind.value.replace("_", " ")
            axes.add_collection(LineCollection(lines[kind], color=colour, linewidth=3, label=label, zorder=2))


def _draw_signals(axes: Any, corridor: Corridor) -> None:
    road = corridor.road
    lanes = [lane for signal in road.rules.signals.values() for group in signal.groups for lane in group]
    if lanes:
        x, y = np.array([road.lanes[lane].points[0] for lane in lanes]).T
        axes.plot(x, y, "s", color=_CAR, markersize=3, label="signal", zorder=5)


def _name_entries(axes: Any, corridor: Corridor) -> None:
    """By the routes that begin there, written towards the middle of the picture."""
    road, starting = corridor.road, defaultdict[str, list[str]](list)
    for name in dict.fromkeys(car.route for car in corridor.cars if not car.on_road):
        starting[road.routes[name].lanes[0]].append(name)
    points = np.vstack([lane.points for lane in road.lanes.values()])
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    for lane, names in starting.items() if len(starting) <= MOST_LABELS else ():
        place = road.lanes[lane].points[0]
        right, top = place > middle
        shown = sorted(names)[:MOST_NAMES] + ["…"] * (len(names) > MOST_NAMES)
        axes.annotate(
            "\n".join(name[:30] for name in shown).replace("$", r"\$"),
            place,
            xytext=(-9 if right else 9, -9 if top else 9),
            textcoords="offset points",
            ha="right" if right else "left",
            va="top" if top else "bottom",
            fontsize=8,
            bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
            zorder=5,
        )


def _draw_starts(axes: Any, corridor: Corridor) -> None:
    poses = {car.name: corridor.course(car).path.pose(car.start) for car in corridor.cars}
    x, y, _ = np.array(list(poses.values())).T
    axes.plot(x, y, "o", color=_CAR, markerfacecolor="white", markersize=5, label="start", zorder=5)
    for car in itertools.islice((car for car in corridor.cars if car.on_road), MOST_LABELS):
        axes.annotate(car.name, poses[car.name][:2], xytext=(5, 5), textcoords="offset points", zorder=5)
