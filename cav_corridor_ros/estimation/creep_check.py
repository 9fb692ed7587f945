"""Tells a car that is slow from a pose that is slow, so that the car steers for where it really is."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.estimation.heading_check import LEAST_TURN
from cav_corridor_ros.estimation.travel_check import CONVINCING
from cav_corridor_ros.road.path import wrap_angle

LEAST_SHORTFALL: Final = 0.05  # vehicle lengths


class CreepCheck:
    """Covers the way since the reckoning was last corrected.

    A car turns by the distance that it really drives. So a pose that falls behind the commands is taken to
    creep, unless the heading shows that the car has missed the turn as well.
    """

    def __init__(self, length: float) -> None:
        self.creeping = False
        self._length = length
        self._last: tuple[float, float] | None = None
        self._commanded = self._shortfall = 0.0  # m
        self._missed_turn = 0.0  # rad, if the car has really fallen short
        self._turned_by = 0.0  # rad of yaw error that the reckoning has been rid of

    def restart(self, position: float, odometer: float) -> None:
        self.creeping, self._last = False, (position, odometer)
        self._commanded = self._shortfall = self._missed_turn = self._turned_by = 0.0

    def allow_for(self, turn: float) -> None:
        """The reckoning's heading alone has been corrected by this much."""
        self._turned_by += turn

    def observe(
        self,
        position: float,
        odometer: float,
        curvature: float,
        yaw_error: float,
        noise: float,
        yaw_noise: float,
    ) -> None:
        """`odometer` and `curvature` are by the commands. `yaw_error` is measured less reckoned heading."""
        last, self._last = self._last, (position, odometer)
        if last is None:
            return
        commanded = odometer - last[1]
        short = commanded - (position - last[0])
        self._commanded += commanded
        self._shortfall += short
        self._missed_turn += curvature * short
        yaw_error += self._turned_by
        allowed = max((1 - CONVINCING) * self._commanded, LEAST_SHORTFALL * self._length) + 3 * noise
        self.creeping = self._shortfall > allowed and (
            abs(yaw_error) <= abs(wrap_angle(yaw_error + self._missed_turn)) + LEAST_TURN + 6 * yaw_noise
        )
