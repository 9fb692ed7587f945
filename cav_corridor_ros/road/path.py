"""A smooth curve in the plane, measured by distance along it."""

from __future__ import annotations

import math
import struct
from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

SAMPLES_PER_ROUNDING = 3
DEEPEST_CUT = 1.3  # m, beyond which a long vehicle would leave the road
SHARPER = 1.15  # the most that cutting may tighten a bend by

ROW_BYTES: Final = struct.calcsize("3d")  # x, y and heading
_two_rows: Final = struct.Struct("6d").unpack_from


def distances_along(points: Floats) -> Floats:
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(points, axis=0).T))])


def wrap_angle(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi


def _evenly_spaced(points: Floats, count: int) -> tuple[Floats, Floats]:
    """`count` points at equal distances, and those distances."""
    along = distances_along(points)
    at = np.linspace(0.0, along[-1], count)
    return np.column_stack([np.interp(at, along, axis) for axis in points.T]), at


def _rounded(points: Floats, closed: bool, samples: float = SAMPLES_PER_ROUNDING) -> Floats:
    """Gaussian smoothing. An open curve is mirrored through its ends, so that they stay put."""
    reach = math.ceil(3 * samples)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / samples) ** 2)
    if closed:
        padded = np.pad(points[:-1], ((reach, reach + 1), (0, 0)), mode="wrap")
    else:
        padded = np.pad(points, ((reach, reach), (0, 0)), mode="reflect", reflect_type="odd")
    return np.column_stack([np.convolve(axis, kernel / kernel.sum(), "valid") for axis in padded.T])


def _curvatures(points: Floats) -> Floats:
    x, y = np.gradient(points, axis=0).T
    sizes: Floats = np.abs(np.gradient(np.unwrap(np.arctan2(y, x)))) / np.maximum(np.hypot(x, y), 1e-9)
    return sizes


def _cut(points: Floats, closed: bool, samples: float, furthest: float) -> Floats:
    """Rounds further, by at most about `furthest`, and not near a hairpin, which that would pinch."""
    cut = _rounded(points, closed, samples)
    reach = math.ceil(2 * samples)

    def most_nearby(values: Floats) -> Floats:
        padded = np.pad(values, reach, mode="wrap" if closed else "edge")
        most: Floats = sliding_window_view(padded, 2 * reach + 1).max(axis=1)
        return most

    pinched = _curvatures(cut) > SHARPER * most_nearby(_curvatures(points)) + 1e-3
    undone = np.maximum(pinched, 1 - furthest / np.maximum(np.hypot(*(cut - points).T), furthest))
    if not undone.any():
        return cut
    blended: Floats = cut + _rounded(most_nearby(undone)[:, None], closed, samples) * (points - cut)
    return blended


