"""The room that a car's leaders and followers leave it, at each time of its drive."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.margins import EASING_TIME, reaction_time, resting_gap
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scheduling.ordering import BookedConflict, PassingOrder, planned_headway
from cav_corridor_ros.scheduling.pace import GENTLE

MOST_STEPS = 300
MOMENT = 0.02  # s


def stopping_points(car: Car, settings: Settings, positions: Floats, speeds: Floats) -> Floats:
    """Where the guard takes a car to stop, if it is not to ease it off."""
    return positions + speeds * (reaction_time(car, settings) + EASING_TIME + speeds / (2 * car.kind.braking))


class Envelope:
    """Two rules hold between a follower and its leader: the paper's headway, and room to brake."""

    def __init__(self, order: PassingOrder, settings: Settings, duration: float) -> None:
        self._order, self._settings, self._car = order, settings, order.request.trip.car
        kind, leaders = self._car.kind, order.leaders
        self.followers = order.followers
        self.step = max(min(max(0.8 * kind.headway, 0.3), 1.0), duration / MOST_STEPS)
        self.knots = order.start.t + self.step * np.arange(max(math.ceil(duration / self.step), 4) + 1)
        self.times = times = np.sort(np.concatenate([self.knots[1:], self._abrupt_times(leaders)]))

        overrun = order.speeds[-1] * np.maximum(times - order.times[-1], 0.0) if not order.stops else 0.0
        self.furthest: Floats = np.interp(times, order.times, order.positions) + overrun
        self.headway_bound = np.full(len(times), np.inf)
        self.stopping_bound = np.full(len(times), np.inf)
        for leader in leaders:
            positions, speeds = leader.booking.at(times)
            rule, stops = leader.conflict.behind, positions + speeds**2 / (2 * self.braking_with(leader))
            self.headway_bound = np.minimum(self.headway_bound, rule.limits(positions) - resting_gap(kind))
            self.stopping_bound = np.minimum(self.stopping_bound, rule.limits(stops) - resting_gap(kind))

    def braking_with(self, booked: BookedConflict) -> float:
        """The guard takes a leader to brake at least as hard as its follower."""
        return max(self._car.kind.braking, booked.other.car.kind.braking)

    def needs_of(self, follower: BookedConflict) -> tuple[Floats, Floats]:
        """How far we must be for a follower's headway, and how far we must slide for its braking."""
        car, booking, rule = follower.other.car, follower.booking, follower.conflict.ahead
        positions, speeds = booking.at(self.times)
        booked = (self.times >= booking.start) & (self.times <= booking.end)
        positions = np.where(booked, positions + resting_gap(car.kind), -np.inf)
        stops = stopping_points(car, self._settings, positions, speeds)
        return rule.needed(positions + planned_headway(car.kind) * speeds), rule.needed(stops)

    def slowing(self, deceleration: float) -> tuple[Floats, Floats]:
        """The positions and speeds of a car that slows to a stop from the start."""
        start = self._order.start
        speeds = np.maximum(start.speed - deceleration * (self.times - start.t), 0.0)
        return start.position + (start.speed**2 - speeds**2) / (2 * deceleration), speeds

    def starts_too_close(self) -> bool:
        """Whether a car that enters now would have to brake more than gently."""
        positions, speeds = self.slowing(GENTLE * self._car.kind.deceleration)
        headway = positions + planned_headway(self._car.kind) * speeds
        stops = stopping_points(self._car, self._settings, positions, speeds)
        return bool(((headway > self.headway_bound + 1e-6) | (stops > self.stopping_bound + 1e-6)).any())

    def _abrupt_times(self, leaders: list[BookedConflict]) -> list[float]:
        """When a bound begins or ends, which is seldom at a knot."""
        order = self._order
        limits = order.request.trip.course.limits(order.start.position, order.end)
        times: list[float] = np.interp([start for start, _ in limits], order.positions, order.times).tolist()
        for leader in leaders:
            booking, exit = leader.booking, leader.conflict.behind.exit
            stops = booking.positions + booking.speeds**2 / (2 * self.braking_with(leader))
            times += [booking.time_at(exit) - MOMENT, _time_of(exit, stops, booking.times) - MOMENT]
        for follower in self.followers:
            booking, kind = follower.booking, follower.other.car.kind
            reach = booking.positions + planned_headway(kind) * booking.speeds + resting_gap(kind)
            times.append(_time_of(follower.conflict.ahead.entry, reach, booking.times) + MOMENT)
        return [t for t in times if order.start.t + 5 * MOMENT < t < self.knots[-1]]


def _time_of(value: float, values: Floats, times: Floats) -> float:
    return float(np.interp(value, np.maximum.accumulate(values), times, right=math.inf))
