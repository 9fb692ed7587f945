"""The fastest that a vehicle may drive at each sample of its path."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.path import Floats, Path

STEP_RATIO = 1.1  # bends whose safe speeds differ by less than this share one limit
STEERING_RATE_USED = 0.8  # the rest is for feedback


def speed_limits(path: Path, posted: Floats, kind: VehicleType) -> Floats:
    """A lane's limit holds from when the nose enters it until the tail is clear, and so does a bend's.

    A bend begins where the rear axle's path does, for that is where the wheels turn.
    """
    top = np.minimum(_lowest(path, posted, kind.tail, kind.nose), kind.max_speed)
    bends = _lowest(path, _cornering_speeds(path, kind), kind.tail, 0.0)
    limits: Floats = np.minimum(top, _in_long_steps(path, bends, top, kind))
    return limits


def _cornering_speeds(path: Path, kind: VehicleType) -> Floats:
    """What the tyres and the steering servo allow."""
    grip = np.sqrt(kind.lateral_acceleration / np.maximum(np.abs(path.curvatures), 1e-6))
    steering_per_metre = np.gradient(np.arctan(kind.wheelbase * path.curvatures), path.positions[1])
    servo = STEERING_RATE_USED * kind.steering_rate / np.maximum(np.abs(steering_per_metre), 1e-6)
    speeds: Floats = np.minimum(np.minimum(grip, servo), kind.max_speed)
    return speeds


def _in_long_steps(path: Path, speeds: Floats, top: Floats, kind: VehicleType) -> Floats:
    """Never higher, and with few changes, because each is a cap in the planner's problem."""
    # Opening (erode, then dilate) removes fast stretches that are too short to use.
    reach = 2 * kind.length
    speeds = -_lowest(path, -_lowest(path, speeds, reach, reach), reach, reach)
    levels = np.where(speeds < top, np.floor(np.log(speeds) / math.log(STEP_RATIO)), 1e3)
    firsts = np.flatnonzero(np.diff(levels, prepend=np.nan))
    steps = np.repeat(np.minimum.reduceat(speeds, firsts), np.diff(firsts, append=len(speeds)))
    return np.where(speeds < top, steps, np.inf)


def _lowest(path: Path, values: Floats, behind: float, ahead: float) -> Floats:
    """At each sample, the least value from `behind` metres before it to `ahead` metres after it."""
    before, after = (math.ceil(reach / path.positions[1]) for reach in (behind, ahead))
    padded = np.pad(values, (before, after), mode="wrap" if path.closed else "edge")
    lowest: Floats = sliding_window_view(padded, before + after + 1).min(axis=1)
    return lowest
