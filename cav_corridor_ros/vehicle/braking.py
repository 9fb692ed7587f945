"""The arithmetic of the guard: how hard a car may accelerate and still have room to brake.

It keeps one thing true: if this car and a leader both brake as hard as they can from now on, the leader's
rule still holds at every moment. Braking keeps that true, so there is always a safe command.
"""

from __future__ import annotations

import math

from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.margins import EASING_TIME, reaction_time, resting_gap
from cav_corridor_ros.road.conflicts import Rule


def distance_covered(t: float, speed: float, delay: float, braking: float) -> float:
    """By a car that holds its speed for `delay`, and then brakes to a stop."""
    slowing = min(max(t - delay, 0.0), speed / braking)
    return speed * (min(t, delay) + slowing) - braking * slowing**2 / 2


def time_to_cover(distance: float, speed: float, delay: float, braking: float) -> float:
    """The inverse of `distance_covered`; infinite if the car stops sooner."""
    if distance <= 0:
        return 0.0
    if distance <= speed * delay:
        return distance / speed
    left = speed**2 - 2 * braking * (distance - speed * delay)
    return delay + (speed - math.sqrt(left)) / braking if left >= 0 else math.inf


class BrakingRoom:
    """`look` takes the car's state; each other method gives the most acceleration that one rule allows."""

    def __init__(self, car: Car, settings: Settings) -> None:
        kind = car.kind
        self.reaction, self.braking = reaction_time(car, settings), kind.braking
        self._margin = kind.margin
        self._cushion = (resting_gap(kind) - kind.margin) / 3  # lets easing come before full braking
        self._front = self._speed = self._stop = self._push = 0.0

    def look(self, position: float, speed: float, uncertainty: float, acceleration: float) -> float:
        """Returns the position beyond which nothing can matter to a car that wants this acceleration."""
        self._front, self._speed = position + uncertainty + self._margin, speed
        self._push = push = acceleration if acceleration > 0 else 0.0
        self._stop = self._front + speed * (self.reaction + speed / (2 * self.braking))
        sensitivity = self.reaction + speed / self.braking
        return (
            self._stop
            + self._cushion
            + EASING_TIME * speed
            + push * sensitivity * (EASING_TIME + 2 * self.reaction)
        )

    def short_of(self, line: float) -> float:
        return self.behind(Rule(line, -math.inf, math.inf), 0.0, 0.0, self.braking, 0.0)

    def behind(self, rule: Rule, position: float, speed: float, braking: float, age: float) -> float:
        """The leader had `position` and `speed` at least `age` ago, and can brake at most at `braking`."""
        braking = max(braking, self.braking)
        if self._is_safe(self._speed + self._push * self.reaction, rule, position, speed, braking, age):
            most = math.inf
        elif self._is_safe(self._speed, rule, position, speed, braking, age):
            most = 0.0
        else:
            return -self.braking
        leader_stop = position + speed**2 / (2 * braking)
        if leader_stop > rule.exit:
            return most
        # A control barrier: the room to spare may shrink no faster than exponentially.
        room = rule.limit(leader_stop) - self._stop - self._cushion
        receding = speed if leader_stop + rule.offset > rule.entry and age < EASING_TIME else 0.0
        eased = (room / EASING_TIME + receding - self._speed) / (self.reaction + self._speed / self.braking)
        return max(min(most, eased), -self.braking)

    def _is_safe(
        self, own: float, rule: Rule, position: float, speed: float, braking: float, age: float
    ) -> bool:
        """The leader slows at least as fast as we do, so the gap is least when the rule starts or ends."""
        entering = time_to_cover(rule.entry - self._front, own, self.reaction, self.braking)
        clearing = time_to_cover(rule.exit - position, speed, 0.0, braking) - age
        if entering >= clearing:
            return True
        return all(
            self._front + distance_covered(t, own, self.reaction, self.braking)
            <= position + distance_covered(t + age, speed, 0.0, braking) + rule.offset
            for t in (entering, clearing)
        )
