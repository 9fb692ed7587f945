"""The speed at which to come to a lane change, so as to arrive beside a gap."""

from __future__ import annotations

from typing import NamedTuple

from cav_corridor_ros.interlocking.right_of_way import HUMAN_REACTION
from cav_corridor_ros.model.vehicle_type import VehicleType

SLOWEST = 0.55  # share of the stream's speed
CHOICES = 16
SPARE = 0.2  # s at either end of a gap
MISSED = 15.0  # m/s of speeding up that are worth a second less of overlap with another vehicle


class Merge(NamedTuple):
    """A stream that a vehicle must join without the right of way."""

    position: float  # where it comes into their way
    limit: float
    passing: list[tuple[float, float]]  # when each of them is likely to be there, from now, and how fast


def merging_speed(
    merge: Merge, kind: VehicleType, distance: float, speed: float, cruise: float, soonest: float
) -> float:
    """The cheapest steady speed that meets a gap. The slower it is than the stream, the longer that must be.

    `soonest` is when its leader lets it be there.
    """

    def cost(choice: float) -> float:
        rate = kind.acceleration * 0.8 if choice > speed else -kind.deceleration / 4
        arrival = (distance + (choice - speed) ** 2 / (2 * rate)) / choice
        if soonest and arrival < soonest:  # with no room left to slow in, `arrival` is negative
            arrival, choice = soonest, min(choice, max(distance, kind.length / 100) / soonest)
        # One that is to go first must be past by the time that we would have to brake for it.
        deciding = choice * (1 + choice / (1.4 * kind.deceleration))
        overlap = 0.0
        for passing, theirs in merge.passing:
            before = HUMAN_REACTION + max(theirs**2 - choice**2, 0.0) / (2 * kind.deceleration * theirs)
            after = max((2.5 * kind.length + deciding * (theirs / choice - 1)) / theirs, kind.headway)
            overlap += max(min(arrival + before - passing, passing - arrival + after) + SPARE, 0.0)
        gained = max(max(choice, cruise) - min(choice, speed), 0.0) - max(cruise - speed, 0.0)
        return MISSED * overlap + gained + 0.3 * abs(choice - speed) + 0.5 * max(cruise - choice, 0.0)

    choices = [merge.limit * (SLOWEST + (1 - SLOWEST) * step / (CHOICES - 1)) for step in range(CHOICES)]
    return min([max(speed, choices[0]), *choices], key=cost)
