"""What a vehicle knows of the cars that go first: from its schedule, their odometry and their plans."""

from __future__ import annotations

import bisect
import math
from typing import Final

import numpy as np

from cav_corridor_ros import planning
from cav_corridor_ros.estimation.locator import Locator
from cav_corridor_ros.protocol.messages import Odometry, Plan, Precedence
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.vehicle.braking import BrakingRoom
from cav_corridor_ros.vehicle.command import UNRESTRAINED, Decision, Reason

MOST_WATCHED: Final = 4  # the others are taken to stand where the schedule last placed them
STALEST_SCHEDULE: Final = 6.0  # s of driving by which a leader may be ahead of that place, and be believed
PREDICTED: Final = 4.0  # s for which a leader with no plan is expected to hold its speed
DEPARTED: Final = 0.3  # s off its plan at which a leader is predicted from its odometry instead
HIDDEN_JUMP: Final = 2.0  # lengths; a gap in its poses is too long if it leaves this much doubt
LONGEST_PLAN: Final = 10_000  # samples


def _nearness(leader: Precedence) -> tuple[float, float]:
    """Where it holds us up. Of those that do so at one line, the hindmost is the nearest."""
    in_line = leader.position + leader.offset
    return max(leader.entry, in_line), in_line


class _Sighting:
    """One leader. Cars do not reverse, so old news of it is never unsafe."""

    def __init__(self, corridor: Corridor, listed: Precedence) -> None:
        self.car = corridor.by_name[listed.vehicle]
        self._course = corridor.course(self.car)
        self.listed = listed
        self.rules: list[Rule] = []
        self._news: Odometry | None = None
        self.plan: Plan | None = None
        self.harmless_until = -math.inf  # a car that looks no further than this need not look at it
        self._locator: Locator | None = None
        self._unvouched: Locator | None = None  # follows its poses from the first, or from a jump or a gap
        self._unvouched_from = self._heard_at = math.inf
        self._trusting, self._timeout = True, corridor.settings.odometry_timeout
        kind = self.car.kind
        self._longest_gap = math.sqrt(2 * HIDDEN_JUMP * kind.length / (kind.acceleration + kind.braking))

    def hear(self, now: float, odometry: Odometry) -> None:
        """Only kept until the leader is near enough to matter, unless each pose counts."""
        self._trusting &= now < self._heard_at + self._timeout
        self._news, self._heard_at = odometry, now
        if not (self._trusting and self.car.sensor.has_speed):
            self.state(now)

    def state(self, now: float) -> tuple[float, float, float]:
        """The least position and speed that it had, and how long ago."""
        kind, listed = self.car.kind, self.listed
        if not listed.located or (self.plan and len(self.plan.times) == 1):
            self._locator = self._unvouched = None
        elif self._news:
            self._locate(self._heard_at, self._news)
        self._news = None
        locator = self._believed(now)
        if locator is None:
            return listed.position, 0.0, math.inf
        position, speed = locator.position - locator.uncertainty, locator.speed
        if locator.speed_age:
            speed = max(speed - kind.braking * locator.speed_age - locator.speed_noise, 0.0)
        if position + speed**2 / (2 * kind.braking) < listed.position - locator.uncertainty - kind.margin:
            return listed.position, 0.0, math.inf
        return position, speed, now - locator.received

    def _believed(self, now: float) -> Locator | None:
        """A track is believed once its own car has reported being where that began, or if it leaps back.

        Until then the first one is taken on trust, but only while a warning of its car would get through.
        """
        old, new = self._locator, self._unvouched
        if new is None:
            return old
        vouched = self.listed.position > self._unvouched_from - self.car.kind.margin - new.uncertainty
        if vouched or (old and new.position < old.position):
            self._locator, self._unvouched = new, None
            return new
        self._trusting &= now < self._heard_at + self._timeout
        return old or (new if self._trusting else None)

    def _locate(self, received: float, odometry: Odometry) -> None:
        if self._locator and self._follows(self._locator, received, odometry):
            self._unvouched = None
        elif not (self._unvouched and self._follows(self._unvouched, received, odometry)):
            new = Locator(self._course, self.car.sensor, self.listed.position)
            new.expect_short_of(self.listed.position + STALEST_SCHEDULE * self._course.top_speed)
            if new.update(received, odometry):
                self._trusting &= self._unvouched is None
                self._unvouched, self._unvouched_from, self.harmless_until = new, new.position, -math.inf

    def _follows(self, locator: Locator, received: float, odometry: Odometry) -> bool:
        if not self._trusting and received > locator.received + self._longest_gap:
            return False
        return locator.update(received, odometry) or not locator.problem

    def restrain(self, now: float, room: BrakingRoom, position: float, horizon: float) -> Decision:
        """The most acceleration that this leader allows. Also renews `harmless_until`."""
        there, speed, age = self.state(now)
        braking, most = self.car.kind.braking, UNRESTRAINED
        stop = there + speed**2 / (2 * max(braking, room.braking))
        self.harmless_until = -math.inf if self._unvouched else math.inf
        for rule in self.rules:
            if there > rule.exit:
                continue
            if position <= rule.entry:
                harmless = rule.limit(there)
            elif position < there + rule.offset:
                harmless = rule.limit(min(stop, rule.exit))
            else:
                harmless = -math.inf
            self.harmless_until = min(self.harmless_until, harmless)
            if harmless < horizon:
                allowed = room.behind(rule, there, speed, braking, age if speed else 0.0)
                if allowed < most.acceleration:
                    reason = Reason.LEADER if there + rule.offset > rule.entry else Reason.ZONE
                    most = Decision(allowed, reason, self.car.name)
        return most

    def keeps_its_plan(self, t: float, position: float, speed: float) -> bool:
        plan = self.plan
        if plan is None:
            return False
        index = max(bisect.bisect_right(plan.times, t) - 1, 0)
        planned = plan.positions[index] + plan.speeds[index] * (t - plan.times[index])
        return abs(planned - position) < DEPARTED * speed + self.car.kind.length / 2


