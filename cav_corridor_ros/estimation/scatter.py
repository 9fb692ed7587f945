"""The noise in a signal, measured so that neither real motion nor a freeze is taken for it."""

from __future__ import annotations

import math
from typing import Final

MEMORY: Final = 50  # samples
OUTLIER: Final = 4.0  # standard deviations
GAIN: Final = math.sqrt(6)  # of a second difference, on white noise


class Scatter:
    """A standard deviation from second differences, which smooth motion leaves near zero."""

    def __init__(self, resolution: float) -> None:
        """One leap counts for no more than a few deviations plus `resolution`."""
        self.deviation = 0.0
        self._resolution = resolution
        self._last = self._step = math.nan
        self._samples = 0

    @property
    def settled(self) -> bool:
        """Until then it may be far too low."""
        return self._samples >= MEMORY / 2

    def add(self, value: float) -> None:
        step = value - self._last
        sample = abs(step - self._step) / GAIN
        self._last, self._step = value, step
        if math.isnan(sample):
            return
        sample = min(sample, OUTLIER * self.deviation + self._resolution)
        self._samples = min(self._samples + 1, MEMORY)
        variance = self.deviation * self.deviation
        self.deviation = math.sqrt(variance + (sample * sample - variance) / self._samples)
