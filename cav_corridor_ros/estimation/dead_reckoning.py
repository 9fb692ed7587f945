"""Where a car's commands alone say that it has gone."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.gyro import Gyro
from cav_corridor_ros.estimation.travel_check import OVERSPEED
from cav_corridor_ros.estimation.trim import MOST_SPREADS, Trim, Turn
from cav_corridor_ros.model.vehicle_type import VehicleType

AT_REST: Final = 1e-3  # m/s
MODEL_ERROR: Final = 0.05  # share of a stretch's turn that delays and a wrong speed may account for
FINEST_TURN: Final = 1e-3  # rad
DRAWING_UP: Final = 0.5  # s, the time constant, which averages noise out


class DeadReckoning:
    """A kinematic bicycle that obeys the same commands as the car.

    It errs on the fast side: it speeds up as quickly as its lag allows, but slows no harder than `braking`.
    """

    def __init__(self, kind: VehicleType, pose: tuple[float, float, float]) -> None:
        self._kind = kind
        self.x, self.y, self.yaw = pose
        self.speed = 0.0
        self.distance = 0.0  # m, in all
        self.turned = 0.0  # rad, in all, with no correction
        self._setpoint = self._curvature = 0.0  # as commanded
        self._trim = Trim(kind.wheelbase)
        self._fix = self.x, self.y, self.yaw, 0.0  # the last measured pose, and the distance there
        self.commanded_turn = 0.0  # since then
        self._unreckoned = 0.0  # m that it may have driven beyond what is reckoned
        self._skipped = self._skipped_time = 0.0  # and m more, if its planner stood still for these s
        self._shed = 0.0  # m/s that its watchdog would have taken off by then
        self._gyro = Gyro()

    @property
    def bend(self) -> float:
        """The curvature that it really drives, as far as that has been learned."""
        return self._trim.gain * self._curvature + self._trim.skew

    def obey(self, speed: float, steering: float) -> None:
        self._setpoint, self._curvature = speed, math.tan(steering) / self._kind.wheelbase

    def advance(self, passed: float) -> None:
        kind, speed = self._kind, self.speed
        if not self._setpoint and speed < AT_REST:
            self.speed = 0.0
            return
        change = (self._setpoint - speed) * (-math.expm1(-passed / kind.speed_lag) if kind.speed_lag else 1.0)
        brakes_fully = change < -kind.braking * passed
        change = -kind.braking * passed if brakes_fully else change
        distance = (speed + change / 2) * passed
        self.commanded_turn += distance * self._curvature
        swing = distance * self.bend
        self.x += distance * math.cos(self.yaw + swing / 2)
        self.y += distance * math.sin(self.yaw + swing / 2)
        self.yaw += swing
        self.turned += swing
        self.speed += change
        # A car that is too fast by some share overshoots its braking distance by twice that.
        self.distance += OVERSPEED * distance if brakes_fully else distance

    def skip(self, passed: float, brakes_after: float) -> None:
        """Time has passed with no commands, or else the clock was set."""
        self._skipped += self.speed * min(passed, brakes_after + self.speed / self._kind.braking)
        self._skipped_time += passed
        self._shed = min(self._kind.braking * max(self._skipped_time - brakes_after, 0.0), self.speed)

    def review_skip(self, gap: float, x: float, y: float, speed: float) -> None:
        """The watchdog brakes a car that is left to itself. If it is too near or fast, no time was skipped.

        `gap` is the time since the last pose, for one that has waited in a queue shows nothing.
        """
        if not 0 < self._skipped_time < 2 * gap:
            return
        braking_time = min(self._skipped_time, self.speed / self._kind.braking)
        least = max(min(speed, self.speed) * self._skipped_time, self.speed * braking_time / 2)
        unbraked = self._shed > 0 and speed > OVERSPEED * self.speed - self._shed / 2
        if unbraked or math.hypot(x - self.x, y - self.y) < least / 2:
            self._skipped = 0.0
        self._skipped_time = 0.0

    def outrun_by(self, x: float, y: float) -> float:
        """How far a place lies ahead of the furthest that the commands can have taken the car."""
        ahead = self._ahead(x, y)
        return ahead - self._unreckoned - self._skipped - 2 * (OVERSPEED - 1) * (self.distance - self._fix[3])

    def _ahead(self, x: float, y: float) -> float:
        return (x - self.x) * math.cos(self.yaw) + (y - self.y) * math.sin(self.yaw)

    def correct(self, x: float, y: float, turn: float, unconfirmed: float) -> None:
        """Carries on from a measured place, turned by `turn`. The car may be `unconfirmed` beyond it."""
        self.x, self.y = x, y
        self.yaw += turn
        self._fix, self.commanded_turn, self._unreckoned = (x, y, self.yaw, self.distance), 0.0, unconfirmed
        self._skipped = self._skipped_time = 0.0
        self._gyro.reset()

    def draw_up(self, x: float, y: float, passed: float) -> None:
        """At rest, towards a place that is ahead of it. One that is behind may have frozen or crept."""
        if self.speed < self._kind.length / 30 and self._ahead(x, y) > self._kind.length / 20:
            share = passed / (passed + DRAWING_UP)
            self.x += share * (x - self.x)
            self.y += share * (y - self.y)

    def follow(self, yaw: float, yaw_noise: float) -> None:
        """The heading of a pose that is otherwise of no use."""
        spread = self._trim.spread(self.distance - self._fix[3], self.commanded_turn)
        self.yaw += self._gyro.correction(yaw, self.yaw, MOST_SPREADS * (spread + yaw_noise) + FINEST_TURN)

    def learn(self, x: float, y: float, turn: float, yaw_noise: float) -> None:
        """Before `correct`, from a pose whose heading is alive. A stretch with a fault in it is left out."""
        if stretch := self._stretch(x, y, turn, yaw_noise):
            self._trim.learn(stretch)

    def guess(self, x: float, y: float, turn: float, yaw_noise: float) -> bool:
        """Likewise from the first few poses, which may be all that a car gets. Returns whether it did."""
        if self._trim.tried or self.distance - self._fix[3] < self._kind.length / 4:
            return False
        if stretch := self._stretch(x, y, turn, yaw_noise):
            self._trim.guess(stretch)
        return stretch is not None

    def _stretch(self, x: float, y: float, turn: float, yaw_noise: float) -> Turn | None:
        from_x, from_y, from_yaw, from_distance = self._fix
        moved, distance = math.hypot(x - from_x, y - from_y), self.distance - from_distance
        if not abs(moved - distance) < distance / 4:
            return None
        commanded = self.commanded_turn
        noise = 2 * yaw_noise + MODEL_ERROR * abs(commanded) + FINEST_TURN
        return Turn(moved, commanded * moved / distance, self.yaw + turn - from_yaw, noise)

    def set_off(self, speed: float) -> None:
        """For a car that is found already moving."""
        self.speed = self._setpoint = speed