class Leaders:
    """The cars that the clearance says to follow. Keeps true: none is taken to be further than it is."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self._sightings: dict[str, _Sighting] = {}
        self.watched: tuple[str, ...] = ()
        self.harmless_until = math.inf
        self._new_plan = False

    def assign(self, leaders: tuple[Precedence, ...]) -> None:
        known, self._sightings = self._sightings, {}
        for leader in sorted(leaders, key=_nearness):
            sighting = self._sightings.get(leader.vehicle)
            if sighting is None:
                sighting = known.get(leader.vehicle) or _Sighting(self._corridor, leader)
                self._sightings[leader.vehicle] = sighting
                sighting.listed, sighting.rules, sighting.harmless_until = leader, [], math.inf
            rule = Rule(leader.entry, leader.offset, leader.exit)
            sighting.rules.append(rule)
            sighting.harmless_until = min(sighting.harmless_until, rule.limit(leader.position))
        self._gather_harmless()
        nearest = tuple(self._sightings)[:MOST_WATCHED]
        if nearest != self.watched:
            self.watched = nearest

    def hear_odometry(self, now: float, odometry: Odometry) -> None:
        sighting = self._sightings.get(odometry.vehicle)
        if sighting is not None:
            sighting.hear(now, odometry)

    def hear_plan(self, plan: Plan) -> None:
        sighting = self._sightings.get(plan.vehicle)
        sound = 0 < len(plan.times) == len(plan.positions) == len(plan.speeds) < LONGEST_PLAN
        if sighting and sound and plan != sighting.plan:
            sighting.plan = plan
            self.harmless_until = sighting.harmless_until = -math.inf
            self._new_plan |= plan.vehicle == self.watched[0]

    def restrain(self, now: float, room: BrakingRoom, position: float, horizon: float) -> Decision:
        """The most acceleration that the leaders allow, and which of them allows the least."""
        most = UNRESTRAINED
        for sighting in self._sightings.values():
            if sighting.harmless_until < horizon:
                own = sighting.restrain(now, room, position, horizon)
                most = own if own.acceleration < most.acceleration else most
        self._gather_harmless()
        return most

    def _gather_harmless(self) -> None:
        least = math.inf
        for sighting in self._sightings.values():
            least = min(least, sighting.harmless_until)
        self.harmless_until = least

    def have_news(self, now: float, t: float) -> bool:
        """Whether the nearest leader's future is no longer what we planned for."""
        changed, self._new_plan = self._new_plan, False
        # Reading them all keeps each track fresh enough to tell a jump from driving.
        states = [self._sightings[name].state(now) for name in self.watched]
        self._gather_harmless()
        if changed or not states:
            return changed
        position, speed, age = states[0]
        nearest = self._sightings[self.watched[0]]
        return age < PREDICTED and not nearest.keeps_its_plan(t - age, position, speed)

    def forecast(self, now: float, t: float) -> list[planning.Leader]:
        """The nearest leaders, on our own route, for as long as each is in line with us."""
        found = []
        for name in self.watched[:2]:
            sighting = self._sightings[name]
            position, speed, age = sighting.state(now)
            plan = sighting.plan
            if plan and (age >= PREDICTED or sighting.keeps_its_plan(t - age, position, speed)):
                samples = np.column_stack([plan.times, plan.positions, plan.speeds])
            elif age < PREDICTED:
                ahead = np.arange(PREDICTED + 1)
                samples = np.column_stack(
                    [t - age + ahead, position + speed * ahead, np.full(len(ahead), speed)]
                )
            else:
                continue
            for rule in sighting.rules:
                in_line = (samples[:, 1] + rule.offset >= rule.entry) & (samples[:, 1] <= rule.exit)
                rows = samples[in_line & (samples[:, 0] > t - 2)] + np.array([0.0, rule.offset, 0.0])
                try:
                    found += [planning.Leader(rows)] if len(rows) > 1 else []
                except ValueError:
                    sighting.plan = None  # malformed
        return found
