"""Spreads traffic over the ways that serve its route, so that no lane is full beside an empty one."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.importers.lane_change import lanes_named_by
from cav_corridor_ros.importers.sumo_network import Way
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scenario.schema import MAX_DURATION

PERIOD = 600.0  # s over which traffic is counted
HEADWAY = 1.5  # s for which a vehicle takes up a lane
FULL_LANE_COST = 2.0  # s of delay on a lane that is always taken up; it grows with the square of the load
CHANGE_COST = 0.5  # s
PORTIONS = 24  # of a flow; it divides evenly among 2, 3 or 4 lanes


class Traffic(NamedTuple):
    """A vehicle or a flow, on one list of edges."""

    key: Hashable
    begin: float
    end: float  # for a vehicle, the same as `begin`
    vehicles: float
    in_any_lane: bool  # it arrives evenly in all first lanes, so only the rest of its way is ours to choose

    @property
    def periods(self) -> slice:
        first = int(min(self.begin, MAX_DURATION) // PERIOD)
        return slice(first, max(math.ceil(min(self.end, MAX_DURATION) / PERIOD), first + 1))

    @property
    def load(self) -> float:
        """The share of a lane's time that it takes up."""
        return self.vehicles * HEADWAY / (self.end - self.begin or PERIOD)


class LaneChoice:
    def __init__(self) -> None:
        self._loads: dict[str, Floats] = defaultdict(lambda: np.zeros(int(MAX_DURATION // PERIOD) + 1))
        self._placed: dict[Hashable, Mapping[Way, float]] = {}
        self._last_entry: dict[str, float] = defaultdict(lambda: -math.inf)

    def expect(self, ways: Sequence[Way], traffic: Traffic) -> None:
        """Until its turn to choose, it counts as spread evenly over its ways with the fewest changes."""
        fewest = min(way.changes for way in ways)
        likely = [way for way in ways if way.changes == fewest]
        self._place(traffic, dict.fromkeys(likely, 1 / len(likely)))

    def choose(self, ways: Sequence[Way], traffic: Traffic) -> Mapping[Way, float]:
        """The share that takes each way. One portion after another takes the way that then costs least."""
        firsts, single = list(dict.fromkeys(way.first_lane for way in ways)), traffic.begin == traffic.end
        firsts.sort(key=self._last_entry.__getitem__)
        portions, taken = 1 if single or len(ways) == 1 else PORTIONS, Counter[Way]()
        self.forget(traffic)
        for portion in range(portions):
            first = firsts[portion % len(firsts)]
            open_ways = [way for way in ways if way.first_lane == first or not traffic.in_any_lane]
            way = min(open_ways, key=lambda way: self._cost(way, traffic))
            taken[way] += 1
            self._place(traffic, {way: count / portions for way, count in taken.items()})
            if single:
                self._last_entry[way.first_lane] = traffic.begin
        return {way: taken[way] / portions for way in ways if taken[way]}

    def forget(self, traffic: Traffic) -> None:
        self._place(traffic, {})

    def _place(self, traffic: Traffic, shares: Mapping[Way, float]) -> None:
        for sign, placed in ((-1, self._placed.get(traffic.key, {})), (1, shares)):
            for way, share in placed.items():
                for lane in _lanes(way):
                    self._loads[lane][traffic.periods] += sign * share * traffic.load
        self._placed[traffic.key] = shares

    def _cost(self, way: Way, traffic: Traffic) -> float:
        """In seconds. Rounded, so that the rightmost of equal ways is taken."""
        loads = np.array([self._loads[lane][traffic.periods] for lane in _lanes(way)])
        wait = max(HEADWAY - abs(traffic.begin - self._last_entry[way.first_lane]), 0.0)
        delay = FULL_LANE_COST * float((loads**2).mean(axis=1).sum()) + CHANGE_COST * way.changes
        return round(delay + (wait if traffic.begin == traffic.end else 0.0), 9)


def _lanes(way: Way) -> list[str]:
    """The lane in which it leaves each edge. Those inside junctions only repeat their loads."""
    return [lanes_named_by(name)[-1] for name in way.lanes if not name.startswith(":")]
