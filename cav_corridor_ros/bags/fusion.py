"""Fills the time between slow global poses with wheel odometry."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.bags.poses import Poses
from cav_corridor_ros.bags.screening import SILENT_PERIODS, silences
from cav_corridor_ros.road.path import Floats


def filled_in(fixes: Poses, wheels: Poses, length: float) -> Poses:
    """Both are on one clock. The result passes through every fix, so the wheels' drift never adds up.

    A localiser may be silent while its vehicle stands, but where it drove on unseen the hole stays.
    """
    wheels = wheels.pick(np.isfinite(wheels.x + wheels.yaw))
    if len(wheels.t) < 2 * len(fixes.t):
        return fixes
    unheard = np.concatenate([[True], silences(wheels.t), [True]])[np.searchsorted(wheels.t, fixes.t)]
    valid = np.isfinite(fixes.x + fixes.yaw)
    if np.count_nonzero(valid & ~unheard) < 2:
        return fixes
    carried = _between(fixes.pick(valid & ~unheard), wheels, length)
    both = Poses(*map(np.append, carried, fixes.pick(valid & unheard)))
    return both.pick(np.unique(both.t.round(3), return_index=True)[1])


def _between(fixes: Poses, wheels: Poses, length: float) -> Poses:
    # Some motor controllers negate their speed, which mirrors the pose.
    mirrored = wheels._replace(x=-wheels.x, yaw=-wheels.yaw, speed=-wheels.speed)
    wheels = min(wheels, mirrored, key=lambda each: float(np.mean(_misses(fixes, each))))

    t, rows = wheels.t, np.arange(len(fixes.t))
    before = np.clip(np.searchsorted(fixes.t, t, side="right") - 1, 0, rows[-1])
    after = np.minimum(before + (t >= fixes.t[0]), rows[-1])
    share = np.clip(np.interp(t, fixes.t, rows) - before, 0.0, 1.0)
    share[np.append(_misses(fixes, wheels), 0.0)[before] > length / 2] = 0.0  # a jump must stay in evidence
    (early, early_yaw), (late, late_yaw) = (_carried(fixes, wheels, each, t) for each in (before, after))
    place = early + share * (late - early)
    yaw = early_yaw + share * np.angle(np.exp(1j * (late_yaw - early_yaw)))

    driven = np.append(0.0, np.cumsum(np.abs(np.diff(wheels.place))))
    at_fixes = np.interp(fixes.t, t, driven)
    unseen = np.maximum(at_fixes[after], driven) - np.minimum(at_fixes[before], driven)
    usual = float(np.percentile(np.diff(at_fixes), 75))
    known = unseen <= max(SILENT_PERIODS * usual, length)
    carried = Poses(wheels.received, t, place.real, place.imag, fixes.height[before], yaw, wheels.speed)
    return carried.pick(known)


def _carried(
    fixes: Poses, wheels: Poses, rows: NDArray[np.intp], t: Floats
) -> tuple[NDArray[np.complex128], Floats]:
    """Place and heading at each of `t`, by dead reckoning from the fix in that row."""
    heading = np.unwrap(wheels.yaw)
    turn = fixes.yaw[rows] - np.interp(fixes.t[rows], wheels.t, heading)
    moved = np.interp(t, wheels.t, wheels.place) - np.interp(fixes.t[rows], wheels.t, wheels.place)
    return fixes.place[rows] + moved * np.exp(1j * turn), np.interp(t, wheels.t, heading) + turn


def _misses(fixes: Poses, wheels: Poses) -> Floats:
    """How far each fix is from where the wheels lead from the one before."""
    expected, _ = _carried(fixes, wheels, np.arange(len(fixes.t) - 1), fixes.t[1:])
    misses: Floats = np.abs(expected - fixes.place[1:])
    return misses
