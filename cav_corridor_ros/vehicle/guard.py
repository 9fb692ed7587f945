"""The last word on acceleration. It needs no plan, and no clock but the vehicle's own."""

from __future__ import annotations

from typing import Final

from cav_corridor_ros.estimation.estimator import Estimate
from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.margins import standing_speed, stopping_distance
from cav_corridor_ros.vehicle.braking import BrakingRoom
from cav_corridor_ros.vehicle.command import UNRESTRAINED, Decision, Reason
from cav_corridor_ros.vehicle.leaders import Leaders
from cav_corridor_ros.vehicle.scan_guard import ScanGuard

NOTABLE: Final = 0.02  # share of its braking by which the guard must lower a command to report it


class Guard:
    """Keeps true: from the furthest it can be, the car can stop within its clearance and behind its leaders.

    `expected` is the speed that its commands should have given, which may be above the measured one.
    """

    def __init__(
        self, car: Car, settings: Settings, leaders: Leaders, scans: ScanGuard | None = None
    ) -> None:
        self._scans = scans
        self._kind, self._enabled, self._leaders = car.kind, settings.guard, leaders
        self._room = BrakingRoom(car, settings)
        self._standing_speed = standing_speed(car.kind)

    def restrain(
        self, now: float, estimate: Estimate, expected: float, until: float, wanted: Decision
    ) -> Decision:
        """`wanted`, or less with the reason why."""
        kind, acceleration = self._kind, wanted.acceleration
        speed = estimate.fastest if estimate.fastest > expected else expected
        if acceleration > 0 and speed < kind.min_speed:
            speed = kind.min_speed  # it cannot set off any slower
        if not self._enabled or (speed <= 0 and acceleration <= 0):
            return wanted
        most = self.most(now, estimate, speed, until, acceleration)
        if self._scans and (seen := self._scans.restrain(now, self._room)).acceleration < most.acceleration:
            most = seen
        if most.acceleration >= acceleration:
            return wanted
        matters = acceleration > 0 or estimate.speed >= self._standing_speed
        notable = matters and most.acceleration < acceleration - NOTABLE * kind.braking
        if notable and wanted.reason is Reason.NONE:
            return most
        return wanted._replace(acceleration=most.acceleration)

    def most(self, now: float, estimate: Estimate, speed: float, until: float, wanted: float) -> Decision:
        """The most acceleration that its leaders and its clearance allow."""
        horizon = self._room.look(estimate.furthest, speed, estimate.noise, wanted)
        most = UNRESTRAINED
        if self._leaders.harmless_until < horizon:
            most = self._leaders.restrain(now, self._room, estimate.furthest, horizon)
        if until < horizon and (short := self._room.short_of(until)) < most.acceleration:
            return Decision(short, Reason.CLEARANCE)
        return most

    def stopping_point(self, estimate: Estimate, expected: float) -> float:
        speed = max(estimate.fastest, expected)
        return estimate.furthest + stopping_distance(speed, self._room.reaction, self._kind.braking)
