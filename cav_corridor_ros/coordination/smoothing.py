"""Turns a car's place in the order into the least-energy drive that keeps that place."""

from __future__ import annotations

import math

import numpy as np

from cav_corridor_ros.coordination.corridor import Settings
from cav_corridor_ros.coordination.margins import EASING_TIME, reaction_time, resting_gap
from cav_corridor_ros.coordination.ordering import Encounter, Way, planned_headway
from cav_corridor_ros.coordination.pace import GENTLE, LIMIT_USED
from cav_corridor_ros.coordination.spline_program import Samples, SplineProgram
from cav_corridor_ros.coordination.trip import Booking, Ending
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.path import Floats

PULL = 0.15  # how much a metre gained is worth, as a share of the most acceleration
ACCELERATION_USED = 0.9  # the rest is the tracker's
MOST_STEPS = 300
MOST_REFINEMENTS = 5
MOST_ATTEMPTS = 60
SPELL = 5.0  # s
MOST_SPELLS = 6
PINNED = 0.97  # share of a zone's limit that counts as driving at it


def smooth(way: Way, layout: Layout, settings: Settings) -> Booking | None:
    """None if the car should not set off. May change the way's order, or delay its start."""
    for attempt in range(MOST_ATTEMPTS):
        kind = way.request.trip.car.kind
        waiting = not way.request.trip.on_road
        if waiting and way.end <= way.start.position + way.start.speed**2 / kind.deceleration:
            return None
        if way.end < way.start.position + kind.length / 4:
            stopped = Ending.WAITS if way.ending == Ending.CONTINUES else way.ending
            return Booking.standing(way.start.t, way.end, stopped)
        problem = _Problem(way, layout, settings)
        delay = 0.3 * 1.15**attempt
        if waiting and problem.starts_too_close():
            way.wait(delay)
            continue
        booking = problem.solve()
        if problem.squeezed:
            way.yield_to(problem.squeezed)
        elif problem.crawls and way.request.may_wait and attempt < MOST_ATTEMPTS // 4:
            way.wait(3 * delay)
        else:
            return booking
    return None


