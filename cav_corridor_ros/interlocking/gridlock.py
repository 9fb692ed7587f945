"""Whether vehicles that stand at the ends of their grants would wait for each other in a ring."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping

from cav_corridor_ros.interlocking.holding import Holding
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.neighbours import Neighbours

CREEP = 0.1  # resting gaps; a ring with less room than this to move in counts as locked
JUST_PAST = 1e-6  # m


class RingSearch(ABC):
    """To get somewhere, a vehicle needs those in its way to get somewhere too, and so on down the queue.

    Free road makes each need smaller than the last, so the search soon ends. A ring is locked if the search
    comes back to a vehicle, and needs as much of it as before.
    """

    @abstractmethod
    def _end_of(self, name: str) -> float:
        """How far it is free to get."""

    @abstractmethod
    def _stand_from(self, name: str, needed: float) -> tuple[float, float]:
        """The first place from `needed` on at which it may stand, and the gap that it leaves there."""

    @abstractmethod
    def _needs(self, name: str, ends: Mapping[str, float], goal: float) -> Iterator[tuple[str, float]]:
        """Each vehicle that would stand in its way to `goal`, and how far that must get to be out of it."""

    def _is_locked(self, name: str, end: float, goal: float) -> bool:
        """Whether it could never get from `end` to `goal`."""
        ends, attainable = {name: end}, {name: end}
        wanted: dict[str, list[float]] = defaultdict(list)  # of each vehicle on the stack
        stack = [(name, iter([(name, goal)]))]
        while stack:
            for other, needed in stack[-1][1]:
                if needed <= attainable.get(other, self._end_of(other)):
                    continue
                needed, gap = self._stand_from(other, needed)
                if wanted[other] and needed > wanted[other][-1] - CREEP * gap:
                    return True
                wanted[other].append(needed)
                stack.append((other, self._needs(other, ends, needed + gap)))
                break
            else:
                other, _ = stack.pop()
                if stack:
                    attainable[other] = wanted[other].pop()
        return False


class Gridlock(RingSearch):
    """With no humans, where a junction is granted whole or not at all."""

    def __init__(self, layout: Layout, neighbours: Neighbours, holdings: Mapping[str, Holding]) -> None:
        self._layout, self._neighbours, self._holdings = layout, neighbours, holdings

    def short_of(self, holding: Holding, end: float) -> float:
        """`end`, or the line before which it must wait so as not to take the last free place in a ring.

        Only coming onto the road, or through a junction, adds a vehicle to a stretch.
        """
        name, since = holding.car.name, holding.offered
        # A ring may still turn a little and then lock, so nothing short of the whole way will do.
        goal = end + holding.course.length if holding.course.closed else holding.course.end
        for first, last in reversed(self._layout.junctions(holding.course, since, end)):
            if last < end:
                # If the ring is locked already, waiting cannot help.
                if not self._is_locked(name, end, goal) or self._is_locked(name, since, goal):
                    return end
                end = first
        return since if not holding.grant and self._is_locked(name, end, goal) else end

    def _end_of(self, name: str) -> float:
        return self._holdings[name].offered

    def _stand_from(self, name: str, needed: float) -> tuple[float, float]:
        holding = self._holdings[name]
        gap = resting_gap(holding.car.kind)
        junction = self._layout.junction_at(holding.course, needed, 0.0, gap)
        return junction[1] + JUST_PAST if junction else needed, gap

    def _needs(self, name: str, ends: Mapping[str, float], goal: float) -> Iterator[tuple[str, float]]:
        ours = self._holdings[name]
        start = ends.get(name, ours.offered)
        for other in self._neighbours.along(ours.course, start, goal):
            theirs = self._holdings[other]
            if other == name or theirs.car.human or not (theirs.grant or other in ends):
                continue
            rest = ends.get(other, theirs.offered)
            for behind, ahead in self._layout.conflicts(
                ours.course, (start, goal), theirs.course, (rest, rest)
            ):
                if (
                    behind.limit(rest) < goal
                    and rest > ahead.limit(start)
                    and not theirs.follows(name, ahead)
                ):
                    yield other, min(goal - behind.offset, behind.exit + JUST_PAST)
