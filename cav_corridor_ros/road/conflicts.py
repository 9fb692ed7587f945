"""Where two vehicles can touch.

Plot one vehicle's position against the other's, and mark the pairs at which their footprints overlap. A
crossing is then a blob and a shared lane a diagonal band. Each connected region is one conflict, and two
vehicles pass it without touching if they agree on who goes first. A hexagon around the region gives the
one who goes second the same rule for crossings, merges, shared lanes and diverges: see `Rule`.

Overlaps are found once for each pair of pieces of road, as patches. Here they are stitched into regions.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.road.pieces import ALIKE, SAMPLES_PER_LENGTH, Chain, Patch

AROUND = [step for step in itertools.product((-1, 0, 1), repeat=2) if any(step)]
OVERRUN = 3.0  # vehicle lengths; a car that parks is cleared only for less than this past its route's end


class Rule(NamedTuple):
    """Until the leader passes `exit`, the follower stays short of max(`entry`, leader + `offset`)."""

    entry: float
    offset: float
    exit: float

    def limit(self, leader: float) -> float:
        entry, offset, exit = self
        return math.inf if leader > exit else leader + offset if leader + offset > entry else entry

    def limits(self, leader: Floats) -> Floats:
        return np.where(leader > self.exit, np.inf, np.maximum(self.entry, leader + self.offset))

    def needed(self, follower: Floats) -> Floats:
        """How far the leader must have come for the follower to be at `follower`: the inverse of `limits`."""
        return np.where(follower <= self.entry, -np.inf, np.minimum(self.exit, follower - self.offset))

    def shifted(self, follower: float, leader: float) -> Rule:
        return Rule(self.entry + follower, self.offset + follower - leader, self.exit + leader)


class Conflict(NamedTuple):
    """One conflict between our course and another, as the rule for each order of passing."""

    behind: Rule  # we follow
    ahead: Rule  # they follow

    @property
    def endless(self) -> bool:
        """Both drive the same circuit."""
        return self.behind.exit == math.inf

    @property
    def junction(self) -> tuple[float, float]:
        """Our positions from first being in their way, to being either past them or in line with them."""
        return self.behind.entry, min(max(self.ahead.entry, 0.0) - self.ahead.offset, self.ahead.exit)

    def shifted(self, ours: float, theirs: float) -> Conflict:
        return Conflict(self.behind.shifted(ours, theirs), self.ahead.shifted(theirs, ours))

    def mirrored(self) -> Conflict:
        return Conflict(self.ahead, self.behind)


def find_conflicts(ours: Chain, theirs: Chain) -> list[Conflict]:
    """Every conflict between two chains. On a circuit, each stands for all its shifts by whole laps."""
    return [
        Conflict(_rule(region, ours, theirs, endless), _rule(region.mirrored(), theirs, ours, endless))
        for region, endless in sorted(_regions(ours, theirs))
    ]


def _step(chain: Chain) -> float:
    """The most that two footprints in a row are apart."""
    return chain.kind.length / SAMPLES_PER_LENGTH


def _regions(ours: Chain, theirs: Chain) -> Iterator[tuple[Patch, bool]]:
    """The bounds of each region, and whether it runs on for ever. Regions are followed across seams."""
    patches = {
        (i, j): [patch.shifted(ours.starts[i], theirs.starts[j]) for patch in piece.contacts[other]]
        for i, piece in enumerate(ours.pieces)
        for other in piece.contacts.keys() & theirs.places.keys()
        for j in theirs.places[other]
    }
    within = max(_step(ours), _step(theirs))
    # An open chain has no second lap: the place after its last one stays empty.
    rows, columns = (len(chain.pieces) + (not chain.closed) for chain in (ours, theirs))
    laps_of: dict[tuple[int, int, int], tuple[int, int]] = {}
    for seed in sorted((i, j, n) for (i, j), found in patches.items() for n in range(len(found))):
        if seed in laps_of:
            continue
        laps_of[seed], endless = (0, 0), False
        members = [(seed[0], seed[1], patches[seed[:2]][seed[2]])]
        for i, j, patch in members:  # grows as it is read
            for down, across in AROUND:
                row, column = (i + down) % rows, (j + across) % columns
                for n, other in enumerate(patches.get((row, column), ())):
                    laps = (i + down) // rows, (j + across) // columns
                    known = laps_of.get((row, column, n))
                    if known == laps:
                        continue
                    if laps != (0, 0):
                        other = other.shifted(laps[0] * ours.end, laps[1] * theirs.end)
                    if not patch.adjoins(other, within):
                        continue
                    if known is None:
                        laps_of[row, column, n] = laps
                        members.append((i + down, j + across, other))
                    else:
                        _check_in_step(ours, theirs, laps[0] - known[0], laps[1] - known[1])
                        endless = True
        a, b, c, d, least, most = zip(*(patch for _, _, patch in members), strict=True)
        region = Patch(min(a), max(b), min(c), max(d), min(least), max(most))
        yield region.shifted(_to_first_lap(ours, min(a)), _to_first_lap(theirs, min(c))), endless


def _to_first_lap(chain: Chain, position: float) -> float:
    return -(position // chain.end) * chain.end if chain.closed else 0.0


def _check_in_step(ours: Chain, theirs: Chain, our_laps: int, their_laps: int) -> None:
    """A region that comes back to itself after these laps has a rule only if both drive as far meanwhile."""
    if our_laps != their_laps or abs(ours.end - theirs.end) > _step(ours) / 100:
        raise ValueError(
            f"circuits {ours.route!r} and {theirs.route!r} are never clear of each other yet differ in "
            "length or direction; put their cars on one route, or move the lanes further apart"
        )


def _rule(region: Patch, follower: Chain, leader: Chain, endless: bool) -> Rule:
    """The hexagon's three sides that face the follower."""
    unlike = ALIKE * (follower.kind.length + leader.kind.length)  # a shared piece is not quite their own
    from_the_start = endless or (not follower.closed and region.our_first <= 0)
    # A leader that stops a little past the end of its route is still there.
    to_the_end = not leader.closed and region.their_last >= leader.end - unlike
    beyond = OVERRUN * leader.kind.length if to_the_end else 0.0
    return Rule(
        entry=-math.inf if from_the_start else region.our_first - unlike,
        offset=region.least_lead - unlike,
        exit=math.inf if endless else region.their_last + beyond + unlike,
    )
