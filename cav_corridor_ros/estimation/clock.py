"""Time that can be relied on, from clocks that cannot."""

from __future__ import annotations

import math
from typing import Final

DRIFT: Final = 0.02  # s/s by which two clocks may run apart
LEAST_TICK: Final = 1e-6  # s; less is rounding
STUCK_READINGS: Final = 25
LONGEST_LOAN: Final = 0.5  # s for which a clock may stand while poses come
INTERVALS_AVERAGED: Final = 10
OLD_STAMPS_IN_A_RESET: Final = 5  # this many in a row, in order, mean that the sender's clock was set back


class SteadyClock:
    """Counts from the first reading. When the host's clock is set back, no time passes."""

    def __init__(self) -> None:
        self.now = 0.0
        self.falls = 0  # readings in a row that were earlier than the one before
        self._last = math.nan

    def read(self, host_time: float) -> float:
        """The time that has passed since the last reading."""
        passed = host_time - self._last
        self._last, self.falls = host_time, self.falls + 1 if passed < -LEAST_TICK else 0
        if not 0.0 < passed < math.inf:
            return 0.0
        self.now += passed
        return passed


class CarClock:
    """A steady clock that goes on by the pace of the car's poses while the host's stands still.

    The car moves whatever its clock says, and must be followed and steered until it has stopped.
    """

    def __init__(self, period: float) -> None:
        self.now = 0.0
        self._host = SteadyClock()
        self.interval = period  # s from one pose to the next, on average
        self._readings = self._poses = 0  # since the host's clock last advanced
        self._lent = 0.0  # s that have been counted since then
        self._ticked = 0.0  # s by the host's clock since the interval was last measured

    @property
    def stands_still(self) -> bool:
        return self._readings >= STUCK_READINGS or self._lent >= LONGEST_LOAN

    def read(self, host_time: float, with_pose: bool) -> float:
        """The time that has passed since the last reading."""
        stood, passed = self.stands_still, self._host.read(host_time)
        if self._host.falls == 1:  # it was set back, and the car has driven a step all the same
            passed = self.interval
        if passed > LEAST_TICK:
            self._ticked += passed
            if poses := self._poses + with_pose:
                if self._ticked < LONGEST_LOAN and not stood:
                    self.interval += (self._ticked / poses - self.interval) / INTERVALS_AVERAGED
                self._ticked = 0.0
            passed = max(passed - self._lent, 0.0)
            self._readings, self._poses, self._lent = 0, 0, 0.0
        else:
            self._readings += 1
            self._poses += with_pose
            if with_pose and self._poses > 1:  # one pose may well overtake the tick of a simulated clock
                passed = self._poses * self.interval - self._lent
                self._lent += passed
        self.now += passed
        return passed


class Stamps:
    """Reads a sender's stamps. Its clock may be offset from ours, be set, or stand at zero."""

    def __init__(self, now: float, stamp: float) -> None:
        self.lateness = 0.0  # how much longer than the quickest message the last one took
        self.waited = 0.0  # by our clock, between the last two messages
        self._stamp, self._received = stamp, now
        self._least_skew = math.inf
        self._old: list[float] = []

    def interval(self, now: float, stamp: float, standing: bool) -> float | None:
        """The time since the last message was sent, or None if this one is older than that."""
        waited, interval = now - self._received, stamp - self._stamp
        if interval > LEAST_TICK:
            skew, least = now - stamp, self._least_skew + DRIFT * waited
            # A standing car loses nothing by taking a lasting delay for a change of clocks.
            self._least_skew = skew if standing or skew < least else least
            self.lateness = skew - self._least_skew
        elif interval < -LEAST_TICK:
            self._old = [*self._old, stamp] if self._old and stamp > self._old[-1] else [stamp]
            if len(self._old) < OLD_STAMPS_IN_A_RESET:
                return None
            self._least_skew, self.lateness = math.inf, 0.0
        else:  # its clock stands, and the time that it loses is no delay
            self._least_skew, self.lateness = math.inf, 0.0
        if self._old:
            self._old = []
        self._stamp, self._received, self.waited = stamp, now, waited
        return interval if LEAST_TICK < interval < waited + 1.0 else waited
