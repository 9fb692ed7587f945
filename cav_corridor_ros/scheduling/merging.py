"""The speed at which to come to a lane change, so as to arrive beside a gap."""

from __future__ import annotations

from typing import NamedTuple

from cav_corridor_ros.interlocking.gaps import ASSURED, UTMOST, approach
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.scheduling.favours import (
    SLOWEST,
    SPARE,
    Favour,
    Passing,
    courteous_speed,
    steady_speeds,
    time_to_cover,
    time_to_follow,
)

SPURTS = (0.0, 0.35, 0.7, 1.0)  # shares of the speed up to the limit, gained on the last stretch
# Costs are in m/s of speeding up, which is where the fuel goes.
MISSED = 8.0  # for no gap, and again for each second by which there is none
COURTESY = 0.6  # for each m/s by which another slows


class Merge(NamedTuple):
    """A stream that a vehicle must join without the right of way."""

    position: float  # where it comes into their way
    limit: float
    passing: list[Passing]  # in order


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
        decided = time_to_cover(kind, distance, speed, choice) - deciding / choice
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
            early = arrival + time_to_follow(other.user, other.speed, reached) - other.t
            if not other.user.human and (slower := courteous_speed(favour)) is not None:
                return Approach(cost + COURTESY * max(other.speed - slower, 0.0), choice, favour)
            return Approach(cost + (MISSED * (1 + min(early, late)) if early > 0 else 0.0), choice)
        return Approach(cost, choice)

    choices = [max(speed, SLOWEST * merge.limit), *steady_speeds(merge.limit)]
    return min((judged(choice, spurt) for choice in choices for spurt in SPURTS), key=lambda each: each.cost)
