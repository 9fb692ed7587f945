"""Among humans a car sees only through the coordinator, so a clearance that is not renewed is cut short."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.estimator import Estimate, Trust
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import reaction_time, standing_speed, stopping_distance
from cav_corridor_ros.road.corridor import Corridor

LAPSES: Final = 0.6  # s; with its own reaction that is about the second which a human who cuts in allows it
LONGEST_BLIND: Final = 2.5  # s in a junction


class Lapse:
    """Keeps true: the car stops no later than a follower whom a human has cut in on, but in nobody's way."""

    def __init__(self, corridor: Corridor, car: Car) -> None:
        self._kind, self._course = car.kind, corridor.course(car)
        self._reaction = reaction_time(car, corridor.settings)
        rules = corridor.road.rules
        signalled = {lane for signal in rules.signals.values() for lanes in signal.groups for lane in lanes}
        borrowed = signalled | rules.give_way.keys()
        # The positions at which some of its body is on a lane that it may use only for the moment, and
        # whether others count on its being gone.
        self._passages = [
            (start - car.kind.nose, stop - car.kind.nose + car.kind.length, lane in rules.give_way)
            for lane, start, stop in self._course.lanes
            if lane in borrowed
        ]
        self.end = math.inf  # that it may not pass

    def update(self, age: float, estimate: Estimate) -> None:
        """`age` is that of its newest schedule."""
        if age < LAPSES:
            self.end = math.inf
            return
        way = stopping_distance(estimate.fastest, self._reaction, self._kind.deceleration)
        if estimate.trust is not Trust.SOUND or estimate.speed < standing_speed(self._kind):
            # Others pass a car that stands, so it may not move off again unseeing.
            self.end = min(self.end, estimate.furthest + way)
        elif self.end == math.inf:
            self.end = self._beyond_junctions(estimate.furthest + way, estimate)

    def _beyond_junctions(self, end: float, estimate: Estimate) -> float:
        """Where it has priority, a slow car is safer standing in the junction than crossing it blind."""
        length = self._course.length
        lap = end // length * length if self._course.closed else 0.0
        for first, last, gives_way in self._passages:
            brief = last - max(first, estimate.position - lap) < LONGEST_BLIND * estimate.speed
            if first < end - lap < last and (gives_way or brief):
                end = lap + last
        return end
