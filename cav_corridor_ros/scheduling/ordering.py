"""Which gaps a car takes: the earliest that it can reach without holding up anyone who is booked.

Times are worked out along the route, as in Newell's model: a car is at each position as early as its own
pace allows, but no earlier than a headway after its leaders have made room. It tries to go ahead of
everyone whose order is still open, and yields to those for whom it would then be too late.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.planning import State
from cav_corridor_ros.road.conflicts import Conflict
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.pace import GENTLE, ramped, travel_times
from cav_corridor_ros.scheduling.requests import Request
from cav_corridor_ros.scheduling.trip import Trip

TRACKING_TIME = 0.1  # s added to the headway, for cars that are a little off their plans
NO_ROOM_TO_SLOW = 8.0  # vehicle lengths; junctions that are closer than this are passed at one go
MOST_DAWDLING = 1.0  # s that a car may lose between junctions, to fit a gap at each
QUEUING = 3.0  # s of delay that show a junction to be busy
BINDING_WITHIN = 5.0  # s; a leader that is always further ahead than this cannot matter


def planned_headway(kind: VehicleType) -> float:
    return kind.headway + TRACKING_TIME


@dataclass(eq=False)
class BookedConflict:
    """A conflict with a booked car."""

    other: Trip
    booking: Booking
    conflict: Conflict
    yields: bool
    open: bool  # whether we may still yield instead of going first
    grace: float = 0.0  # s of the other's headway that we may take, rather than give up a place that we have


class PassingOrder:
    """A car's order among the others, and the earliest time at each position in that order."""

    def __init__(self, request: Request, conflicts: list[BookedConflict], layout: Layout) -> None:
        self.request, self._layout, self._conflicts = request, layout, conflicts
        self.start, self._kind = request.start, request.trip.car.kind
        goal = max(request.goal, self.start.position + self._kind.length / 4)
        count = math.ceil(3 * (goal - self.start.position) / self._kind.length) + 2
        self._grid = np.linspace(self.start.position, goal, count)
        self._ceiling = request.pace.ceiling(self._grid)
        self._speeds = self._own_speeds(self._grid, self._ceiling)
        self._free = travel_times(self._grid, self._speeds)
        self._room_at = np.full(count, -np.inf)  # when the leaders have made room
        self._bottlenecks = self._find_bottlenecks() if request.may_wait else []
        self._leaders: dict[BookedConflict, Floats] = {}
        self._deadlines: dict[BookedConflict, Floats] = {}
        for booked in conflicts:
            if booked.yields:
                self._follow(booked)
            else:
                self._deadlines[booked] = self._deadline(booked)
        self._settle()

    @property
    def followers(self) -> list[BookedConflict]:
        """Those for whom we must not be late, and need not be."""
        slacks = {booked: self._slack(deadline) for booked, deadline in self._deadlines.items()}
        return [e for e, slack in slacks.items() if -self._kind.headway / 2 < slack < 4 * BINDING_WITHIN]

    @property
    def pushed(self) -> set[Trip]:
        """Those that must stay behind us, and that we are too late for. Their bookings are void."""
        return {e.other for e, deadline in self._deadlines.items() if self._slack(deadline) < 0}

    @property
    def leaders(self) -> list[BookedConflict]:
        """Those that may hold us up."""
        return [
            e
            for e, times in self._leaders.items()
            if (times > self._earliest - BINDING_WITHIN).any() or e.booking.stops
        ]

    @property
    def busy_stretches(self) -> list[tuple[float, float]]:
        """The runs of junctions that it queues for. There, any time that it loses is lost to others too."""
        delays = self._earliest - self._free - self.request.start.t
        return [
            (float(self._grid[run.start]), float(self._grid[run.stop - 1]))
            for run in self._bottlenecks
            if QUEUING < delays[run.start] < math.inf
        ]

    def yield_to(self, booked: BookedConflict) -> None:
        del self._deadlines[booked]
        self._follow(booked)
        self._settle()

    def wait(self, seconds: float) -> None:
        self.start = State(self.start.t + seconds, self.start.position, self.start.speed)
        self._settle()

    def _own_speeds(self, positions: Floats, ceiling: Floats) -> Floats:
        speeds = ramped(positions, ceiling, self.start.speed, self._kind)
        previous = self.request.previous
        if previous:
            # What it was booked to do stays possible, so that it keeps the gaps that it has.
            booked = np.interp(positions, previous.positions, previous.speeds, right=0.0)
            speeds = np.maximum(speeds, np.minimum(booked, ceiling))
        return speeds

    def _find_bottlenecks(self) -> list[slice]:
        """The runs of junctions ahead, on the grid."""
        runs: list[list[float]] = []
        for first, last in self._layout.junctions(self.request.trip.course, self._grid[0], self._grid[-1]):
            if runs and first < runs[-1][1] + NO_ROOM_TO_SLOW * self._kind.length:
                runs[-1][1] = last
            else:
                runs.append([first, last])
        gap = resting_gap(self._kind)
        cells = (np.searchsorted(self._grid, (first - gap, last)) for first, last in runs)
        return [slice(first, last) for first, last in cells if 0 < first < last]

    def _time_lost_early(self) -> Floats:
        """A car that dawdles in a junction keeps others out, so it takes that delay on the way there.

        It leaves a little of it for later if it would otherwise miss its gap.
        """
        not_before = self._room_at.copy()
        for run in self._bottlenecks:
            free = self._free[run]
            delay = (not_before[run] - free).max()
            if math.isfinite(delay):
                allowed = min(
                    [delay, *((deadline[run] - free).min() for deadline in self._deadlines.values())]
                )
                early = max(allowed - 1e-6, delay - MOST_DAWDLING)
                not_before[run] = np.maximum(not_before[run], free + early)
        return not_before

    def _follow(self, booked: BookedConflict) -> None:
        booked.yields = True
        booking = booked.booking
        needed = booked.conflict.behind.needed(self._grid + resting_gap(self._kind))
        gone = booking.end if booking.ending == Ending.LEAVES else math.inf
        times = np.interp(needed, booking.positions, booking.times, left=-math.inf, right=gone)
        if booking.stops and self.request.ending == Ending.CONTINUES:
            # It cannot drive on through its goal with a car that stands just beyond it.
            beyond = (
                self._grid[-1] + resting_gap(self._kind) + 2 * planned_headway(self._kind) * self._speeds[-1]
            )
            if booked.conflict.behind.limit(booking.last_position) < beyond:
                times[-1] = math.inf
        self._leaders[booked] = times = times + planned_headway(self._kind)
        np.maximum(self._room_at, times, out=self._room_at)

    def _deadline(self, booked: BookedConflict) -> Floats:
        """The latest time at each position that leaves the other car its booking."""
        booking, kind = booked.booking, booked.other.car.kind
        allowed = booked.conflict.ahead.limits(self._grid) - resting_gap(kind)
        times: Floats = np.interp(allowed, booking.positions, booking.times, right=math.inf)
        return times - planned_headway(kind)

    def _slack(self, deadline: Floats) -> float:
        due = deadline < math.inf
        return float((deadline[due] - self._earliest[due]).min(initial=math.inf))

    def _settle(self) -> None:
        """Yielding only ever makes us later, so this ends."""
        while True:
            self._not_before = self._time_lost_early()
            if self.request.may_wait:
                self._delay_start()
            self._earliest = self._free + np.maximum.accumulate(
                np.maximum(self._not_before - self._free, self.start.t)
            )
            queues = self._joins_parked_cars()
            missed = [e for e in self._deadlines if e.open and self._misses(e, queues)]
            if not missed:
                break
            for booked in missed:
                del self._deadlines[booked]
                self._follow(booked)
        self._find_end()

    def _misses(self, booked: BookedConflict, queues: bool) -> bool:
        deadline = self._deadlines[booked]
        late = self._earliest > deadline + booked.grace
        if queues:
            # Whoever is behind ends up in the same queue, so giving way would gain them nothing.
            return bool((late & (self._earliest < math.inf)).any())
        parks_in_its_way = self.request.ending == Ending.PARKS and deadline[-1] < math.inf
        return parks_in_its_way or bool(late.any())

    def _joins_parked_cars(self) -> bool:
        cuts = [e.booking.ending for e, times in self._leaders.items() if times[-1] == math.inf]
        return self.request.trip.on_road and Ending.PARKS in cuts and Ending.WAITS not in cuts

    def _delay_start(self) -> None:
        """Starts late enough to keep above the slowest speed all the way."""
        distance = self._grid - self._grid[0]
        slowing = np.sqrt(
            np.maximum(self.start.speed**2 - 2 * GENTLE * self._kind.deceleration * distance, 0.0)
        )
        slowest = np.minimum(np.maximum(slowing, 1.2 * self.request.pace.slowest), self._speeds)
        latest = self._not_before - travel_times(self._grid, slowest)
        departure = float(latest[latest < math.inf].max(initial=self.start.t))
        # On a tenth of a second, so that a simulator's step does not make it late from the outset.
        self.start = State(math.ceil(departure * 10 - 1e-6) / 10, self.start.position, self.start.speed)

    def _find_end(self) -> None:
        """Where a leader's booking stops short, so does ours, but not in a junction."""
        self.ending, self.blocker = self.request.ending, None
        reached = int(np.searchsorted(self._earliest, math.inf))
        end = float(self._grid[max(reached, 1) - 1])
        if reached < len(self._grid):
            cuts = [e for e, times in self._leaders.items() if times[reached] == math.inf]
            cut = max(cuts, key=lambda e: (e.booking.ending == Ending.WAITS, e.booking.stops))
            self.blocker, self.ending = cut.other, cut.booking.ending
            gap = resting_gap(self._kind)
            junction = self._layout.junction_at(self.request.trip.course, end, gap, gap)
            if junction and junction[0] + gap > self.start.position:
                end = junction[0]
        self.stops = stops = self.ending in (Ending.PARKS, Ending.WAITS)
        if stops and self.request.trip.on_road:
            end = max(end, self.start.position + self.start.speed**2 / (2 * self._kind.deceleration))
        self.end = end = max(end, self.start.position)

        self.positions = np.append(self._grid[self._grid < end - 1e-3], end)
        if stops and len(self.positions) == 2:  # from rest to rest, it has speed only in between
            self.positions = np.linspace(self.start.position, end, 3)
        count = len(self.positions)
        ceiling = self.request.pace.ceiling(self.positions)
        if stops:
            ceiling[-1] = 0.0
        self.speeds = self._own_speeds(self.positions, ceiling)
        free = travel_times(self.positions, self.speeds)
        not_before = np.resize(np.where(self._not_before < math.inf, self._not_before, -math.inf), count)
        self.times = free + np.maximum.accumulate(np.maximum(not_before - free, self.start.t))
