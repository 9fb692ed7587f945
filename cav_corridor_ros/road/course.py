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


class Course:
    """The path of the rear axle, and the speed limits along it. Positions are those of the rear axle."""

    def __init__(self, road: Road, route: str, kind: VehicleType) -> None:
        self.route = route
        self.kind = kind
        names = road.routes[route].lanes
        corners = np.vstack([road.lanes[name].points for name in names]).astype(float)
        self.path = Path(corners, rounding=kind.length / 4, closed=road.routes[route].closed)
        self.closed = self.path.closed
        self.length = self.path.length
        self.end = math.inf if self.closed else self.length - kind.nose  # the nose is at the end of the route

        firsts = np.cumsum([0] + [len(road.lanes[name].points) for name in names[:-1]])
        starts = [self.path.after_rounding(distance) for distance in distances_along(corners)[firsts]]
        self.lanes = tuple(zip(names, starts, [*starts[1:], self.length], strict=True))

        posted = self._posted_limits(road)
        self.highest_posted = min(float(posted.max()), kind.max_speed)
        limits = speed_limits(self.path, posted, kind)
        changes = np.flatnonzero(np.diff(limits, prepend=np.nan))
        self._limit_starts: list[float] = self.path.positions[changes].tolist()
        self._limits: list[float] = limits[changes].tolist()
        self.top_speed: float = max(self._limits)
        self.lowest_limit: float = min(self._limits)

    def limit_at(self, position: float) -> float:
        within = position % self.length if self.closed else max(position, 0.0)
        return self._limits[bisect.bisect_right(self._limit_starts, within) - 1]

    def limits_at(self, positions: Floats) -> Floats:
        within = positions % self.length if self.closed else np.maximum(positions, 0.0)
        return np.array(self._limits)[np.searchsorted(self._limit_starts, within, side="right") - 1]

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

    def _posted_limits(self, road: Road) -> Floats:
        """Of the lane at each sample of the path."""
        speeds = [
            min(
                road.lanes[name].speed,
                *(z.speed for z in road.zones.values() if z.speed and name in z.lanes),
                math.inf,
            )
            for name, _, _ in self.lanes
        ]
        lane = np.searchsorted([start for _, start, _ in self.lanes], self.path.positions, side="right") - 1
        limits: Floats = np.array(speeds)[lane]
        return limits
