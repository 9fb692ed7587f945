"""How to come to a lane change so as to arrive beside a gap, and how to open one for another."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from cav_corridor_ros.interlocking.gaps import ASSURED, HUMAN_REACTION, UTMOST, approach
from cav_corridor_ros.interlocking.scene import RoadUser
from cav_corridor_ros.model.vehicle_type import VehicleType

SLOWEST = 0.55  # share of the stream's speed
CHOICES = 16
SPURTS = (0.0, 0.35, 0.7, 1.0)  # shares of the speed up to the limit, gained on the last stretch
SPARE = 0.3  # s at either end of a gap
FOLLOW_UP = 2.0  # headways between two who leave a queue
# Costs are in m/s of speeding up, which is where the fuel goes.
MISSED = 8.0  # for no gap, and again for each second by which there is none
COURTESY = 0.6  # for each m/s by which another slows


class Passing(NamedTuple):
    """One of the stream, as it is likely to come into the conflict."""

    t: float  # from now
    speed: float
    user: RoadUser
    entry: float  # its position then
    stretches: list[tuple[float, float]]  # of an automated one's way there: each length, and its limit


class Waiting(NamedTuple):
    """One who must give way to the stream."""

    ready: float  # from now until it could leave its line
    lead_in: float  # s from there into the conflict
    speed: float  # then
    kind: VehicleType


class Merge(NamedTuple):
    """A stream that a vehicle must join without the right of way."""

    position: float  # where it comes into their way
    limit: float
    passing: list[Passing]  # in order


class Favour(NamedTuple):
    """Asks an automated vehicle of the stream to stay behind one that merges at this time and speed."""

    of: Passing
    t: float
    speed: float


class Approach(NamedTuple):
    cost: float
    speed: float
    favour: Favour | None = None


def best_approach(
    merge: Merge, kind: VehicleType, distance: float, speed: float, cruise: float, soonest: float
) -> Approach:
    """The cheapest steady speed that meets a gap. The slower it is than the stream, the longer that must be.

    `soonest` is when its leader lets it be there.
    """

    def judged(choice: float, spurt: float) -> Approach:
        # It learns whether it may merge as it would have to brake, and can spurt from there.
        deciding = min(choice * (1 + choice / (1.4 * kind.deceleration)), distance)
        decided = _arrival(kind, distance, speed, choice) - deciding / choice
        top = choice + spurt * max(UTMOST * merge.limit - choice, 0.0)
        time, reached = approach(deciding, choice, ASSURED * kind.acceleration, top)
        cost = max(max(reached, cruise) - min(choice, speed), 0.0) - max(cruise - speed, 0.0)
        cost += 0.3 * abs(choice - speed) + 0.5 * max(cruise - choice, 0.0)
        if soonest and decided + time < soonest:
            reached = min(choice, max(distance, kind.length / 100) / soonest)
            time = deciding / reached
            decided = soonest - time
        arrival = decided + time
        for other in merge.passing:
            in_line = decided + (deciding - 1.5 * kind.length) / other.speed
            late = other.t + SPARE - min(in_line, arrival - kind.headway / 2)
            if late <= 0:
                continue
            favour = Favour(other, arrival, reached)
            early = arrival + _time_to_follow(other.user, other.speed, reached) - other.t
            if not other.user.human and (slower := courteous_speed(favour)) is not None:
                return Approach(cost + COURTESY * max(other.speed - slower, 0.0), choice, favour)
            return Approach(cost + (MISSED * (1 + min(early, late)) if early > 0 else 0.0), choice)
        return Approach(cost, choice)

    choices = [max(speed, SLOWEST * merge.limit), *_choices(merge.limit)]
    return min((judged(choice, spurt) for choice in choices for spurt in SPURTS), key=lambda each: each.cost)


def favour_for_queue(us: Passing, free: float, queue: Iterable[Waiting]) -> Favour | None:
    """Lets in all who would be there before us, as far as it can. From `free` on, nobody else is in their way."""
    favour, arrival = None, _timing(us, max(limit for _, limit in us.stretches))[0]
    for ready, lead_in, speed, kind in queue:
        if ready + lead_in > arrival + kind.headway:
            break
        leaves = max(ready, free)
        wider = Favour(us, leaves + lead_in, speed)
        if (steady := courteous_speed(wider)) is None:
            break
        favour, free, arrival = wider, leaves + FOLLOW_UP * kind.headway, _timing(us, steady)[0]
    return favour


def courteous_speed(favour: Favour) -> float | None:
    """The highest steady speed that does the favour. None if it would have to brake or crawl for that."""
    user, stretches = favour.of.user, favour.of.stretches
    room = user.kind.deceleration * sum(length for length, _ in stretches) / 2
    top = max(limit for _, limit in stretches)
    floor = min(course.lowest_limit for course in user.places)  # it must slow to that anyway
    for choice in reversed(_choices(top)):
        if user.speed**2 - choice**2 > room or choice < min(floor, top):
            break
        t, speed = _timing(favour.of, choice)
        if t > favour.t + _time_to_follow(user, speed, favour.speed):
            return choice
    return None


def _timing(passing: Passing, steady: float) -> tuple[float, float]:
    """When it comes into the conflict, and how fast, if it goes no faster than `steady`."""
    user, stretches = passing.user, passing.stretches
    change = _arrival(user.kind, 0.0, user.speed, min(steady, stretches[0][1]))
    return change + sum(length / min(steady, limit) for length, limit in stretches), min(steady, stretches[-1][1])


def _choices(limit: float) -> list[float]:
    return [limit * (SLOWEST + (1 - SLOWEST) * step / (CHOICES - 1)) for step in range(CHOICES)]


def _arrival(kind: VehicleType, distance: float, speed: float, steady: float) -> float:
    rate = ASSURED * kind.acceleration if steady > speed else -kind.deceleration / 4
    return (distance + (steady - speed) ** 2 / (2 * rate)) / steady


def _time_to_follow(follower: RoadUser, speed: float, leaders_speed: float) -> float:
    """How long after its leader it may come into the conflict."""
    reaction = HUMAN_REACTION if follower.human else follower.kind.headway
    return reaction + SPARE + max(speed**2 - leaders_speed**2, 0.0) / (2 * follower.kind.deceleration * speed)
