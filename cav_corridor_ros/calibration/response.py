"""The model that is fitted: how far a car drives and turns, given its commands."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.road.path import Floats

STEP = 0.02  # s
STEEPEST = 1.4  # rad, well short of where the tangent has its pole


class Drive(NamedTuple):
    """One car's recording, on one clock. Each command holds until the next."""

    command_times: Floats
    speeds: Floats
    steerings: Floats
    t: Floats
    distance: Floats  # driven forward, by its poses
    heading: Floats  # unwrapped
    wheelbase: float
    least_speed: float = 0.0  # its motor stalls below this


class Parameters(NamedTuple):
    """The first five are sought. The others are fitted so that they do not bend those."""

    speed_gain: float = 1.0
    speed_lag: float = 0.2
    steering_gain: float = 1.0
    steering_offset: float = 0.0
    delay: float = 0.05
    steering_lag: float = 0.03
    acceleration: float = math.inf
    braking: float = math.inf
    steering_rate: float = math.inf
    most_steering: float = math.inf  # commanded; the servo goes no further


class Response:
    def __init__(self, drive: Drive) -> None:
        self._drive = drive
        start = max(drive.command_times[0], drive.t[0])
        self.grid: Floats = np.arange(start, drive.t[-1] + 2 * STEP, STEP)
        self.steps: Floats = np.diff(np.interp(self.grid, drive.t, drive.distance))
        # A fit changes one parameter at a time, and most leave one of the two channels as it was.
        self._speeds, self._angles = lru_cache(16)(self._speeds_for), lru_cache(16)(self._angles_for)

    def speeds(self, p: Parameters) -> Floats:
        """The mean over each step of the grid."""
        return self._speeds(p.speed_gain, p.delay, p.speed_lag, p.acceleration, p.braking)

    def angles(self, p: Parameters) -> Floats:
        return self._angles(p.delay, p.steering_lag, p.steering_rate, p.most_steering)

    def motion(self, p: Parameters) -> tuple[Floats, Floats]:
        """Distance and heading at the time of each pose, but for a constant.

        It turns by the distance that was measured, so that an error in speed is not put down to steering.
        """
        angles = np.clip(p.steering_gain * self.angles(p) + p.steering_offset, -STEEPEST, STEEPEST)
        swings = self.steps * np.tan(angles) / self._drive.wheelbase
        return self._summed(self.speeds(p) * STEP), self._summed(swings)

    def held(self, commands: Floats, delay: float) -> Floats:
        """The mean command in each step of the grid. Unlike a sample, it changes smoothly with the delay."""
        times = self._drive.command_times
        times = np.concatenate([[times[0] - 10.0], times, [max(times[-1], self.grid[-1]) + 10.0]])
        integral = np.append(0.0, np.cumsum(np.diff(times) * np.append(commands[0], commands)))
        means: Floats = np.diff(np.interp(self.grid - delay, times, integral)) / STEP
        return means

    def _speeds_for(
        self, gain: float, delay: float, lag: float, acceleration: float, braking: float
    ) -> Floats:
        return _followed(gain * self.held(self._drive.speeds, delay), 0.0, lag, acceleration, braking)

    def _angles_for(self, delay: float, lag: float, rate: float, most: float) -> Floats:
        wanted = self.held(np.clip(self._drive.steerings, -most, most), delay)
        return _followed(wanted, float(wanted[0]), lag, rate, rate)

    def _summed(self, steps: Floats) -> Floats:
        sums: Floats = np.interp(self._drive.t, self.grid, np.append(0.0, np.cumsum(steps)))
        return sums


def _followed(wanted: Floats, value: float, lag: float, rise: float, fall: float) -> Floats:
    """The mean in each step of a first-order lag whose rate is limited."""
    share = -math.expm1(-STEP / lag)
    reached = 1 / share - lag / STEP  # of a step's change, on average over that step
    up, down, means = rise * STEP, -fall * STEP, []
    for target in wanted.tolist():
        change = (target - value) * share
        change = up if change > up else down if change < down else change
        means.append(value + reached * change)
        value += change
    return np.array(means)
