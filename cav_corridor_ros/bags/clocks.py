"""Puts poses on one clock. Header stamps are preferred, and times of receipt mend them where they fail."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.bags.poses import Poses
from cav_corridor_ros.road.path import Floats

LONGEST_REORDERING = 1.0  # s; a stamp that goes back by more is a jump of the clock
LONGEST_DELAY = 5.0  # s; so is one that runs ahead of the recorder's clock by more
TOLERATED_SKEW = 0.1  # s; less cannot be told from the network's delay


class Clock(NamedTuple):
    """The stamps of the topic that the others are timed by, against when they were received."""

    received: Floats
    stamps: Floats
    origin: float  # its stamp at the start of the run


def in_order(poses: Poses, warn: Callable[[str], None]) -> Poses:
    """With stamps that only ever grow."""
    stamps, waited = poses.t, np.diff(poses.received)
    steps = np.diff(stamps)
    jumps = (steps < -LONGEST_REORDERING) | (steps - waited > LONGEST_DELAY)
    if not steps.any() or np.mean(stamps == 0) > 0.5:
        warn("its header stamps are not set, so times of receipt were used")
        stamps = poses.received
    elif jumps.any():
        warn(f"its header stamps jump ({np.count_nonzero(jumps)} times), and were joined by times of receipt")
        shifts = np.append(0.0, np.cumsum(np.where(jumps, waited - steps, 0.0)))
        stamps = stamps + shifts - np.sort(shifts)[len(shifts) // 2]
    # Stamps closer than this would be one instant in trajectories.csv.
    _, firsts = np.unique(np.round(stamps, 3), return_index=True)
    return poses._replace(t=stamps).pick(firsts)


def run_times(poses: Poses, clock: Clock, warn: Callable[[str], None]) -> Floats:
    """Seconds since the start of the run."""
    together = (poses.received >= clock.received[0]) & (poses.received <= clock.received[-1])
    if together.any():
        skews = poses.t[together] - np.interp(poses.received[together], clock.received, clock.stamps)
    else:
        skews = poses.t - poses.received - np.median(clock.stamps - clock.received)
    skew = float(np.percentile(skews, 95))  # the messages that were least delayed tell it best
    if abs(skew) <= TOLERATED_SKEW:
        return poses.t - clock.origin
    warn(f"its clock is {abs(skew):.2f} s {'ahead' if skew > 0 else 'behind'}, and was corrected")
    return poses.t - skew - clock.origin
