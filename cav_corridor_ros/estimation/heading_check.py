"""Notices a heading that stays the same while both the lane and the wheels turn."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.road.path import wrap_angle

LEAST_TURN: Final = 0.02  # rad
STEERING_DELAY: Final = 0.15  # s by which a car may turn later than it was told to
STRAIGHT: Final = 1e-3  # rad


class HeadingCheck:
    """Compares three turns since the measured heading last changed: its own, the lane's and the commands'."""

    def __init__(self) -> None:
        self.frozen = False
        self._since: tuple[float, float, float] | None = None

    def observe(self, yaw: float, lane: float, commanded: float, yaw_rate: float, noise: float) -> bool:
        """Whether the heading is seen to be alive, or has had no cause to change."""
        if self._since is not None:
            unchanged = 6 * noise + STRAIGHT / 10
            lane_turn, commanded_turn = wrap_angle(lane - self._since[1]), commanded - self._since[2]
            if abs(wrap_angle(yaw - self._since[0])) < unchanged and (
                self.frozen or abs(lane_turn) > STRAIGHT
            ):
                least = LEAST_TURN + 2 * unchanged
                turned = min(abs(lane_turn), abs(commanded_turn) - STEERING_DELAY * abs(yaw_rate))
                self.frozen |= turned > least and lane_turn * commanded_turn > 0
                return False
        self.frozen, self._since = False, (yaw, lane, commanded)
        return True
