"""Where a standing vehicle would block another stream.

Chains are cut into legs wherever a lane runs alone. All routes that make one turn at one junction then
share a leg, and legs are compared in place of routes.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from cav_corridor_ros.road.conflicts import find_conflicts
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.road.pieces import Chain, RoadPiece, Section

Span = tuple[float, float]


@dataclass(eq=False)
class Place:
    """What the stretches of one zone have in common. Places that turn out to be one are joined."""

    kind: ZoneKind
    name: str = ""
    _part_of: Place | None = None

    @property
    def whole(self) -> Place:
        whole = self
        while whole._part_of:
            whole._part_of = whole._part_of._part_of or whole._part_of  # shortens the next search
            whole = whole._part_of
        return whole

    def join(self, other: Place) -> None:
        ours, theirs = self.whole, other.whole
        if ours is not theirs:
            theirs._part_of = ours
            if theirs.kind != ours.kind:
                ours.kind = ZoneKind.INTERSECTION


@dataclass(frozen=True)
class Stretch:
    """Part of a course or a leg."""

    start: float
    stop: float
    place: Place
    rank: int  # zones are named in this order: that of the first course that contests it, or as declared


@dataclass(eq=False)
class _Leg:
    chain: Chain
    continues: bool  # an earlier leg, so whatever is under way at its start began there
    rank: int  # of the first course that drives it
    stretches: list[Stretch] = field(default_factory=list)


def runs(stretches: Iterable[Stretch], within: float, lap: float | None) -> list[tuple[Span, list[Stretch]]]:
    """Gathers stretches that are less than `within` apart, across the seam of a circuit too."""
    found: list[tuple[Span, list[Stretch]]] = []
    for stretch in sorted(stretches, key=lambda stretch: stretch.start):
        if found and stretch.start < found[-1][0][1] + within:
            (start, stop), members = found[-1]
            members.append(stretch)
            found[-1] = (start, max(stop, stretch.stop)), members
        else:
            found.append(((stretch.start, stretch.stop), [stretch]))
    while lap and len(found) > 1 and found[0][0][0] + lap < found[-1][0][1] + within:
        (_, wrapped_stop), wrapped = found.pop(0)
        (start, stop), members = found[-1]
        found[-1] = (start, max(stop, wrapped_stop + lap)), members + wrapped
    return found


def find_junctions(chains: Mapping[Course, Chain], room: float) -> dict[Course, list[Stretch]]:
    """Between two junctions there must be `room` to wait, or they are passed as one."""
    crowded = _crowded_sections({piece for chain in chains.values() for piece in chain.places})
    legs: dict[object, _Leg] = {}
    driven: dict[Course, list[tuple[_Leg, list[float]]]] = {course: [] for course in chains}
    for rank, (course, chain) in enumerate(chains.items()):
        for pieces, starts, continues, closed in _legs(chain, crowded):
            key = pieces, continues, closed
            if key not in legs:
                own = [start - starts[0] for start in starts]
                end = chain.end if closed else own[-1] + pieces[-1].length
                legs[key] = _Leg(Chain(chain.route, pieces, own, end, closed), continues, rank)
            driven[course].append((legs[key], starts))

    for ours, theirs in _meetings(list(legs.values())):
        _contest(ours, theirs)
    for leg in legs.values():
        leg.stretches = _joined(leg.stretches, room, None)

    junctions = {}
    for course, parts in driven.items():
        lap = course.length if course.closed else None
        stretches = (stretch for leg, starts in parts for stretch in _placed(leg, starts, lap))
        junctions[course] = _joined(stretches, room, lap)
    return junctions


def _crowded_sections(pieces: Iterable[RoadPiece]) -> set[Section]:
    """Those in which a vehicle can touch any but the ones in line with it on its lane."""
    return {
        piece.section
        for piece in pieces
        for other, patches in piece.contacts.items()
        if other.section.lane != piece.section.lane
        or abs(other.section.number - piece.section.number) > 1
        or len(patches) > 1
    }


def _legs(
    chain: Chain, crowded: set[Section]
) -> Iterator[tuple[tuple[RoadPiece, ...], list[float], bool, bool]]:
    """From each piece that runs alone to the next: the pieces, their starts, `continues` and `closed`."""
    pieces, starts = tuple(chain.pieces), list(chain.starts)
    cuts = [place for place, piece in enumerate(pieces) if piece.section not in crowded]
    if not cuts:
        yield pieces, starts, False, chain.closed
        return
    if chain.closed:
        cuts.append(cuts[0] + len(pieces))
        pieces, starts = 2 * pieces, starts + [start + chain.end for start in starts]
    else:
        cuts = [0, *cuts, len(pieces) - 1]
    for number, (first, last) in enumerate(itertools.pairwise(cuts)):
        yield pieces[first : last + 1], starts[first : last + 1], chain.closed or number > 0, False


def _meetings(legs: Sequence[_Leg]) -> Iterator[tuple[_Leg, _Leg]]:
    """Each pair of legs that touch, once."""
    users: dict[RoadPiece, list[int]] = defaultdict(list)
    for number, leg in enumerate(legs):
        for piece in leg.chain.places:
            users[piece].append(number)
    for number, leg in enumerate(legs):
        touched = {other for piece in leg.chain.places for other in piece.contacts}
        for met in sorted({user for piece in touched for user in users[piece] if user >= number}):
            yield leg, legs[met]


def _contest(ours: _Leg, theirs: _Leg) -> None:
    for conflict in find_conflicts(ours.chain, theirs.chain):
        sides = (ours, conflict.junction, theirs), (theirs, conflict.mirrored().junction, ours)
        if any(leg.continues and start == -math.inf for leg, (start, _), _ in sides):
            continue
        in_line = conflict.ahead.exit - conflict.junction[1] > ours.chain.kind.length
        place = Place(ZoneKind.MERGE if in_line else ZoneKind.INTERSECTION)
        for leg, (start, stop), other in sides:
            if math.isfinite(start):
                leg.stretches.append(Stretch(start, stop, place, other.rank))


def _placed(leg: _Leg, starts: Sequence[float], lap: float | None) -> Iterator[Stretch]:
    """A leg's stretches on a course. None starts late, or a car that waits at it would be in a conflict."""
    shifts = [start - own for start, own in zip(starts, leg.chain.starts, strict=True)]
    least, most = min(shifts) - 1e-9, max(shifts)
    for stretch in leg.stretches:
        back = lap if lap and stretch.start + least >= lap else 0.0
        yield Stretch(stretch.start + least - back, stretch.stop + most - back, stretch.place, stretch.rank)


def _joined(stretches: Iterable[Stretch], within: float, lap: float | None) -> list[Stretch]:
    joined = []
    for span, members in runs(stretches, within, lap):
        for member in members:
            members[0].place.join(member.place)
        joined.append(Stretch(*span, members[0].place, min(member.rank for member in members)))
    return joined
