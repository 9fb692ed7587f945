"""Holds the distance that a car was commanded against the distance that was measured.

A car that a person holds and a car whose pose has frozen send the very same messages. So neither is assumed:
every commanded metre counts as driven until the pose is seen to follow the commands again.
"""

from __future__ import annotations

import math
from enum import Enum, auto
from typing import Final

from cav_corridor_ros.model.vehicle_type import VehicleType

CONFIRMING: Final = 0.8  # share of the commanded distance that the pose must cover to confirm it
CONVINCING: Final = 0.9  # share from which each metre removes `WRITTEN_OFF` metres of older doubt
WRITTEN_OFF: Final = 4.0
FADING: Final = 5.0  # vehicle lengths over which doubt fades, between those two shares
OVERSPEED: Final = 1.05  # a car may be this much faster than its setpoint
STRETCH_TIME: Final = 0.25  # s of driving that are judged at a time, so that uneven delays average out
START_TIME: Final = 0.6  # s that a motor with a stall speed may take to get going
MOST_UNCONFIRMED: Final = 2.0  # vehicle lengths that may be spent on finding out whether a car is only held
SETTLING: Final = 1.0  # s at rest over which its place is averaged
SMOOTHING: Final = 0.3  # s, the time constant with which a standing car's place is watched


class Travel(Enum):
    """Whether the measured motion bears the commands out."""

    FOLLOWS = auto()  # the pose moves as commanded
    STILL = auto()  # it does not: the car is held, or its pose has frozen
    FROZEN = auto()  # too much is unconfirmed to try again; only a pose that moves by itself ends this


class TravelCheck:
    """Keeps true: the car is no further than `unconfirmed` ahead of its measured position.

    Travel is judged a stretch at a time. A pose that had frozen leaps when it returns, so one that moves
    on smoothly, as commanded, writes off older doubt too.
    """

    def __init__(self, kind: VehicleType) -> None:
        self._length = kind.length
        self._least_shortfall = kind.length / 4 + START_TIME * kind.min_speed
        self.state = Travel.FOLLOWS
        self.unconfirmed = 0.0  # m, as of the last measurement
        self._start: tuple[float, float] | None = None  # of this stretch: the position, and the odometer
        self._carried = 0.0  # m unconfirmed before this stretch
        self._shortfall = self._covered = 0.0  # m, over the stretches that have failed since the last stop
        self._limit = math.inf  # of `unconfirmed`, from the first stop until all is confirmed
        self._rest = _Rest()

    def begin(self, position: float, odometer: float) -> None:
        """From a place that is known without measuring. Otherwise it begins at the first measurement."""
        self._start = position, odometer

    def observe(
        self, now: float, position: float, odometer: float, speed: float, noise: float, bends: bool = False
    ) -> bool:
        """Whether this measurement confirms a stretch. `odometer` and `speed` are by the commands.

        `bends`: the lane turns soon, so the car must stop before it steers for the wrong place.
        """
        if self._start is None:
            self._start = position, odometer
        measured, commanded = max(position - self._start[0], 0.0), odometer - self._start[1]
        before = self.unconfirmed
        self.unconfirmed = max(self._carried + OVERSPEED * commanded - measured, 0.0)
        shortfall, covered = self._shortfall + commanded - measured, self._covered + measured

        leapt = self._leaps_short(before, noise)
        if leapt or max(measured, commanded) >= self._length / 4 + STRETCH_TIME * speed + 16 * noise:
            self._start = position, odometer
            if measured >= CONFIRMING * commanded and not leapt:
                self._confirm(measured, commanded)
                return True
            self._carried, self._shortfall, self._covered = self.unconfirmed, max(shortfall, 0.0), covered

        if self.state is not Travel.FOLLOWS:
            self._watch(now, position, speed, noise)
        elif shortfall > self._tolerance(0.0 if bends else covered) + 6 * noise:
            self.doubt()
        return False

    def doubt(self) -> None:
        """The pose does not follow the commands."""
        if self.state is Travel.FOLLOWS:
            self.state, self._rest = Travel.STILL, _Rest()

    def allow_for(self, jump: float) -> None:
        """The pose has been corrected by this much, perhaps backwards."""
        if self._start:
            self._start = self._start[0] - jump, self._start[1]

    def take_back(self, leap: float) -> None:
        """The pose has leapt back, so what it had confirmed by leaping ahead is unconfirmed again."""
        self.allow_for(leap)
        self._carried += leap

    @property
    def _most(self) -> float:
        return MOST_UNCONFIRMED * self._length

    def _tolerance(self, covered: float) -> float:
        """A car that answers later than its `speed_lag` says falls behind while it speeds up."""
        return min(max(self._least_shortfall, self._length / 4 + covered / 2), self._most)

    def _leaps_short(self, before: float, noise: float) -> bool:
        """A pose that leaps only part of the way to where the car should be may still be false."""
        left = max((1 - CONFIRMING) * before, self._length / 2)
        return left < self.unconfirmed < before - self._length / 8 - 6 * noise

    def _confirm(self, measured: float, commanded: float) -> None:
        if measured >= CONVINCING * commanded:
            older = max(self._carried - WRITTEN_OFF * measured, 0.0)
        else:  # a slow motor, or a pose that creeps
            older = self._carried * math.exp(-measured / (FADING * self._length))
        self.unconfirmed = self._carried = max(older + OVERSPEED * commanded - measured, 0.0)
        self._shortfall = max(self._shortfall - measured, 0.0) if self.state is Travel.FOLLOWS else 0.0
        self._covered = self._covered if self._shortfall else 0.0
        self.state = Travel.FOLLOWS
        if older < self._length / 4:
            self._limit = math.inf

    def _watch(self, now: float, position: float, speed: float, noise: float) -> None:
        """Once the car has been stopped, any motion shows that its pose is alive."""
        if speed and not self._rest.begun:
            return
        if not self._rest.begun:
            self._limit = min(self._limit, self.unconfirmed + self._most)
        if self._rest.moved(now, position) > self._length / 200 + 3 * noise:
            self._limit = math.inf if self.state is Travel.FROZEN else self._limit
            self._carried, self._shortfall, self._covered = self.unconfirmed, 0.0, 0.0
            self.state, self._start = Travel.FOLLOWS, None
        elif self.unconfirmed > self._limit:
            self.state = Travel.FROZEN


class _Rest:
    """The place where a car came to rest, averaged to see small moves through the noise."""

    def __init__(self) -> None:
        self.begun = False
        self._since = self._last = self._mean = self._recent = 0.0
        self._samples = 0

    def moved(self, now: float, position: float) -> float:
        if not self.begun:
            self.begun, self._since, self._last = True, now, now
        if now <= self._since + SETTLING:
            self._samples += 1
            self._mean += (position - self._mean) / self._samples
            if now <= self._since + SMOOTHING:
                self._recent = self._mean
        self._recent += (position - self._recent) * (now - self._last) / (now - self._last + SMOOTHING)
        self._last = now
        return abs(self._recent - self._mean)
