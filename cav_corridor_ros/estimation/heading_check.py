"""Notices a heading that stays the same while both the lane and the wheels turn."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.road.path import wrap_angle

LEAST_TURN: Final = 0.02  # rad
STEERING_DELAY: Final = 0.15  # s by which a car may turn later than it was told to
STRAIGHT: Final = 1e-3  # rad


class HeadingCheck:
    """Compares three turns since the measured heading last changed: its own, the lane's and the wheels'.

    The wheels' turn goes by the lesser of the measured and the commanded travel: a car that is held does not
    turn as it is told to, nor one whose pose catches up as far as it seems to go.
    """

    def __init__(self) -> None:
        self.frozen = False
        self._since: tuple[float, float] | None = None
        self._position = self._odometer = 0.0
        self._steered = self._commanded = 0.0  # rad, by each travel
        self._unchanged = 0.0  # rad that noise explains

    def observe(self, yaw: float, lane: float, position: float, reckoned: DeadReckoning, noise: float) -> bool:
        """Whether the heading is seen to be alive, or has had no cause to change."""
        curvature, speed = reckoned.curvature, reckoned.speed
        if speed:
            self._steered += curvature * (position - self._position)
            self._commanded += curvature * (reckoned.distance - self._odometer)
        self._position, self._odometer = position, reckoned.distance
        # The noise that is seen dies away in a freeze, which must not pass for a change.
        unchanged = self._unchanged = max(6 * noise + STRAIGHT / 10, self._unchanged if self.frozen else 0.0)
        if self._since is not None:
            lane_turn = wrap_angle(lane - self._since[1])
            if abs(wrap_angle(yaw - self._since[0])) < unchanged and (
                self.frozen or abs(lane_turn) > STRAIGHT
            ):
                least = LEAST_TURN + 2 * unchanged
                steered = min(abs(self._steered), abs(self._commanded))
                turned = min(abs(lane_turn), steered - STEERING_DELAY * abs(curvature * speed))
                self.frozen |= turned > least and lane_turn * self._steered > 0
                return False
        self.frozen, self._since, self._steered, self._commanded = False, (yaw, lane), 0.0, 0.0
        return True
