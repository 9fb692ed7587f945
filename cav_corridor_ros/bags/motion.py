"""From poses, as noisy as they come, to a track whose speed agrees with its positions."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.bags.poses import Poses
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.road.vehicle_type import VehicleType
from cav_corridor_ros.run_log import Track

WINDOW = 0.5  # s over which speed is taken from positions, and acceleration from speed
LONGEST_HOLD = 0.35  # s; a pose repeated for less was not measured anew, and for longer is a standing car
SHORTEST_DROPOUT = 0.25  # s
DROPOUT_PERIODS = 5
SLOWEST_ROWS = 0.1  # s; slower topics are interpolated


def dropouts(t: Floats) -> list[tuple[float, float]]:
    return [(float(t[row]), float(t[row + 1])) for row in np.flatnonzero(_silences(t))]


def _silences(t: Floats) -> NDArray[np.bool_]:
    steps = np.diff(t)
    return steps > max(SHORTEST_DROPOUT, DROPOUT_PERIODS * float(np.median(steps)))


def position_noise(poses: Poses) -> float:
    """The standard deviation in each axis. Third differences hold the noise, and hardly any of the motion."""
    rough = np.abs(np.diff(poses.x + 1j * poses.y, 3))
    return float(np.median(rough)) / math.sqrt(20 * 2 * math.log(2)) if len(rough) else 0.0


def make_track(name: str, route: str, kind: VehicleType, poses: Poses, warn: Callable[[str], None]) -> Track:
    """`poses` are in order and in the run's time. They lie half a wheelbase behind the centre."""
    t = poses.t
    velocity = _velocity(poses, kind.length, warn)
    yaw = _headings(poses, velocity, warn)
    speed = _speeds(poses, velocity * np.exp(-1j * yaw), kind.length, warn)
    x, y = poses.x + kind.wheelbase / 2 * np.cos(yaw), poses.y + kind.wheelbase / 2 * np.sin(yaw)
    columns = [x, y, np.unwrap(yaw), speed, _rate(t, t, speed)]
    if np.median(np.diff(t)) > 1.05 * SLOWEST_ROWS:
        heard = np.column_stack([t[:-1], t[1:]])[~_silences(t)].tolist()
        between = [
            np.linspace(start, stop, math.ceil((stop - start) / SLOWEST_ROWS) + 1) for start, stop in heard
        ]
        t = np.unique(np.concatenate(between))
        columns = [np.interp(t, poses.t, column) for column in columns]
    x, y, yaw, speed, acceleration = columns
    yaw = (yaw + math.pi) % math.tau - math.pi
    return Track(name, route, kind.length, kind.width, t, x, y, yaw, speed, acceleration)


def _rate(at: Floats, t: Floats, values: Floats) -> Floats:
    """The slope over a window around each of `at`. The window keeps its length at both ends."""
    start = np.clip(at - WINDOW / 2, t[0], max(t[0], t[-1] - WINDOW))
    stop = np.minimum(start + WINDOW, t[-1])
    slopes: Floats = (np.interp(stop, t, values) - np.interp(start, t, values)) / (stop - start)
    return slopes


def _velocity(poses: Poses, length: float, warn: Callable[[str], None]) -> NDArray[np.complex128]:
    """By the positions alone, leaving out poses that only repeat the last, and jumps."""
    place = poses.x + 1j * poses.y
    moved = np.append(True, np.diff(place) != 0)
    held_for = np.diff(poses.t[moved], append=poses.t[-1])[np.cumsum(moved) - 1]
    fresh = moved | (held_for > LONGEST_HOLD)
    if np.count_nonzero(fresh) < 2:
        return np.zeros(len(place), dtype=complex)
    t, steps = poses.t[fresh], np.diff(place[fresh])
    paces = np.abs(steps) / np.diff(t)
    usual = float(np.percentile(paces[paces > 0], 90)) if paces.any() else 0.0
    jumps = (np.abs(steps) > length / 2) & (paces > 5 * max(usual, length))
    if jumps.any():
        warn(f"its position jumps ({np.count_nonzero(jumps)} times), first at {t[1:][jumps][0]:.2f} s")
        middles = (t[1:] + t[:-1]) / 2
        steps[jumps] = (np.interp(middles, middles[~jumps], (steps / np.diff(t))[~jumps]) * np.diff(t))[jumps]
    path = np.append(0.0, np.cumsum(steps))
    return _rate(poses.t, t, path.real) + 1j * _rate(poses.t, t, path.imag)


def _headings(poses: Poses, velocity: NDArray[np.complex128], warn: Callable[[str], None]) -> Floats:
    known = np.isfinite(poses.yaw)
    yaw = poses.yaw
    if not known.any():
        warn("it has no valid orientation, so the direction of travel was used")
        known = np.abs(velocity) >= 0.1 * np.abs(velocity).max()
        yaw = np.angle(velocity)
    return np.interp(poses.t, poses.t[known], np.unwrap(yaw[known]))


def _speeds(
    poses: Poses, own_velocity: NDArray[np.complex128], length: float, warn: Callable[[str], None]
) -> Floats:
    """The reported speed, unless the positions contradict it. `own_velocity` is real straight ahead."""
    derived: Floats = np.abs(own_velocity)
    known = np.isfinite(poses.speed)
    if not known.any():
        return derived
    reported = np.interp(poses.t, poses.t[known], poses.speed[known])
    if not _contradicts(poses.t, reported, np.copysign(derived, own_velocity.real), length):
        return reported
    warn(
        f"its speed field (median {np.median(reported):.2f}, top {np.abs(reported).max():.2f} m/s) "
        f"contradicts its positions (median {np.median(derived):.2f}, top {derived.max():.2f} m/s), "
        "so these were used"
    )
    return derived


def _contradicts(t: Floats, reported: Floats, derived: Floats, length: float) -> bool:
    top = max(float(np.abs(derived).max()), length)
    if np.abs(reported).max() > 2 * top:  # spikes
        return True
    faster = np.maximum(np.abs(derived), np.abs(reported))
    # The derived speed lags where its window is not centred, and blurs a car that has only just set off.
    moving = (faster > top / 10) & (t >= t[0] + WINDOW / 2) & (t <= t[-1] - WINDOW / 2)
    if np.gradient(t)[moving].sum() < 2 * WINDOW:
        return False
    errors = np.abs(reported - derived)[moving]
    miscalibrated = np.median(errors / faster[moving]) > 0.1
    often_wrong = np.mean(errors > top / 4) > 0.1
    return bool(miscalibrated or often_wrong)
