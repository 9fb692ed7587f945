"""What one vehicle holds, and what that means for who goes first. These values never change."""

from __future__ import annotations

import math
from functools import partial
from typing import NamedTuple

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.conflicts import Conflict, Rule
from cav_corridor_ros.road.course import Course

SAME_RULE = 1e-3  # m; two rules of one pair of vehicles differ by far more

_alike = partial(math.isclose, abs_tol=SAME_RULE)


class Grant(NamedTuple):
    """How far a vehicle may go. It may be obeying any of its schedules, so the longest counts."""

    end: float
    offered: float | None  # the end in its newest schedule; None if that takes the whole grant back

    @property
    def recalled(self) -> bool:
        """Some of it has been asked back, and the vehicle has not yet answered."""
        return self.offered != self.end


class Duty(NamedTuple):
    """To stay behind `leader` through one conflict."""

    leader: str
    rule: Rule

    def is_for(self, leader: str, rule: Rule) -> bool:
        """All three sides count: two routes that part and meet again can have one offset twice."""
        return self.leader == leader and (self.rule == rule or all(map(_alike, self.rule, rule)))


class Holding(NamedTuple):
    """The ground that is one vehicle's: from `position` to the end of its `grant`, behind its leaders."""

    car: Car
    course: Course
    position: float  # it is at least this far, and does not reverse
    speed: float  # at which it was seen, or will enter
    on_road: bool = False
    grant: Grant | None = None
    duties: tuple[Duty, ...] = ()

    @property
    def offered(self) -> float:
        """How far it is free to get by its newest schedule."""
        offered = self.grant.offered if self.grant else None
        return self.position if offered is None else max(offered, self.position)

    def or_further(self, position: float) -> float:
        """`position`, or the end of its grant if that is further."""
        grant = self.grant
        return grant.end if grant and grant.end > position else position

    def follows(self, leader: str, rule: Rule | None = None) -> bool:
        """By this rule, or else by any."""
        for duty in self.duties:  # a generator would take longer than the search
            if duty.leader == leader and (rule is None or duty.is_for(leader, rule)):
                return True
        return False


def must_follow(ours: Holding, theirs: Holding, conflict: Conflict) -> bool:
    """Whether it is too late for us to go first: their grant counts on our staying out of the way."""
    if ours.duties and ours.follows(theirs.car.name, conflict.behind):
        return True
    room_for_them = conflict.ahead.limit(ours.position)
    if not theirs.grant or theirs.grant.end <= room_for_them or theirs.follows(ours.car.name, conflict.ahead):
        return False
    past = ours.position - conflict.behind.limit(theirs.position)
    if past <= ours.car.kind.margin or not ours.on_road:  # nobody is warned of so small an overshoot
        return True
    # Two cars were put down too close together: whichever is further on goes first.
    return past <= theirs.position - room_for_them


def must_lead(ours: Holding, theirs: Holding, conflict: Conflict) -> bool:
    return ours.grant is not None and must_follow(theirs, ours, conflict.mirrored())
