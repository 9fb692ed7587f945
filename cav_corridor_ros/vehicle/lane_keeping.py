"""Stops a car that is further from its path than its margin, which is all the width that is kept for it."""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Final

from cav_corridor_ros.estimation.estimator import Estimate, Trust
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.model.vehicle_type import VehicleType

OUTSIDE_FOR: Final = 3  # steps, so that one bad pose stops nobody
SETTLED: Final = 3.0  # vehicle lengths of sound driving, after which an error is the steering's own
LONGEST_RETURN: Final = 8.0  # vehicle lengths


class LaneState(Enum):
    """Whether the car is within its margin, and if not what it may do."""

    KEPT = auto()
    LEFT = auto()  # the car must stop
    REJOINING = auto()  # it may crawl back
    UNKNOWN = auto()  # its pose is in doubt, and it may have to probe to end that


class LaneKeeping:
    """A car that has drifted out with sound odometry cannot steer, and stands until it is put back.

    One that is outside when its pose begins, returns or is corrected stops too, but then crawls back.
    """

    def __init__(self, kind: VehicleType) -> None:
        self._kind, self._standing = kind, standing_speed(kind)
        self.crawl = max(1.2 * kind.min_speed, kind.length / 2)  # m/s
        self._state = LaneState.KEPT
        self._outside = 0
        self._excused_until: float | None = None  # a position; None until the next sound estimate
        self._widest = math.inf

    def excuse(self) -> None:
        self._excused_until = None

    def update(self, estimate: Estimate) -> LaneState:
        if estimate.trust is not Trust.SOUND:
            self._excused_until = None
            return LaneState.UNKNOWN
        kind, position, offset = self._kind, estimate.position, abs((estimate.steer_by or estimate).lateral)
        lags = estimate.furthest - position > kind.length / 2  # so it may be steering for the wrong place
        if self._excused_until is None or estimate.leapt or (lags and self._state is LaneState.KEPT):
            self._excused_until = position + estimate.speed**2 / kind.braking + SETTLED * kind.length

        if self._state is LaneState.KEPT:
            self._outside = self._outside + 1 if offset > kind.margin + estimate.noise else 0
            if self._outside >= OUTSIDE_FOR:
                self._state = LaneState.LEFT
        elif self._state is LaneState.REJOINING:
            if offset < kind.margin / 2 + estimate.noise / 4:
                self._state = LaneState.KEPT
            elif offset > self._widest + estimate.noise or position > self._excused_until:
                self._state, self._excused_until = LaneState.LEFT, -math.inf
        elif estimate.speed < self._standing:
            if position <= self._excused_until:
                swing = abs(math.sin(estimate.heading_error)) * kind.length
                self._widest = offset + swing + kind.margin / 2
                self._state, self._excused_until = (
                    LaneState.REJOINING,
                    position + LONGEST_RETURN * kind.length,
                )
            elif offset < kind.margin / 2:
                self._state = LaneState.KEPT
        return self._state