class _Problem:
    """Speed limits and braking distances are not linear in time, so they are refined about a guess."""

    def __init__(self, way: Way, layout: Layout, settings: Settings) -> None:
        self._way, self._layout, self._settings = way, layout, settings
        self._trip, self._kind = way.request.trip, way.request.trip.car.kind
        self._stops = way.ending in (Ending.PARKS, Ending.WAITS)
        self._leaders, self._followers = way.leaders, way.followers
        self._reaction = reaction_time(self._trip.car, settings) + EASING_TIME
        self.squeezed: Encounter | None = None  # a follower that the drive is too late for
        self.crawls = False
        self._lay_out(float(way.times[-1]) - way.start.t + 2.5)

    def _lay_out(self, duration: float) -> None:
        way, start = self._way, self._way.start
        self._step = max(min(max(0.8 * self._kind.headway, 0.3), 1.0), duration / MOST_STEPS)
        self._count = max(math.ceil(duration / self._step), 4)
        self._knots = start.t + self._step * np.arange(self._count + 1)
        # Bounds change abruptly at these times, which fall between knots.
        self._limits = self._trip.course.limits(start.position, way.end)
        events = [float(np.interp(position, way.positions, way.times)) for position, _ in self._limits]
        for leader in self._leaders:
            events += _clearing_times(leader, self._kind.braking)
        for follower in self._followers:
            events += _arrival_times(follower)
        inside = [t for t in events if start.t + 0.1 < t < self._knots[-1]]
        self._times = times = np.sort(np.concatenate([self._knots[1:], inside]))

        overrun = 0.0 if self._stops else way.speeds[-1] * np.maximum(times - way.times[-1], 0.0)
        self._furthest = np.interp(times, way.times, way.positions) + overrun
        self._headway_bound = np.full(len(times), np.inf)
        self._stopping_bound = np.full(len(times), np.inf)
        for leader in self._leaders:
            positions, speeds = leader.booking.at(times)
            rule, braking = leader.conflict.behind, max(self._kind.braking, leader.other.car.kind.braking)
            stops = positions + speeds**2 / (2 * braking)
            self._headway_bound = np.minimum(self._headway_bound, rule.limits(positions))
            self._stopping_bound = np.minimum(self._stopping_bound, rule.limits(stops))
        self._headway_bound -= resting_gap(self._kind)
        self._stopping_bound -= resting_gap(self._kind)
        self._needs = [self._needs_of(follower) for follower in self._followers]

    def _needs_of(self, follower: Encounter) -> tuple[Floats, Floats]:
        """How far we must be for a follower's headway, and how far we must slide for its braking."""
        car, rule = follower.other.car, follower.conflict.ahead
        positions, speeds = follower.booking.at(self._times)
        booked = (self._times >= follower.booking.start) & (self._times <= follower.booking.end)
        positions = np.where(booked, positions + resting_gap(car.kind), -np.inf)
        reaction = reaction_time(car, self._settings) + EASING_TIME
        stops = positions + speeds * (reaction + speeds / (2 * car.kind.braking))
        return rule.needed(positions + planned_headway(car.kind) * speeds), rule.needed(stops)

    def _braking(self, deceleration: float) -> tuple[Floats, Floats]:
        start = self._way.start
        speeds = np.maximum(start.speed - deceleration * (self._times - start.t), 0.0)
        return start.position + (start.speed**2 - speeds**2) / (2 * deceleration), speeds

    def _stopping_points(self, positions: Floats, speeds: Floats) -> Floats:
        return positions + speeds * (self._reaction + speeds / (2 * self._kind.braking))

    def starts_too_close(self) -> bool:
        """Whether a car that enters now would have to brake more than gently."""
        positions, speeds = self._braking(GENTLE * self._kind.deceleration)
        return bool(
            (positions + planned_headway(self._kind) * speeds > self._headway_bound + 1e-6).any()
            or (self._stopping_points(positions, speeds) > self._stopping_bound + 1e-6).any()
        )

    def solve(self) -> Booking | None:
        way, kind = self._way, self._kind
        tolerance = kind.length / 10
        positions, speeds = self._furthest, np.interp(self._furthest, way.positions, way.speeds)
        nearest = np.interp(self._times - self._step, self._times, positions, left=way.start.position)
        for _ in range(MOST_REFINEMENTS):
            program = SplineProgram(way.start, self._count, self._step, PULL * kind.acceleration)
            at = program.samples(self._times)
            self._bound_from_above(program, at, nearest, speeds)
            crawl = self._keep_moving(program, at, nearest, positions)
            squeezes = self._keep_ahead(program, at, speeds)
            if not program.solve():
                return None
            positions, speeds = program.motion(at)
            self.crawls = program.shortfall(crawl) > 0.1 * way.request.pace.slowest
            shortfalls = [
                program.shortfall(squeeze) * follower.open
                for squeeze, follower in zip(squeezes, self._followers, strict=True)
            ]
            if max(shortfalls, default=0.0) > tolerance:
                self.squeezed = self._followers[int(np.argmax(shortfalls))]
                return None
            short = way.end - positions[-1]
            too_fast = (speeds > self._trip.course.limits_at(positions) * (1 + LIMIT_USED) / 2)[3:].any()
            too_close = (self._stopping_points(positions, speeds) > self._stopping_allowed + tolerance).any()
            if short < (tolerance if self._stops else 0.0) and not (too_fast or too_close):
                break
            times = self._times
            if short > 0:
                lacking = short / max(speeds[-1], way.request.pace.slowest)
                self._lay_out(self._knots[-1] - way.start.t + 1.5 * lacking + 1.0)
            nearest = np.interp(self._times - self._step, times, positions, left=way.start.position)
            positions, speeds = (
                np.interp(self._times, times, positions),
                np.interp(self._times, times, speeds),
            )
            solved_until = times[-1]
        else:
            return self._booking(program, solved_until)
        return self._booking(program, self._knots[-1])

    def _bound_from_above(self, program: SplineProgram, at: Samples, nearest: Floats, guess: Floats) -> None:
        """No bound asks for more than firm braking gives, so there is always a solution."""
        kind, way = self._kind, self._way
        least, slowest = self._braking(0.8 * kind.deceleration)
        least = least + min(way.start.speed, kind.deceleration * self._step) * self._step / 2 + 1e-3
        slowest = slowest + np.where(
            self._times - way.start.t < 2 * self._step + way.start.speed / (0.8 * kind.deceleration),
            min(way.start.speed, kind.deceleration * self._step) / 4,
            0.0,
        )

        top = np.full(len(self._times), way.request.pace.cruise)
        limits = self._trip.course.limits(way.start.position, float(self._furthest[-1]))
        for (first, limit), (last, _) in zip(limits, [*limits[1:], (math.inf, 0.0)], strict=True):
            within = (self._furthest >= first - 1e-6) & (nearest < last)
            top[within] = np.minimum(top[within], LIMIT_USED * limit)
        top = np.maximum(
            top, self._braking(GENTLE * kind.deceleration)[1] if way.request.may_wait else slowest
        )
        if self._stops:
            top[-1] = slowest[-1] + 1e-3
        program.require(at, at.speed, -1e-3, top)
        knots = program.samples(self._knots)
        program.require(knots, knots.acceleration, -kind.deceleration, ACCELERATION_USED * kind.acceleration)
        program.require(at, at.position, -np.inf, np.maximum(self._furthest, least))

        headway = planned_headway(kind)
        allowed = np.maximum(self._headway_bound, least + headway * slowest)
        matters = allowed < self._furthest + headway * top
        program.require(at, at.position + headway * at.speed, -np.inf, np.where(matters, allowed, np.inf))

        self._stopping_allowed = np.maximum(self._stopping_bound, self._stopping_points(least, slowest))
        matters = self._stopping_allowed < self._stopping_points(self._furthest, top)
        # The tangent to speed squared, at the guess.
        weights = at.position + (self._reaction + guess / kind.braking)[:, None] * at.speed
        allowed = self._stopping_allowed + guess**2 / (2 * kind.braking)
        program.require(at, weights, -np.inf, np.where(matters, allowed, np.inf))

    def _keep_moving(self, program: SplineProgram, at: Samples, nearest: Floats, guess: Floats) -> int:
        way, kind = self._way, self._kind
        gained = way.start.speed + GENTLE / 2 * kind.acceleration * (self._times - way.start.t)
        own = np.interp(self._furthest + kind.length, way.positions, way.speeds)
        floor = np.minimum(np.minimum(gained, way.request.pace.slowest), 0.6 * own)
        price = 30 * kind.acceleration
        crawls = [program.slack(price)]
        if way.request.may_wait or not self._trip.disturbed:
            program.require(at, at.speed, floor, np.inf, crawls[0])
        else:
            # If it must stand, then later rather than sooner: it may be in somebody's way here.
            spells = ((self._times - way.start.t) // SPELL).astype(int)
            for spell in range(min(spells[-1] + 1, MOST_SPELLS)):
                within = spells == spell if spell < MOST_SPELLS - 1 else spells >= spell
                crawls.append(program.slack(price * 0.5**spell))
                program.require(at, at.speed, np.where(within, floor, -np.inf), np.inf, crawls[-1])
        if self._stops:
            final = program.samples(self._knots[-1:])
            program.require(
                final, final.position, way.end, np.inf, program.slack(4 * PULL * kind.acceleration)
            )
        if self._settings.pin_zone_speeds:
            course = self._trip.course
            for passage in self._layout.passages(course, way.start.position, way.end):
                within = (self._furthest >= passage.entry) & (guess <= passage.exit)
                own = np.interp([passage.entry, passage.exit], way.positions, way.speeds).min()
                lowest = min(limit for _, limit in course.limits(passage.entry, passage.exit))
                inside = (guess + self._step * lowest >= passage.entry) & within
                program.require(
                    at,
                    at.speed,
                    np.where(inside, min(PINNED * lowest, own), -np.inf),
                    np.inf,
                    program.slack(price),
                )
        return crawls[0]

    def _keep_ahead(self, program: SplineProgram, at: Samples, guess: Floats) -> list[int]:
        """Each follower's two needs share one shortfall."""
        squeezes = []
        for follower, (headway, stopping) in zip(self._followers, self._needs, strict=True):
            braking = max(self._kind.braking, follower.other.car.kind.braking)
            sliding = at.position + (guess / braking)[:, None] * at.speed
            squeeze = program.slack(100 * self._kind.acceleration)
            program.require(at, at.position, headway, np.inf, squeeze)
            program.require(at, sliding, stopping + guess**2 / (2 * braking), np.inf, squeeze)
            squeezes.append(squeeze)
        return squeezes

    def _booking(self, program: SplineProgram, until: float) -> Booking:
        way = self._way
        times = np.linspace(way.start.t, until, 2 * round((until - way.start.t) / self._step) + 1)
        positions, speeds = program.motion(program.samples(times))
        positions = np.maximum.accumulate(positions)
        if self._stops:
            speeds[-1] = 0.0
        elif positions[-1] > way.end:
            before = int(np.searchsorted(positions, way.end - 1e-3))
            times = np.append(times[:before], np.interp(way.end, positions, times))
            positions, speeds = program.motion(program.samples(times))
            positions = np.maximum.accumulate(positions)
        blocker = way.blocker.name if way.blocker else ""
        return Booking(times, positions, speeds, way.ending, blocker=blocker)


def _clearing_times(leader: Encounter, braking: float) -> list[float]:
    """Just before a leader is past a conflict, and just before it could no longer stop in it."""
    booking, exit = leader.booking, leader.conflict.behind.exit
    stops = booking.positions + booking.speeds**2 / (2 * max(braking, leader.other.car.kind.braking))
    slides_past = np.interp(exit, np.maximum.accumulate(stops), booking.times, right=math.inf)
    return [booking.time_at(exit) - 0.02, float(slides_past) - 0.02]


def _arrival_times(follower: Encounter) -> list[float]:
    """Just after a follower comes within a headway of a conflict."""
    booking, kind = follower.booking, follower.other.car.kind
    reach = np.maximum.accumulate(booking.positions + planned_headway(kind) * booking.speeds)
    entry = follower.conflict.ahead.entry - resting_gap(kind)
    return [float(np.interp(entry, reach, booking.times, right=math.inf)) + 0.02]
