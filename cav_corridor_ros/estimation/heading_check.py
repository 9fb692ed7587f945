"""Notices a heading that stays the same while both the lane and the wheels turn."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.road.path import wrap_angle

LEAST_TURN: Final = 0.02  # rad
STEERING_DELAY: Final = 0.15  # s by which a car may turn later than it was told to
STRAIGHT: Final = 1e-3  # rad


class HeadingCheck:
    """Compares three turns since the measured heading last changed: its own, the lane's and the wheels'.

    The wheels' turn goes by the measured travel, since a car that is held does not turn as it is told to.
    """

    def __init__(self) -> None:
        self.frozen = False
        self._since: tuple[float, float] | None = None
        self._position = self._steered = 0.0

    def observe(
        self, yaw: float, lane: float, position: float, curvature: float, speed: float, noise: float
    ) -> bool:
        """Whether the heading is seen to be alive, or has had no cause to change."""
        if speed:
            self._steered += curvature * (position - self._position)
        self._position = position
        if self._since is not None:
            unchanged = 6 * noise + STRAIGHT / 10
            lane_turn = wrap_angle(lane - self._since[1])
            if abs(wrap_angle(yaw - self._since[0])) < unchanged and (
                self.frozen or abs(lane_turn) > STRAIGHT
            ):
                least = LEAST_TURN + 2 * unchanged
                turned = min(abs(lane_turn), abs(self._steered) - STEERING_DELAY * abs(curvature * speed))
                self.frozen |= turned > least and lane_turn * self._steered > 0
                return False
        self.frozen, self._since, self._steered = False, (yaw, lane), 0.0
        return True
