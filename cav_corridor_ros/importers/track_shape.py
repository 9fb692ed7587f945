"""Makes one drivable lap of a list of points."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.path import Floats, Path, distances_along
from cav_corridor_ros.scenario.roads import NEARLY_CLOSED

STEERING_SHARE = 0.85  # of the sharpest curve that the car can steer; the rest is for correcting errors
MAX_SHIFT = 0.5  # m, the furthest that easing a bend may move the line
_EASING_ROUNDS, _STEPS_A_ROUND = 60, 100


def without_repeats(points: Floats) -> Floats:
    kept: Floats = points[np.diff(distances_along(points), prepend=-1.0) > 1e-9]
    return kept


def one_lap(points: Floats, kind: VehicleType, source: str, notes: list[str]) -> Floats:
    """The lap, without its first point again at the end."""
    along = distances_along(points)
    end = _first_return(points, along, kind)
    if along[-1] - along[end] > kind.width:
        notes.append(f"The last {along[-1] - along[end]:.2f} m repeat the lap, and are left out.")
    points = points[: end + 1]
    gap, steps = math.dist(points[0], points[-1]), np.diff(along[: end + 1])
    if gap > max(NEARLY_CLOSED * along[end], 1.5 * steps.max()):
        raise InputError(
            f"{source}: the track ends {gap:.2f} m from where it begins; complete the lap, or give --open "
            "if it is not a circuit"
        )
    if gap > 2 * np.median(steps):
        notes.append(f"The loop was open by {gap:.2f} m, and is closed with a straight.")
    return points[:-1] if gap < 1e-6 else points


def _first_return(points: Floats, along: Floats, kind: VehicleType) -> int:
    """The last point before the track passes its start again, if from there on it only repeats itself."""
    from scipy.spatial import KDTree

    forward = points[min(int(np.searchsorted(along, kind.width)), len(points) - 1)] - points[0]
    forward = forward / (np.hypot(*forward) or 1.0)
    ahead, aside = (points - points[0]) @ forward, (points - points[0]) @ [-forward[1], forward[0]]
    passes = (
        (ahead[:-1] <= 0) & (ahead[1:] > 0) & (abs(aside[:-1]) < kind.length) & (along[:-1] > 5 * kind.length)
    )
    for end in np.flatnonzero(passes)[:10]:
        lap = Path(points[: end + 1], rounding=kind.length / 4, closed=True).points
        if KDTree(lap).query(points[end + 1 :])[0].max() < kind.length:
            return int(end)
    return len(points) - 1


def steerable(points: Floats, closed: bool, kind: VehicleType, source: str, notes: list[str]) -> Floats:
    """The points, with any bend that is too tight for the car eased. Surveyed lines often have such kinks."""
    from scipy.spatial import KDTree

    limit = STEERING_SHARE * math.tan(kind.max_steering) / kind.wheelbase
    path = original = Path(points, rounding=kind.length / 4, closed=closed)
    if np.abs(path.curvatures).max() <= limit:
        return points
    line = KDTree(original.points)
    for _ in range(_EASING_ROUNDS):
        points = _eased(points, closed, 0.92 * limit, spacing=kind.length / 2)
        path = Path(points, rounding=kind.length / 4, closed=closed)
        shifts = KDTree(path.points).query(original.points)[0]
        if np.abs(path.curvatures).max() <= limit or shifts.max() > 2 * MAX_SHIFT:
            break
    # Both ways, because cutting a spike off leaves the new line close to the old, but not the old to the new.
    shift = max(shifts.max(), line.query(path.points)[0].max())
    if shift > MAX_SHIFT or np.abs(path.curvatures).max() > limit:
        x, y = original.points[np.argmax(shifts)]
        raise InputError(
            f"{source}: the bend at ({x:.2f}, {y:.2f}) is too tight for the car, which needs a radius of "
            f"{1 / limit:.2f} m; widen it, remove a stray point there, or give --scale if the unit is not "
            "metres"
        )
    notes.append(
        f"Bends tighter than {1 / limit:.2f} m in radius are eased, by moving the line up to {shift:.2f} m."
    )
    return points


def _eased(points: Floats, closed: bool, curvature: float, spacing: float) -> Floats:
    """Straightens each corner that turns too much, as if the line were a stiff rod."""
    corners = np.vstack([points, points[:1]]) if closed else points
    along = distances_along(corners)
    at = np.linspace(0, along[-1], max(4, round(along[-1] / spacing)), endpoint=not closed)
    line = np.interp(at, along, corners[:, 0]) + 1j * np.interp(at, along, corners[:, 1])
    for _ in range(_STEPS_A_ROUND):
        before, after = line - np.roll(line, 1), np.roll(line, -1) - line
        turn, step = np.angle(after * before.conj()), (abs(before) + abs(after)) / 2
        excess = turn - np.clip(turn, -curvature * step, curvature * step)
        if not closed:
            excess[[0, -1]] = 0
        push = 0.2 * excess * 1j * (before + after) / 2
        line = line + push - (np.roll(push, 1) + np.roll(push, -1)) / 2
    return np.column_stack([line.real, line.imag])
