"""Turns a car's place in the order into the least-energy drive that keeps that place."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.model.car import Settings
from cav_corridor_ros.model.margins import EASING_TIME, reaction_time
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.envelope import Envelope, stopping_points
from cav_corridor_ros.scheduling.ordering import BookedConflict, PassingOrder, planned_headway
from cav_corridor_ros.scheduling.pace import GENTLE, LIMIT_USED
from cav_corridor_ros.scheduling.spline_program import SplineProgram

ACCELERATION_USED = 0.9  # the rest is the tracker's
FIRM = 0.8  # share of the most deceleration
PINNED = 0.97  # share of a zone's limit that counts as driving at it
SPARE_TIME = 2.5  # s that a smooth drive is first allowed beyond the earliest
CRAWL_HALF_LIFE = 5.0  # s after which the price of crawling halves, for a car that a fault holds up
CRAWL_PRICES = 6
MOST_REFINEMENTS = 8
MOST_ATTEMPTS = 60

# Prices in the objective, as multiples of the car's most acceleration.
PROGRESS = 0.4  # for each metre covered
SLOWNESS = 30.0  # for each m/s below a least speed
LATENESS = 1.0  # for each metre that it lags in a busy junction
DAWDLING = 2.0  # for each m/s that it lacks there
SQUEEZE = 100.0  # for each metre taken from a follower


def smooth(order: PassingOrder, layout: Layout, settings: Settings) -> Booking | None:
    """None if the car should not set off. May change the order, or delay its start."""
    kind, entering = order.request.trip.car.kind, not order.request.trip.on_road
    for attempt in range(MOST_ATTEMPTS):
        room = order.end - order.start.position
        if entering and order.blocker and room <= order.start.speed**2 / (2 * GENTLE * kind.deceleration):
            return None
        if room < kind.length / 4 and order.ending != Ending.LEAVES:
            return Booking.standing(order.start.t, order.end, order.ending if order.stops else Ending.WAITS)
        envelope = Envelope(order, settings, float(order.times[-1]) - order.start.t + SPARE_TIME)
        delay = 0.3 * 1.15**attempt
        if entering and envelope.starts_too_close():
            order.wait(delay)
            continue
        drive = _refined(order, envelope, layout, settings)
        if drive is None:
            return None
        if drive.squeezed:
            order.yield_to(drive.squeezed)
        elif drive.crawls and order.request.may_wait and attempt < MOST_ATTEMPTS // 4:
            order.wait(3 * delay)
        else:
            return drive.booking()
    return None


class _Guess(NamedTuple):
    """A drive about which the program's nonlinear bounds are linearised."""

    times: Floats
    positions: Floats
    speeds: Floats
    nearest: Floats  # the least position of any guess so far, or limits would come and go for ever


def _refined(order: PassingOrder, envelope: Envelope, layout: Layout, settings: Settings) -> _Drive | None:
    """Speed limits and braking distances are not linear in time, so each solution is the next one's guess."""
    speeds = np.interp(envelope.furthest, order.positions, order.speeds)
    guess = _Guess(envelope.times, envelope.furthest, speeds, envelope.furthest)
    for _ in range(MOST_REFINEMENTS):
        drive = _Drive(order, envelope, layout, settings, guess)
        if not drive.solve():
            return None
        short = order.end - drive.positions[-1] - (drive.tolerance if order.stops else 0.0)
        if drive.squeezed or (short <= 0 and drive.keeps_the_rules()):
            break
        nearest = np.minimum(
            drive.positions, np.interp(envelope.times, guess.times, guess.nearest, right=np.inf)
        )
        guess = _Guess(envelope.times, drive.positions, drive.speeds, nearest)
        if short > 0:
            lacking = short / max(drive.speeds[-1], order.request.pace.slowest)
            envelope = Envelope(order, settings, envelope.knots[-1] - order.start.t + 1.5 * lacking + 1.0)
    return drive


