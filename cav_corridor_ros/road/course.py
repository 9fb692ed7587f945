"""A route as one type of vehicle drives it."""

from __future__ import annotations

import bisect
import math
from collections.abc import Iterator

import numpy as np

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.network import Road
from cav_corridor_ros.road.path import Floats, Path, distances_along
from cav_corridor_ros.road.speed_limits import speed_limits

HEIGHT = 1.6  # of a vehicle, in its widths: 4 m for a bus
WELL_OVER = 1.1  # times a limit
ANY_HEIGHT = 1e9  # m


class Course:
    """The path of the rear axle, and the speed limits along it. Positions are those of the rear axle."""

    def __init__(self, road: Road, route: str, kind: VehicleType) -> None:
        self.road, self.route = road, route
        self.kind = kind
        names = road.routes[route].lanes
        corners = np.vstack([road.lanes[name].points for name in names]).astype(float)
        rounding = kind.length / 4
        # In a bend of radius R the nose swings out by nose² / 2R, so the rear axle moves in by half of that.
        cutting = math.sqrt(kind.nose**2 / 2 - rounding**2) if kind.centre_in_bends else 0.0
        self.path = Path(corners, rounding, road.routes[route].closed, cutting)
        self.closed = self.path.closed
        self.length = self.path.length
        self.end = math.inf if self.closed else self.length - kind.nose  # the nose is at the end of the route

        firsts = np.cumsum([0] + [len(road.lanes[name].points) for name in names[:-1]])
        self.lane_distances: list[float] = distances_along(corners)[firsts].tolist()  # before rounding
        starts = self.path.after_rounding(self.lane_distances).tolist()
        self.lanes = tuple(zip(names, starts, [*starts[1:], self.length], strict=True))

        self._heights = self._height_profile(corners)

        posted = self._posted_limits(road)
        self.highest_posted = min(float(posted.max()), kind.max_speed)
        limits = speed_limits(self.path, posted, kind)
        changes = np.flatnonzero(np.diff(limits, prepend=np.nan))
        self._limit_starts: list[float] = self.path.positions[changes].tolist()
        self._limits: list[float] = limits[changes].tolist()
        # Braking keeps speed² + 2 · deceleration · position. Each step keeps the least of later ones.
        levels = (WELL_OVER * limits[changes]) ** 2 + 2 * kind.deceleration * self.path.positions[changes]
        next_lap = levels.min() + 2 * kind.deceleration * self.length if self.closed else math.inf
        self._ahead: list[float] = np.minimum.accumulate(np.append(levels[1:], next_lap)[::-1])[::-1].tolist()
        self.top_speed: float = max(self._limits)
        self.lowest_limit: float = min(self._limits)

    def __reduce__(self) -> tuple[object, ...]:
        """Pickle cannot make a compiled class without calling it."""
        return Course, (self.road, self.route, self.kind)

    def footprints(self, positions: Floats) -> Floats:
        """A row for each position: the body's centre, the cosine and sine of its heading, floor and roof."""
        kind = self.kind
        x, y, heading = self.path.poses(positions)
        cos, sin = np.cos(heading), np.sin(heading)
        if self._heights is None:
            floor, top = np.full_like(x, -ANY_HEIGHT), np.full_like(x, ANY_HEIGHT)
        else:
            lap = self.length if self.closed else None
            under = [
                np.interp(positions + part, *self._heights, period=lap) for part in (-kind.tail, 0, kind.nose)
            ]
            floor, top = np.min(under, axis=0), np.max(under, axis=0)
        ahead = kind.wheelbase / 2
        return np.column_stack([x + ahead * cos, y + ahead * sin, cos, sin, floor, top + HEIGHT * kind.width])

    def limit_at(self, position: float) -> float:
        within = position % self.length if self.closed else max(position, 0.0)
        return self._limits[bisect.bisect_right(self._limit_starts, within) - 1]

    def limits_at(self, positions: Floats) -> Floats:
        within = positions % self.length if self.closed else np.maximum(positions, 0.0)
        return np.array(self._limits)[np.searchsorted(self._limit_starts, within, side="right") - 1]

    def too_fast_at(self, position: float) -> float:
        """The speed from which even the most deceleration leaves it well over some limit."""
        within = position % self.length if self.closed else max(position, 0.0)
        step = bisect.bisect_right(self._limit_starts, within) - 1
        ahead = math.sqrt(self._ahead[step] - 2 * self.kind.deceleration * within)
        return min(WELL_OVER * self._limits[step], ahead)

    def limits(self, start: float, stop: float) -> list[tuple[float, float]]:
        """The limit at `start`, then each change before `stop`, as (position, speed)."""
        found = [(start, self.limit_at(start))]
        for shift in self.laps(0.0, self.length, start, stop):
            for position, speed in zip(self._limit_starts, self._limits, strict=True):
                if start < position + shift < stop and speed != found[-1][1]:
                    found.append((position + shift, speed))
        return found

    def laps(self, first: float, last: float, start: float, stop: float) -> Iterator[float]:
        """The shifts by whole laps that make the stretch `first`..`last` touch `start`..`stop`."""
        if self.closed:
            for lap in range(
                math.ceil((start - last) / self.length), math.floor((stop - first) / self.length) + 1
            ):
                yield lap * self.length
        elif first <= stop and last >= start:
            yield 0.0

    def _height_profile(self, corners: Floats) -> tuple[Floats, Floats] | None:
        """Positions and their heights. None if they leap: such heights are not trusted to part roads."""
        lanes = [self.road.lanes[name] for name, _, _ in self.lanes]
        if not any(lane.heights for lane in lanes):
            return np.zeros(1), np.zeros(1)
        heights = np.concatenate([lane.heights or np.zeros(len(lane.points)) for lane in lanes])
        if self.closed:
            corners, heights = np.vstack([corners, corners[:1]]), np.append(heights, heights[0])
        distances = distances_along(corners)
        if np.any(np.abs(np.diff(heights)) > np.diff(distances) + self.kind.width / 2):
            return None
        return self.path.after_rounding(distances), heights

    def _posted_limits(self, road: Road) -> Floats:
        """Of the lane at each sample of the path."""
        speeds = [
            min(
                road.lanes[name].speed,
                *(road.zones[zone].speed or math.inf for _, zone in road.zones_on.get(name, ())),
                math.inf,
            )
            for name, _, _ in self.lanes
        ]
        lane = np.searchsorted([start for _, start, _ in self.lanes], self.path.positions, side="right") - 1
        limits: Floats = np.array(speeds)[lane]
        return limits
