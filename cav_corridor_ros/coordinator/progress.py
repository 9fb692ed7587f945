"""Notices that a run cannot come to its end."""

from __future__ import annotations

from collections.abc import Mapping

from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.trip import VehicleState

GIVE_UP = 20.0  # s


class Progress:
    """Remembers when a car last got half its length further."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self._marks: dict[str, float] = {}
        self._moved_at = 0.0

    def stuck(self, t: float, states: Mapping[str, VehicleState], halted: bool) -> list[str]:
        """The unfinished cars, once the run's `duration` is over and none has got anywhere for long."""
        cars, marks = self._corridor.by_name, self._marks
        unfinished = [
            name for name, state in states.items() if state.status != Status.FINISHED and not cars[name].human
        ]
        if halted or any(
            name not in marks or states[name].position > marks[name] + cars[name].kind.length / 2
            for name in unfinished
        ):
            self._moved_at, self._marks = t, {name: states[name].position for name in unfinished}
        return unfinished if t > max(self._moved_at, self._corridor.settings.duration) + GIVE_UP else []
