"""Notices a heading that stays the same while the car turns."""

from __future__ import annotations

import math
from typing import Final

from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.estimation.scatter import Scatter
from cav_corridor_ros.road.path import wrap_angle

LEAST_TURN: Final = 0.02  # rad
STEERING_DELAY: Final = 0.15  # s by which a car may turn later than it was told to
LEAP: Final = 0.1  # rad
STRAIGHT: Final = 1e-3  # rad
SLIP: Final = 0.03  # rad by which a car may travel aslant of its heading


class HeadingCheck:
    """Holds the measured heading against the wheels' turn since it last changed.

    Skewed wheels turn on a straight lane too. So the lane must have turned with them, or else they must have
    moved while the heading repeated itself to the last digit.

    The wheels' turn goes by the lesser of the measured and the commanded travel: a car that is held does not
    turn as it is told to, nor one whose pose catches up as far as it seems to go. But no car stops dead, so
    one that was seen to turn must go on turning for its braking distance, whatever its pose says.

    Nor does a car travel sideways, which shows a frozen heading in a bend too gentle for all that.
    """

    def __init__(self, braking: float) -> None:
        self._braking = braking
        self.frozen = False
        self._doubted = False  # the last measurement repeats itself in a turn, or has leapt
        self._noise, self._unexplained = Scatter(0.005), 0.0  # of the turn that the commands do not explain
        self._unchanged = 0.0  # rad that noise accounts for
        self.repeats = False  # the last measurement, to the last digit
        self._last_yaw = math.nan
        self._position = self._odometer = self._turned = 0.0
        self._yaw = self._lane = self._curvature = math.nan  # when it last changed
        self._steered = self._commanded = self._swerved = 0.0  # rad since then
        self._least_speed = self._least_turn = 0.0  # had it braked fully since then
        self._repeats_from = 0j  # the place where it began to repeat itself

    @property
    def noise(self) -> float:
        """The standard deviation of the measured heading."""
        return self._noise.deviation

    @property
    def correction(self) -> float:
        """What to add to the last measurement, for the short while before it is known to be frozen."""
        if not self._doubted or math.isnan(self._yaw):
            return 0.0
        turn = self._steered if abs(self._steered) < abs(self._commanded) else self._commanded
        return wrap_angle(self._yaw + turn - self._last_yaw)

    def observe_travel(self, x: float, y: float, yaw: float, driving: bool, tolerance: float) -> None:
        """Before `observe`. `tolerance` is how far noise may put the place aside, if that is known."""
        if yaw != self._last_yaw or not driving or tolerance == math.inf:
            self._repeats_from = complex(x, y)
        travel = (complex(x, y) - self._repeats_from) * complex(math.cos(yaw), -math.sin(yaw))
        self.frozen |= SLIP * travel.real + tolerance < abs(travel.imag) < travel.real

    def observe(self, yaw: float, lane: float, position: float, reckoned: DeadReckoning) -> bool:
        """Whether the heading is seen to be alive, or has had no cause to change."""
        repeats = yaw == self._last_yaw
        self._follow_wheels(position, reckoned, repeats)
        unexplained = self._follow_heading(yaw, reckoned, repeats)
        leap = LEAP + self._unchanged
        abrupt, self.repeats = self.repeats or abs(unexplained) > leap, repeats
        thaws = self.frozen and self._doubted
        changed = not repeats and (thaws or not abs(wrap_angle(yaw - self._yaw)) < self._unchanged)
        self._doubted = False
        if not changed:
            if self._should_have_changed(wrap_angle(lane - self._lane), reckoned):
                self._doubted = repeats
                return False
            if repeats:
                return True
        elif abrupt and abs(wrap_angle(yaw - reckoned.yaw)) > leap:
            # It may be stuck at another value, so it must change once more.
            self._doubted = True
            return False
        self._least_speed = 0.0 if abrupt else self._share_turned(yaw) * reckoned.speed
        self.frozen, self._yaw, self._lane, self._curvature = False, yaw, lane, reckoned.bend
        self._steered = self._commanded = self._swerved = self._least_turn = 0.0
        return True

    def _share_turned(self, yaw: float) -> float:
        """At least, of the commanded turn since the heading last changed."""
        if not abs(self._commanded) > STRAIGHT:
            return 0.0
        share = wrap_angle(yaw - self._yaw) / self._commanded - self._unchanged / abs(2 * self._commanded)
        return min(share, 1.0) if share > 0 else 0.0

    def _follow_wheels(self, position: float, reckoned: DeadReckoning, repeats: bool) -> None:
        moved, commanded = position - self._position, reckoned.distance - self._odometer
        self._position, self._odometer = position, reckoned.distance
        if reckoned.speed:
            self._steered += reckoned.bend * moved
            self._commanded += reckoned.turned - self._turned
            swerve = (reckoned.bend - self._curvature) * (moved if moved < commanded else commanded)
            self._swerved = self._swerved + swerve if repeats else 0.0
            self._brake(commanded / reckoned.speed, reckoned.bend)

    def _brake(self, passed: float, bend: float) -> None:
        speed, self._least_speed = self._least_speed, max(self._least_speed - self._braking * passed, 0.0)
        if bend * self._curvature > 0:
            distance = (speed * speed - self._least_speed**2) / (2 * self._braking)
            self._least_turn += distance * min(abs(bend), abs(self._curvature))

    def _follow_heading(self, yaw: float, reckoned: DeadReckoning, repeats: bool) -> float:
        """Returns how much of its last step the commands do not explain."""
        unexplained = 0.0
        if not (repeats or math.isnan(self._last_yaw)):
            unexplained = wrap_angle(yaw - self._last_yaw - reckoned.turned + self._turned)
        self._last_yaw, self._turned = yaw, reckoned.turned
        self._unexplained += unexplained
        self._noise.add(self._unexplained)
        # The noise that is seen dies away in a freeze, which must not pass for a change.
        self._unchanged = max(6 * self.noise + STRAIGHT / 10, self._unchanged if self.frozen else 0.0)
        return unexplained

    def _should_have_changed(self, lane_turn: float, reckoned: DeadReckoning) -> bool:
        """If only a little. Once that is beyond doubt, it is `frozen`."""
        cause = max(abs(lane_turn) if lane_turn * self._steered > 0 else 0.0, abs(self._swerved))
        late = STEERING_DELAY * abs(reckoned.bend * reckoned.speed)
        turned = min(cause, abs(self._steered) - late, abs(self._commanded) - late)
        turned = max(turned, self._least_turn - late)
        self.frozen |= turned > LEAST_TURN + 2 * self._unchanged
        return self.frozen or abs(lane_turn) > STRAIGHT or abs(self._swerved) > STRAIGHT