class Path:
    """A polyline with its corners rounded over about `rounding` metres, so that a car can follow it.

    `cutting` rounds them further: a bend of radius R moves inward by `cutting`² / 2R.
    Positions on a closed path keep growing from lap to lap. An open path runs straight on past its ends.
    """

    def __init__(
        self, corners: ArrayLike, rounding: float, closed: bool = False, cutting: float = 0.0
    ) -> None:
        corners = np.array(corners, dtype=float)
        self._made_from = corners, rounding, closed, cutting
        if closed:
            corners = np.vstack([corners, corners[:1]])
        count = max(8, math.ceil(distances_along(corners)[-1] * SAMPLES_PER_ROUNDING / rounding)) + 1
        points, unrounded = _evenly_spaced(corners, count)
        self._unrounded_length = float(unrounded[-1])
        points = _rounded(points, closed)
        if cutting:
            points = _cut(points, closed, cutting / unrounded[1], furthest=min(cutting / 2, DEEPEST_CUT))
        self._after_rounding = distances_along(points)
        points, self.positions = _evenly_spaced(points, count)
        self.closed = closed
        self.length = float(self.positions[-1])
        self._spacing = self.length / (count - 1)

        tangents = np.gradient(points, axis=0)
        if closed:
            tangents[0] = tangents[-1] = points[1] - points[-2]
        headings = np.unwrap(np.arctan2(tangents[:, 1], tangents[:, 0]))
        # Plain bytes: the control loop reads one row at a time, which NumPy is slow at.
        self._rows, self._intervals = np.column_stack([points, headings]).tobytes(), count - 1
        rows = np.frombuffer(self._rows).reshape(-1, 3)
        self.points: Floats = rows[:, :2]
        self.headings: Floats = rows[:, 2]

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle cannot make a compiled class without calling it."""
        return Path, self._made_from

    @property
    def curvatures(self) -> Floats:
        curvatures: Floats = np.gradient(self.headings, self._spacing)
        return curvatures

    def after_rounding(self, distances: ArrayLike) -> Floats:
        """The positions that lie at `distances` along the original polyline."""
        unrounded = np.linspace(0.0, self._unrounded_length, self._intervals + 1)
        positions: Floats = np.interp(np.asarray(distances, dtype=float), unrounded, self._after_rounding)
        return positions

    def pose(self, position: float) -> tuple[float, float, float]:
        """x, y and heading."""
        at = (position % self.length if self.closed else position) / self._spacing
        index = math.floor(at)
        if 0 <= index < self._intervals:
            part = turned = at - index
        else:
            index = 0 if at < 0 else self._intervals - 1
            part, turned = at - index, 1.0 if index else 0.0
        rows: tuple[float, float, float, float, float, float] = _two_rows(self._rows, ROW_BYTES * index)
        x, y, heading, next_x, next_y, next_heading = rows
        return x + part * (next_x - x), y + part * (next_y - y), heading + turned * (next_heading - heading)

    def bend(self, position: float, stretch: float) -> float:
        """The mean curvature over the next `stretch` metres."""
        return wrap_angle(self.pose(position + stretch)[2] - self.pose(position)[2]) / stretch

    def poses(self, positions: Floats) -> tuple[Floats, Floats, Floats]:
        """`pose` for many positions."""
        within = positions % self.length if self.closed else np.clip(positions, 0.0, self.length)
        beyond = 0.0 if self.closed else positions - within
        x, y, heading = (np.interp(within, self.positions, row) for row in (*self.points.T, self.headings))
        return x + beyond * np.cos(heading), y + beyond * np.sin(heading), heading

    def project(self, x: float, y: float, near: float) -> tuple[float, float, float]:
        """The foot of a point, found by walking from `near`: position, offset to the left, and heading.

        Starting from the last known position keeps a car on its own branch of a crossing, and on its lap.
        """
        for _ in range(12):
            foot_x, foot_y, heading = self.pose(near)
            cos, sin = math.cos(heading), math.sin(heading)
            ahead = (x - foot_x) * cos + (y - foot_y) * sin
            near += ahead
            if abs(ahead) < 0.05 * self._spacing:
                break
        return near, (y - foot_y) * cos - (x - foot_x) * sin, heading

    def search(self, x: float, y: float, yaw: float, near: float | None = None) -> float:
        """The position nearest a pose, however far off it is. The heading picks the branch of a crossing.

        Of several laps, or passes over the same road, it takes the one closest to `near` or to its middle.
        """
        guess = self.length / 2 if near is None else near
        distance = np.hypot(self.points[:, 0] - x, self.points[:, 1] - y)
        misfit = distance + 10 * self._spacing * (1 - np.cos(self.headings - yaw))
        fits = self.positions[misfit <= misfit.min() + self._spacing].tolist()
        passes = [self.nearest_lap(position, guess) for position in fits]
        return self.project(x, y, min(passes, key=lambda position: abs(position - guess)))[0]

    def nearest_lap(self, position: float, near: float) -> float:
        """The same place as `position`, on the lap that is closest to `near`."""
        if not self.closed:
            return position
        return position + self.length * round((near - position) / self.length)
