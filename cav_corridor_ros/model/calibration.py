"""How a car's motion differs from what it is told."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

Drive = tuple[float, float]  # speed and steering angle


@dataclass(frozen=True)
class Calibration:
    """Actual = gain * commanded + offset, `delay` seconds later."""

    speed_gain: float = 1.0
    steering_gain: float = 1.0
    steering_offset: float = 0.0  # rad
    delay: float = 0.0

    def actual(self, speed: float, steering: float) -> Drive:
        return speed * self.speed_gain, steering * self.steering_gain + self.steering_offset

    def commanded(self, speed: float, steering: float) -> Drive:
        """The inverse of `actual`."""
        return speed / self.speed_gain, (steering - self.steering_offset) / self.steering_gain


class DeadTime:
    """Commands on their way to the wheels."""

    def __init__(self, delay: float, speed: float = 0.0) -> None:
        self._delay, self._now = delay, 0.0
        self._pending: deque[tuple[float, Drive]] = deque()
        self._acting = speed, 0.0

    def send(self, command: Drive) -> None:
        self._pending.append((self._now + self._delay, command))

    def advance(self, passed: float) -> list[tuple[Drive, float]]:
        """Each command that acts in this time, and for how long."""
        spans, end = [], self._now + passed
        while self._pending and self._pending[0][0] < end - 1e-9:
            due, command = self._pending.popleft()
            if due > self._now + 1e-9:
                spans.append((self._acting, due - self._now))
                passed, self._now = end - due, due
            self._acting = command
        self._now = end
        return [*spans, (self._acting, passed)]
