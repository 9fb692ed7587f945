"""From poses, as noisy as they come, to a track whose speed agrees with its positions."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.bags.poses import Poses
from cav_corridor_ros.bags.screening import leaps, position_noise, silences
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Track

WINDOW = 0.5  # s over which speed is taken from positions, and acceleration from speed
SLOWEST_ROWS = 0.1  # s; slower topics are interpolated
SIDEWAYS = 0.6  # rad between heading and direction of travel; no car slips that much for long


def make_track(name: str, route: str, kind: VehicleType, poses: Poses, warn: Callable[[str], None]) -> Track:
    """`poses` are in order and in the run's time. They lie half a wheelbase behind the centre."""
    t = poses.t
    velocity = velocity_of(poses, kind)
    yaw = _headings(poses, velocity, kind.length, warn)
    speed = _speeds(poses, velocity * np.exp(-1j * yaw), kind.length, warn)
    x, y = poses.x + kind.wheelbase / 2 * np.cos(yaw), poses.y + kind.wheelbase / 2 * np.sin(yaw)
    columns = [x, y, np.unwrap(yaw), speed, _rate(t, t, speed)]
    if np.median(np.diff(t)) > 1.05 * SLOWEST_ROWS:
        heard = np.column_stack([t[:-1], t[1:]])[~silences(t)].tolist()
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


def velocity_of(poses: Poses, kind: VehicleType) -> NDArray[np.complex128]:
    """By the positions alone. A jump does not count as speed."""
    t, steps, jumps = poses.t, np.diff(poses.place), leaps(poses, kind.length / 2)
    if jumps.any() and not jumps.all():
        middles = (t[1:] + t[:-1]) / 2
        steps[jumps] = (np.interp(middles, middles[~jumps], (steps / np.diff(t))[~jumps]) * np.diff(t))[jumps]
    path = np.append(0.0, np.cumsum(steps))
    return _rate(t, t, path.real) + 1j * _rate(t, t, path.imag)


def _headings(
    poses: Poses, velocity: NDArray[np.complex128], length: float, warn: Callable[[str], None]
) -> Floats:
    known, yaw = np.isfinite(poses.yaw), poses.yaw
    moving = known & (np.abs(velocity) > length / 4 + 20 * position_noise(poses))
    sideways = np.abs(np.sin(np.angle(velocity) - yaw))[moving] > math.sin(SIDEWAYS)
    if not known.any() or np.gradient(poses.t)[moving] @ (sideways - 0.1) > WINDOW:
        fault = "its orientation does not follow its motion" if known.any() else "it has no valid orientation"
        warn(f"{fault}, so the direction of travel was used")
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
    moving = derived >= derived.max() / 10
    warn(
        f"its speed field (median {np.median(reported[moving]):.2f}, top {np.abs(reported).max():.2f} m/s) "
        f"contradicts its positions (median {np.median(derived[moving]):.2f}, top {derived.max():.2f} m/s), "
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
