"""When a car tells its followers what it plans."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.protocol.messages import Plan

REPEAT_PLAN: Final = 5.0  # s
REPEAT_WARNING: Final = 0.2  # s


class Announcer:
    """Publishes each new plan at once and repeats it. A car unsure of its pose sends a warning instead."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._published: Plan | None = None
        self._warning = False
        self._repeat_at = -math.inf

    def due(
        self, now: float, t: float | None, plan: Plan | None, unsure: bool, position: float
    ) -> Plan | None:
        unchanged = plan is self._published and unsure is self._warning
        if (unchanged and now < self._repeat_at) or t is None:
            return None
        self._published, self._warning = plan, unsure
        self._repeat_at = now + (REPEAT_WARNING if unsure else REPEAT_PLAN)
        if unsure:
            return Plan(self._name, (t,), (position,), (0.0,))
        return plan or Plan(self._name, (t, t + REPEAT_PLAN), (position, position), (0.0, 0.0))
