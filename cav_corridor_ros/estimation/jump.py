"""Tells a localiser that has corrected itself from one that has failed."""

from __future__ import annotations

import math

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.travel_check import OVERSPEED
from cav_corridor_ros.model.vehicle_type import VehicleType

LONGEST_CORRECTION = 1.25  # vehicle lengths
STEADY_FOR = 0.8  # s
LONGEST_FALSE_LEAP = 15.0  # s


class Jump:
    """A pose that is not where it should be. It is believed if it is near, and steady once the car stands."""

    def __init__(self, kind: VehicleType, size: float, last_good: complex) -> None:
        self._length, self._from = kind.length, last_good
        self.size = size  # m
        self.by_commands = False  # it is far, and only the commands bear it out
        self.last = math.inf, math.inf
        self._rest, self._since = self.last, 0.0

    def unreckoned(self, x: float, y: float, reckoned: DeadReckoning, unconfirmed: float) -> float:
        """How far it may be from the car, by the commands. It may never have driven what is `unconfirmed`."""
        place, end = complex(x, y), complex(reckoned.x, reckoned.y)
        miss, way = abs(place - end), end - self._from
        share = (place - self._from) / way if way else 0j
        aside = abs(share.imag * way)
        on_the_way = bool(way) and share.real < 1 and aside < self._length / 2
        return max(miss - unconfirmed, aside) if on_the_way else miss

    def confirmed(
        self,
        now: float,
        x: float,
        y: float,
        unexplained: float,
        unreckoned: float,
        noise: float,
        speed: float,
    ) -> bool:
        """The pose is `unexplained` metres from where earlier poses put it, and `unreckoned` by commands.

        `speed` is by the commands too. A pose that is steady while they say otherwise is frozen.
        """
        self.last = x, y
        if max(math.dist(self._rest, self.last), speed * STEADY_FOR) > self._length / 10 + 6 * noise:
            self._rest, self._since = self.last, now
        if now < self._since + STEADY_FOR:
            return False
        longest = LONGEST_CORRECTION * self._length
        if max(self.size, unexplained) <= longest:
            return True
        # The poses before the jump may have been the false ones.
        if unreckoned <= longest:
            self.size, self.by_commands = unreckoned, True
        return self.by_commands


class CatchUp:
    """A frozen pose that catches up looks the same as a held car's pose that jumps ahead.

    So for a while the car may be at either place. If the pose leaps back, it may again be at either.
    """

    def __init__(self, kind: VehicleType) -> None:
        self._length = kind.length
        self.doubt = 0.0  # m by which the car may be behind its pose
        self.leapt = 0.0  # m in all, whether or not that is still in doubt
        self._doubted_for = 0.0  # s
        self._last: tuple[float, float] | None = None

    def begin(self, position: float, odometer: float) -> None:
        """From a place that is known without measuring."""
        self._last = position, odometer

    def advance(self, passed: float) -> None:
        if self.doubt:
            self._doubted_for += passed
            self.doubt = self.doubt if self._doubted_for < LONGEST_FALSE_LEAP else 0.0

    def observe(
        self, position: float, odometer: float, unconfirmed: float, noise: float, jumped: bool
    ) -> float:
        """Returns how much of a leap the pose has taken back. `odometer` is by the commands.

        `unconfirmed` is infinite for a pose that ends a gap, in which anything may have been driven unseen.
        `jumped`: the pose has not been believed since the last call, and all that it has gained is in doubt.
        """
        last, self._last = self._last, (position, odometer)
        if last is None:
            return 0.0
        moved, least = position - last[0], self._length / 2 + 6 * noise
        ahead = moved if jumped else moved - OVERSPEED * (odometer - last[1])
        if ahead > least and (jumped or unconfirmed > least):
            self.doubt, self._doubted_for = self.doubt + ahead, 0.0
            self.leapt += ahead
        elif self.doubt and moved < -least:
            back = min(-ahead, self.doubt)
            self.doubt = self.doubt - back if self.doubt - back > least else 0.0
            self.leapt -= back
            return back
        return 0.0
