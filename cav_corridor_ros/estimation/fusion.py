"""Joins a pose that is true but slow and late to wheel odometry that is prompt but drifts."""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

from cav_corridor_ros.estimation.sensing import composed, inverse
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.model.margins import standing_speed
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.path import wrap_angle

LATEST_FIX = 2.0  # s; the wheels are remembered for this long
EARLIEST_FIX = 0.1  # s for which a fix that is ahead of the wheels waits for them
# The wheels alone are believed until both have passed. AMCL says nothing while a car stands.
LONGEST_CARRY, FURTHEST_CARRY = 0.6, 12.0  # s, and margins


class _Wheels(NamedTuple):
    """One reading of wheel odometry, kept so that a late fix can be matched to its moment."""

    stamp: float
    pose: Pose
    odometer: float


class Fusion:
    """Each fix is laid on where the wheels were at its stamp, and their motion since then is added to it."""

    def __init__(self, car: Car) -> None:
        self._kind, self._offset = car.kind, car.sensor.offset
        self._history: deque[_Wheels] = deque()
        self._waiting: deque[Odometry] = deque(maxlen=50)
        self._fix: Odometry | None = None
        self._at_fix = _Wheels(0.0, (0.0, 0.0, 0.0), 0.0)

    def hear_fix(self, fix: Odometry) -> None:
        if math.isfinite(fix.stamp + fix.x + fix.y + fix.yaw):
            self._waiting.append(fix)

    def hear_wheels(self, wheels: Odometry) -> Odometry | None:
        """What the source of the fixes would say now, with the wheels' speed. None without a recent fix."""
        if not math.isfinite(wheels.stamp + wheels.x + wheels.y + wheels.yaw):
            return None
        now = self._remember(wheels)
        while self._waiting and not 0 < self._waiting[0].stamp - now.stamp < EARLIEST_FIX:
            self._take(self._waiting.popleft(), abs(wheels.speed) < standing_speed(self._kind))
        fix, then = self._fix, self._at_fix
        far = now.odometer - then.odometer > FURTHEST_CARRY * self._kind.margin
        if fix is None or (far and not 0 <= now.stamp - then.stamp < LONGEST_CARRY):
            return None
        moved = composed(inverse(composed(then.pose, self._offset)), composed(now.pose, self._offset))
        x, y, yaw = composed((fix.x, fix.y, fix.yaw), moved)
        return wheels._replace(x=x, y=y, yaw=wrap_angle(yaw), frame=fix.frame)

    def _remember(self, wheels: Odometry) -> _Wheels:
        history, pose = self._history, (wheels.x, wheels.y, wheels.yaw)
        odometer = history[-1].odometer + math.dist(history[-1].pose[:2], pose[:2]) if history else 0.0
        if history and wheels.stamp <= history[-1].stamp:
            history.clear()
        history.append(_Wheels(wheels.stamp, pose, odometer))
        while history[0].stamp < wheels.stamp - LATEST_FIX:
            history.popleft()
        return history[-1]

    def _take(self, fix: Odometry, standing: bool) -> None:
        if self._fix and fix[2:5] == self._fix[2:5]:
            return  # a source that has lost the car may repeat itself
        oldest, newest = self._history[0], self._history[-1]
        if fix.stamp >= oldest.stamp:
            self._fix, self._at_fix = fix, self._wheels_at(fix.stamp)
        elif standing and newest.odometer - oldest.odometer < self._kind.margin / 2:
            self._fix, self._at_fix = fix, oldest

    def _wheels_at(self, stamp: float) -> _Wheels:
        after = self._history[-1]
        for before in reversed(self._history):
            if before.stamp <= stamp:
                break
            after = before
        if after is before:
            return before
        share = (stamp - before.stamp) / (after.stamp - before.stamp)
        (x, y, yaw), (to_x, to_y, to_yaw) = before.pose, after.pose
        pose = x + share * (to_x - x), y + share * (to_y - y), yaw + share * wrap_angle(to_yaw - yaw)
        return _Wheels(stamp, pose, before.odometer)