class _Drive:
    """One quadratic program."""

    def __init__(
        self, order: PassingOrder, envelope: Envelope, layout: Layout, settings: Settings, guess: _Guess
    ) -> None:
        self._order, self._envelope, self._settings = order, envelope, settings
        self._trip, self._kind = order.request.trip, order.request.trip.car.kind
        self.tolerance = self._kind.length / 10
        self.positions: Floats = np.interp(envelope.times, guess.times, guess.positions)
        self.speeds: Floats = np.interp(envelope.times, guess.times, guess.speeds)
        self.squeezed: BookedConflict | None = (
            None  # a follower that it is too late for, and may yet yield to
        )
        self.crawls = False

        pull = PROGRESS * self._kind.acceleration
        self._program = SplineProgram(order.start, len(envelope.knots) - 1, envelope.step, pull)
        self._at = self._program.samples(envelope.times)
        # No upper bound asks for more than firm braking gives, so there is always a solution.
        self._least, self._slowest = self._firm_braking()
        nearest = np.interp(
            envelope.times - envelope.step, guess.times, guess.nearest, left=order.start.position
        )
        self._keep_behind(self._keep_to_limits(nearest))
        self._crawl = self._keep_moving()
        self._squeezes = {follower: self._keep_ahead(follower) for follower in envelope.followers}
        for first, last in order.busy_stretches:
            self._keep_up(first + self.tolerance, last)
        if settings.pin_zone_speeds:
            self._pin_zone_speeds(layout)

    def solve(self) -> bool:
        program = self._program
        if not program.solve():
            return False
        self.positions, self.speeds = program.motion(self._at)
        self.crawls = program.shortfall(self._crawl) > 0.1 * self._order.request.pace.slowest
        taken = {
            each: program.shortfall(slack) - each.grace * self._order.start.speed
            for each, slack in self._squeezes.items()
            if each.open
        }
        if max(taken.values(), default=0.0) > self.tolerance:
            self.squeezed = max(taken, key=taken.__getitem__)
        return True

    def keeps_the_rules(self) -> bool:
        limits = self._trip.course.limits_at(self.positions) * (1 + LIMIT_USED) / 2
        stops = stopping_points(self._trip.car, self._settings, self.positions, self.speeds)
        too_fast = self.speeds > np.maximum(limits, self._may_keep + 1e-2)
        return (
            not (too_fast | (stops > self._stopping_bound + self.tolerance)).any()
            and self._waits_for_limits_to_end()
        )

    def _waits_for_limits_to_end(self) -> bool:
        """A limit seldom ends at one of the program's times."""
        times, limits = (
            self._envelope.times,
            self._trip.course.limits(self._order.start.position, self._order.end),
        )
        rises = [(end, limit) for (_, limit), (end, after) in pairwise(limits) if after > limit]
        if not rises:
            return True
        ends, allowed = np.array(rises).T
        when = np.interp(ends, self.positions, times)
        speeds = self._program.motion(self._program.samples(when))[1]
        return bool(
            (speeds <= np.maximum(allowed * 1.005, np.interp(when, times, self._may_keep) + 1e-2)).all()
        )

    def booking(self) -> Booking:
        order, program, knots = self._order, self._program, self._envelope.knots
        times = np.linspace(knots[0], knots[-1], 2 * len(knots) - 1)
        positions, speeds = program.motion(program.samples(times))
        if order.stops:
            speeds[-1] = 0.0
        elif positions[-1] > order.end:
            positions = np.maximum.accumulate(positions)
            arrival = max(float(np.interp(order.end, positions, times)), times[0] + 0.01)
            times = np.append(times[times < arrival - 0.005], arrival)
            positions, speeds = program.motion(program.samples(times))
        return Booking(times, np.maximum.accumulate(positions), speeds, order.ending)

    def _slack(self, price: float) -> int:
        return self._program.slack(price * self._kind.acceleration)

    def _firm_braking(self) -> tuple[Floats, Floats]:
        """With an allowance for the spline, which cannot end its braking abruptly."""
        envelope, start, deceleration = self._envelope, self._order.start, self._kind.deceleration
        positions, speeds = envelope.slowing(FIRM * deceleration)
        rounding = min(start.speed, deceleration * envelope.step)
        slowing = envelope.times < start.t + start.speed / (FIRM * deceleration) + 2 * envelope.step
        return positions + rounding * envelope.step / 2 + 1e-3, speeds + slowing * rounding / 4

    def _keep_to_limits(self, nearest: Floats) -> Floats:
        """A limit holds at every time at which the car may be under it. Returns the top speeds."""
        order, kind, envelope, program = self._order, self._kind, self._envelope, self._program
        top: Floats = np.full(len(envelope.times), order.request.pace.cruise)
        limits = self._trip.course.limits(order.start.position, float(envelope.furthest[-1]))
        for (first, limit), (last, _) in zip(limits, [*limits[1:], (math.inf, 0.0)], strict=True):
            within = (envelope.furthest >= first - 1e-6) & (nearest < last)
            top[within] = np.minimum(top[within], LIMIT_USED * limit)
        gentle = order.request.may_wait and order.start.speed <= self._trip.course.limit_at(
            order.start.position
        )
        self._may_keep = envelope.slowing(GENTLE * kind.deceleration)[1] if gentle else self._slowest
        top = np.maximum(top, self._may_keep)
        if order.stops:
            top[-1] = self._slowest[-1] + 1e-3
        program.require(self._at, self._at.speed, -1e-3, top)
        knots = program.samples(envelope.knots)
        program.require(knots, knots.acceleration, -kind.deceleration, ACCELERATION_USED * kind.acceleration)
        return top

    def _keep_behind(self, top: Floats) -> None:
        """Bounds that the car could not reach even at its top speed are left out."""
        car, envelope, program, at = self._trip.car, self._envelope, self._program, self._at
        program.require(at, at.position, -np.inf, np.maximum(envelope.furthest, self._least))

        headway = planned_headway(car.kind)
        bound = np.maximum(envelope.headway_bound, self._least + headway * self._slowest)
        matters = bound < envelope.furthest + headway * top
        program.require(at, at.position + headway * at.speed, -np.inf, np.where(matters, bound, np.inf))

        least = stopping_points(car, self._settings, self._least, self._slowest)
        self._stopping_bound = bound = np.maximum(envelope.stopping_bound, least)
        matters = bound < stopping_points(car, self._settings, envelope.furthest, top)
        # Speed squared is replaced by its tangent at the guess.
        slope = reaction_time(car, self._settings) + EASING_TIME + self.speeds / car.kind.braking
        bound = np.where(matters, bound + self.speeds**2 / (2 * car.kind.braking), np.inf)
        program.require(at, at.position + slope[:, None] * at.speed, -np.inf, bound)

    def _keep_ahead(self, follower: BookedConflict) -> int:
        at, braking, slack = self._at, self._envelope.braking_with(follower), self._slack(SQUEEZE)
        headway, stopping = self._envelope.needs_of(follower)
        self._program.require(at, at.position, headway, np.inf, slack)
        sliding = at.position + (self.speeds / braking)[:, None] * at.speed
        self._program.require(at, sliding, stopping + self.speeds**2 / (2 * braking), np.inf, slack)
        return slack

    def _keep_moving(self) -> int:
        """Returns the slack that tells whether it crawls."""
        order, kind, envelope, program = self._order, self._kind, self._envelope, self._program
        elapsed = envelope.times - order.start.t
        gained = order.start.speed + GENTLE / 2 * kind.acceleration * elapsed
        own = np.interp(envelope.furthest + kind.length, order.positions, order.speeds)
        floor = np.minimum(np.minimum(gained, order.request.pace.slowest), 0.6 * own)
        # After a fault, a car that must stand had better do so later: it may be in somebody's way here.
        prices = CRAWL_PRICES if self._trip.disturbed and not order.request.may_wait else 1
        halvings = np.minimum(elapsed // CRAWL_HALF_LIFE, prices - 1)
        slacks = [self._slack(SLOWNESS / 2**count) for count in range(int(halvings[-1]) + 1)]
        for count, slack in enumerate(slacks):
            program.require(
                self._at, self._at.speed, np.where(halvings == count, floor, -np.inf), np.inf, slack
            )
        if order.stops:
            final = program.samples(envelope.knots[-1:])
            program.require(final, final.position, order.end, np.inf, self._slack(4 * PROGRESS))
        return slacks[0]

    def _keep_up(self, first: float, last: float) -> None:
        """Speeding up inside a junction would save its own fuel, and widen every headway behind it."""
        order, furthest, program, at = self._order, self._envelope.furthest, self._program, self._at
        inside = (first < furthest) & (furthest <= last)
        if inside.any():
            speed = np.interp(furthest[inside], order.positions, order.speeds).min()
            program.require(
                at, at.position, np.where(inside, furthest, -np.inf), np.inf, self._slack(LATENESS)
            )
            program.require(at, at.speed, np.where(inside, speed, -np.inf), np.inf, self._slack(DAWDLING))

    def _pin_zone_speeds(self, layout: Layout) -> None:
        order, course, envelope, at = self._order, self._trip.course, self._envelope, self._at
        for _, _, entry, exit in layout.passages(course, order.start.position, order.end):
            limit = min(speed for _, speed in course.limits(entry, exit))
            reachable = np.interp([entry, exit], order.positions, order.speeds).min()
            soon = np.minimum(envelope.furthest, self.positions + envelope.step * limit)
            floor = np.where(
                (soon >= entry) & (self.positions <= exit), min(PINNED * limit, reachable), -np.inf
            )
            self._program.require(at, at.speed, floor, np.inf, self._slack(SLOWNESS))
