"""Learns how a car really turns, so that it can keep its lane while it brakes with no pose."""

from __future__ import annotations

import math
from typing import Final, NamedTuple

GAIN_SPREAD: Final = 0.1  # standard deviations of what is expected before any driving
SKEW_SPREAD: Final = 0.01  # rad
MOST_SPREADS: Final = 3.0  # a fit that strays further is a sensor's fault


class Turn(NamedTuple):
    """A length of road, and the turn that was commanded and measured on it."""

    distance: float
    commanded: float
    measured: float
    noise: float  # rad, the standard deviation of the difference


class Trim:
    """Fits curvature = `gain` · commanded curvature + `skew`, by recursive least squares."""

    def __init__(self, wheelbase: float) -> None:
        self.gain, self.skew = 1.0, 0.0
        self.tried = False  # on any stretch
        self._most_skew = MOST_SPREADS * SKEW_SPREAD / wheelbase
        self._gain_variance, self._covariance = GAIN_SPREAD * GAIN_SPREAD, 0.0
        self._skew_variance = (SKEW_SPREAD / wheelbase) * (SKEW_SPREAD / wheelbase)

    def spread(self, distance: float, commanded: float) -> float:
        """The standard deviation of the turn over a stretch, for all that is yet to be learned."""
        variance = self._gain_variance * commanded * commanded + self._skew_variance * distance * distance
        return math.sqrt(max(variance + 2 * self._covariance * commanded * distance, 0.0))

    def guess(self, stretch: Turn) -> None:
        """From too few poses to know their noise by, so it is left as unsure as it was."""
        unsure = self._gain_variance, self._covariance, self._skew_variance
        self.learn(stretch)
        self._gain_variance, self._covariance, self._skew_variance = unsure

    def learn(self, stretch: Turn) -> None:
        (distance, commanded, measured, noise), self.tried = stretch, True
        with_gain = self._gain_variance * commanded + self._covariance * distance
        with_skew = self._covariance * commanded + self._skew_variance * distance
        variance = self.spread(distance, commanded) ** 2 + noise * noise
        surprise = measured - self.gain * commanded - self.skew * distance
        gain, skew = self.gain + with_gain * surprise / variance, self.skew + with_skew * surprise / variance
        if abs(gain - 1) > MOST_SPREADS * GAIN_SPREAD or abs(skew) > self._most_skew:
            return
        self.gain, self.skew = gain, skew
        self._gain_variance -= with_gain * with_gain / variance
        self._covariance -= with_gain * with_skew / variance
        self._skew_variance -= with_skew * with_skew / variance
