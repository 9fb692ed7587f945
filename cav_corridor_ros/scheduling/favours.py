"""The speed at which an automated vehicle with the right of way leaves a gap ahead of it for another."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cav_corridor_ros.interlocking.gaps import ASSURED, HUMAN_REACTION
from cav_corridor_ros.interlocking.scene import RoadUser
from cav_corridor_ros.model.vehicle_type import VehicleType

SLOWEST = 0.55  # share of the stream's speed
CHOICES = 16
SPARE = 0.3  # s at either end of a gap
FOLLOW_UP = 2.0  # headways between two who leave a queue


class Passing(NamedTuple):
    """One of a stream, as it is likely to come into a conflict."""

    t: float  # from now
    speed: float
    user: RoadUser
    entry: float  # its position then
    stretches: list[tuple[float, float]]  # of an automated one's way there: each length, and its limit

    def at_most(self, steady: float) -> tuple[float, float]:
        """Time and speed, if it goes no faster than `steady`."""
        change = time_to_cover(self.user.kind, 0.0, self.user.speed, min(steady, self.stretches[0][1]))
        time = change + sum(length / min(steady, limit) for length, limit in self.stretches)
        return time, min(steady, self.stretches[-1][1])

    @property
    def top(self) -> float:
        return max(limit for _, limit in self.stretches)


class Favour(NamedTuple):
    """An automated vehicle of the stream is to stay behind one that merges at this time and speed."""

    of: Passing
    t: float
    speed: float


class Waiting(NamedTuple):
    """One who must give way to the stream."""

    ready: float  # from now until it could leave its line
    lead_in: float  # s from there into the conflict
    speed: float  # then
    kind: VehicleType


def courteous_speed(favour: Favour) -> float | None:
    """The highest steady speed that does the favour. None if it would have to brake or crawl for that."""
    user, top = favour.of.user, favour.of.top
    room = user.kind.deceleration * sum(length for length, _ in favour.of.stretches) / 2
    floor = min(top, *(course.lowest_limit for course in user.places))  # it must slow to that anyway
    for choice in reversed(steady_speeds(top)):
        if user.speed**2 - choice**2 > room or choice < floor:
            break
        t, speed = favour.of.at_most(choice)
        if t > favour.t + time_to_follow(user, speed, favour.speed):
            return choice
    return None


def favour_for_queue(us: Passing, free: float, queue: Iterable[Waiting]) -> Favour | None:
    """Lets in all that it can of those who would be there first. From `free`, nobody else bars them."""
    favour, arrival = None, us.at_most(us.top)[0]
    for ready, lead_in, speed, kind in queue:
        leaves = max(ready, free)
        wider = Favour(us, leaves + lead_in, speed)
        if ready + lead_in > arrival + FOLLOW_UP * kind.headway or (steady := courteous_speed(wider)) is None:
            break
        favour, free, arrival = wider, leaves + FOLLOW_UP * kind.headway, us.at_most(steady)[0]
    return favour


def steady_speeds(limit: float) -> list[float]:
    """Those that are tried, in rising order."""
    return [limit * (1 - (1 - SLOWEST) * step / (CHOICES - 1)) for step in reversed(range(CHOICES))]


def time_to_cover(kind: VehicleType, distance: float, speed: float, steady: float) -> float:
    rate = ASSURED * kind.acceleration if steady > speed else -kind.deceleration / 3
    return (distance + (steady - speed) ** 2 / (2 * rate)) / steady


def time_to_follow(follower: RoadUser, speed: float, leaders_speed: float) -> float:
    """How long after its leader it may come into the conflict."""
    reaction = HUMAN_REACTION if follower.human else follower.kind.headway
    return reaction + SPARE + max(speed**2 - leaders_speed**2, 0.0) / (2 * follower.kind.deceleration * speed)
