"""A host's clock, made to run forward only."""

from __future__ import annotations

import math


class SteadyClock:
    """Counts from the first reading. When the host's clock is set back, no time passes."""

    def __init__(self) -> None:
        self.now = 0.0
        self.stuck_for = 0  # readings in a row for which no time has passed
        self._last = math.nan

    def read(self, host_time: float) -> float:
        """The time that has passed since the last reading."""
        passed = host_time - self._last
        self._last = host_time
        if not 0.0 < passed < math.inf:
            self.stuck_for += 1
            return 0.0
        self.stuck_for = 0
        self.now += passed
        return passed
