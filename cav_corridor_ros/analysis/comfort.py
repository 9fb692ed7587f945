"""The peaks of lateral acceleration and of jerk."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.analysis.sampling import denoised
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Track

STEP = 0.1  # s
SPAN = 5  # steps over which each rate is taken: a shorter span would measure the sampling, not the ride
JERK_NOISE = 0.1  # m/s³, the standard deviation that noise in the positions may leave in jerk
OWN_BLUR = 0.3  # s, the standard deviation of the windows that a measured jerk passes through anyway


def peak_lateral_acceleration(track: Track) -> float | None:
    """Speed times yaw rate."""
    speed, yaw = _sampled(track, track.speed), _sampled(track, np.unwrap(track.yaw))
    return _peak(_rate(yaw) * (speed[SPAN:] + speed[:-SPAN]) / 2)


def peak_jerk(track: Track) -> float | None:
    """Along the direction of travel."""
    jerk = _rate(_rate(_sampled(track, track.speed)))
    # White noise through the third derivative of a Gaussian: its variance falls as the width's 7th power.
    power = (track.noise or 0.0) ** 2 * float(np.median(np.diff(track.t)))
    blur = (15 / 16 / math.sqrt(math.pi) * power / JERK_NOISE**2) ** (1 / 7)
    if blur > OWN_BLUR and len(jerk):
        from scipy.ndimage import gaussian_filter1d  # slow to load, and only noisy tracks need it

        jerk = gaussian_filter1d(jerk, math.sqrt(blur**2 - OWN_BLUR**2) / STEP, mode="constant")
    return _peak(jerk)


def _sampled(track: Track, values: Floats) -> Floats:
    # At the ends of a measured track there is too little to average over.
    edge = 0.0 if track.noise is None else SPAN * STEP
    times = np.arange(track.t[0] + edge, track.t[-1] - edge, STEP, dtype=np.float64)
    sampled: Floats = np.interp(times, track.t, denoised(track, values))
    return sampled


def _rate(values: Floats) -> Floats:
    rates: Floats = (values[SPAN:] - values[:-SPAN]) / (SPAN * STEP)
    return rates


def _peak(values: Floats) -> float | None:
    return float(np.abs(values).max()) if len(values) else None
