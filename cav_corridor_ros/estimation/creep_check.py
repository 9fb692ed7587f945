"""Notices a car that turns further than its pose travels."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.travel_check import CONFIRMING
from cav_corridor_ros.road.path import wrap_angle

LEAST_MISSED: Final = 0.05  # rad
STANDSTILL_TIME: Final = 0.1  # s; a speed that can be shed in less says nothing
CATCHING_UP: Final = 1.0  # s for which a smoothed place trails a pose that has stopped creeping
SUSPECT: Final = 0.3  # share of the evidence that would prove a creep


class CreepCheck:
    """A car turns by the distance that it really drives, so its heading tells a slow car from a slow pose.

    It needs proof: to take a slow car's sound pose for false would steer that car out of its lane.
    A suspicion binds it to nothing, and ends with its cause.
    """

    def __init__(self, braking: float) -> None:
        self._braking = braking
        self._by_pose, self._by_speed = _Witness(), _Witness()
        self._travelled = 0.0  # m, by the speed
        self._last: tuple[float, float] | None = None  # a time, and the speed
        self._lags = False  # the speed does
        self._outvoted = 0  # stretches in which the pose has kept up since it began to
        self._collapsed = False  # it began to lag more abruptly than a car can brake
        self._lagged_at = math.inf  # last, while the car was told to move

    @property
    def creeping(self) -> bool:
        return self._by_pose.creeping or self._by_speed.creeping

    @property
    def suspected(self) -> bool:
        return self._collapsed or self._by_pose.suspected or self._by_speed.suspected

    @property
    def car_is_slow(self) -> bool:
        """Its heading has just borne out a pose that falls short of the commands."""
        return self._by_pose.borne_out

    def confirm(self) -> bool:
        """The pose has kept up over a stretch. False if it may have begun to creep near the end of that."""
        self._outvoted += self._lags
        if self._outvoted == 1:
            return False
        self.dismiss()
        return True

    def dismiss(self) -> None:
        self._by_pose.conclude(False)
        self._by_speed.conclude(False)

    def observe(
        self, position: float, yaw: float, reckoned: DeadReckoning, noise: float, yaw_noise: float
    ) -> None:
        self._by_pose.observe(position, yaw, reckoned, noise, yaw_noise)

    def observe_speed(
        self, t: float, speed: float, yaw: float, reckoned: DeadReckoning, yaw_noise: float
    ) -> bool:
        """Whether the speed keeps up again. It shows at once what noise in the position hides."""
        if self._last:
            self._travelled += (t - self._last[0]) * (speed + self._last[1]) / 2
            self._collapsed |= self._last[1] - speed > 2 * self._braking * (t - self._last[0]) > 0
        self._last = t, speed
        self._lags = speed < CONFIRMING * reckoned.speed
        self._collapsed &= self._lags and not self._by_speed.borne_out
        self._by_speed.observe(self._travelled, yaw, reckoned, 0.0, yaw_noise)
        if not self._lags:
            self._outvoted = 0
            self._by_speed.conclude(self._by_speed.creeping)
        elif self._outvoted > 1:  # it is the speed that is wrong
            self._by_speed.conclude(False)
        if reckoned.speed <= STANDSTILL_TIME * self._braking:
            return False
        if self._lags:
            self._lagged_at = t
        elif t >= self._lagged_at + (CATCHING_UP if self.creeping else 0.0):
            self._lagged_at = math.inf
            return True
        return False


class _Witness:
    """Holds one measure of travel against the commands and the heading."""

    def __init__(self) -> None:
        self.creeping = self.suspected = self.borne_out = False
        self._last: tuple[float, float, float, float, float] | None = None
        self._commanded = self._shortfall = 0.0  # m
        self._missed = 0.0  # rad of the commanded turn, if the car has really fallen short
        self._seen_missed = self._seen = 0.0  # rad, by its heading
        self._wavering = 0.0  # the sum of the squared changes of curvature, by which noise adds up

    def conclude(self, creeping: bool) -> None:
        self.creeping, self.suspected = creeping, False
        self._commanded = self._shortfall = self._wavering = 0.0
        self._missed = self._seen_missed = self._seen = 0.0

    def observe(
        self, position: float, yaw: float, reckoned: DeadReckoning, noise: float, yaw_noise: float
    ) -> None:
        bend, self.borne_out = reckoned.bend, False
        last, self._last = self._last, (position, yaw, reckoned.distance, reckoned.turned, bend)
        if last is None or not reckoned.speed:
            return
        commanded, turn = reckoned.distance - last[2], wrap_angle(yaw - last[1])
        short = commanded - (position - last[0])
        swerve = bend - last[4] if self._commanded else bend
        self._commanded += commanded
        self._shortfall += short
        self._missed += bend * short
        self._seen += turn
        self._seen_missed += reckoned.turned - last[3] - turn
        self._wavering += swerve * swerve
        least = LEAST_MISSED + 6 * yaw_noise + 3 * noise * math.sqrt(self._wavering + bend * bend)
        unshown = self._missed - self._seen_missed  # rad that it turned beyond what this measure allows
        outturns = abs(unshown) > 2 * abs(self._seen_missed) and self._turned_with(CONFIRMING)
        tolerated = (1 - CONFIRMING) * self._commanded
        falls_short = self._shortfall > max(tolerated, SUSPECT * 5 * noise)
        self.suspected = falls_short and outturns and abs(unshown) > SUSPECT * least
        if self.creeping and abs(unshown) + least < (1 - CONFIRMING) * abs(self._seen):
            self.conclude(False)
            self.borne_out = True
        elif self._shortfall < max(tolerated, 5 * noise):
            return
        elif outturns and abs(unshown) > least:
            self.conclude(True)
        elif abs(self._missed) > max(least, 3 * abs(unshown)):
            self.borne_out = abs(turn) > 6 * yaw_noise and self._turned_with(1 - CONFIRMING)
            self.conclude(False)

    def _turned_with(self, share: float) -> bool:
        """Whether the heading shows at least this share of the turn that is in dispute."""
        return self._seen * self._missed > share * self._missed * self._missed
