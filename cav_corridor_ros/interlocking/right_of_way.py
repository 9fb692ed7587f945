"""The safety kernel of a road that humans share: how far an automated vehicle may go, by the rules."""

from __future__ import annotations

import math
from bisect import bisect_right
from typing import NamedTuple

from cav_corridor_ros.interlocking.gaps import HUMAN_REACTION, Gaps, assured_speed, human_stopping_distance
from cav_corridor_ros.interlocking.scene import Lead, RoadUser, Scene
from cav_corridor_ros.model.margins import resting_gap, standing_speed, stopping_distance
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import DRAWN_BACK, Meeting, SharedRoad, StopLine
from cav_corridor_ros.road.rules import Colour, Light

SPARE_YELLOW = 0.3  # s from our passing a line to its red
NEXT_LOOK = 0.1  # s
NEAREST = 2  # leaders that are looked at: the first may change lanes, and reveal the second
LONGEST_GAP = 12.0  # s of driving beyond which nobody is looked for


class Leeway(NamedTuple):
    until: float  # the clearance
    line: float  # the nearest stop line or give-way line that is not lifted
    leads: list[Lead]
    waits_for: list[RoadUser]  # at lines
    lifted: float  # so far, every line is
    least_speed: float  # that it is counted on for, through a gap or to a line before its red
    asks: list[RoadUser]  # to follow it into a merge


class RightOfWay:
    """Works out one vehicle's clearance from one scene. It remembers nothing, and knows of no plan.

    1. The clearance ends behind where each leader would stop if it braked as hard as it can.
    2. It enters a conflict that another automated vehicle has claimed only behind that one.
    3. It ends at a signal, unless the vehicle gets past the line before the red.
    4. It ends at a give-way line, unless the gap holds even if those with priority speed up to the limit.
    5. A lifted line falls again only while the vehicle can stop comfortably, or to avoid a collision.
    6. It gives back its claim on a merge to an automated vehicle that is ahead, has a gap, and asks.
    7. It grows no longer past an automated vehicle that may have driven on unseen.
    """

    def __init__(self, road: SharedRoad, scene: Scene, us: RoadUser, course: Course, reaction: float) -> None:
        self._road, self._scene, self._us, self._course = road, scene, us, course
        self._position = position = us.places[course]
        self._stop = position + stopping_distance(us.speed, reaction, us.kind.deceleration)
        self._hard_stop = position + stopping_distance(us.speed, reaction, us.kind.braking)
        # Noise may put a vehicle that waits at a line just past it.
        self._overshoot = 0.0 if us.speed > 4 * standing_speed(us.kind) else us.kind.margin
        self._until = self._line = math.inf
        self._waits_for: list[RoadUser] = []
        self._leads: dict[RoadUser, Lead] = {}
        self._gaps = Gaps(road, us, course)
        self._needed: list[tuple[float, float]] = []  # for a gap: where it would wait, and the speed
        self._asked: list[tuple[Meeting, float, RoadUser, float]] = []

    def leeway(self, reach: float, halt_at: float = math.inf) -> Leeway:
        """A line is lifted only once it is within `reach`, and then for all the conflicts that it guards."""
        self._halt(halt_at)
        position, wanted, scene = self._position, reach, self._scene
        unseen, least_speed = math.inf, 0.0
        for line in self._road.lines(self._course):
            if line.wait > reach:
                unseen = min(unseen, line.wait)
            elif position < line.position + self._overshoot and not self._may_pass(line):
                self._halt(self._waiting_place(line))
            elif position < line.position and self._line > line.wait and self._is_committed(line.wait):
                least_speed = max(least_speed, self._speed_to_pass(line))
        entered, gap_at, in_the_way = [], math.inf, False
        for meeting in self._road.meetings(self._course):
            if meeting.wait > reach or meeting.wait > self._line:
                unseen = min(unseen, meeting.wait)
                break
            if position <= meeting.ahead.exit:
                if position < meeting.clear and not meeting.priority and meeting.behind.entry > -math.inf:
                    gap_at = min(gap_at, meeting.wait)
                in_the_way |= -math.inf < meeting.behind.entry < position < meeting.clear
                if position <= meeting.behind.entry:
                    entered.append(meeting)
                    wanted = max(wanted, meeting.behind.entry + self._us.kind.length)
                if meeting.theirs in scene.on:
                    self._meet(meeting, *scene.on[meeting.theirs])
        for touch, user in scene.obstacles.get(self._course, ()):
            if self._course.closed and touch < position - user.kind.length:
                touch += self._course.length
            if touch > position - user.kind.length / 2:
                self._stand_for(user, touch)
        if not (in_the_way and self._us.starved):  # those ahead may be waiting for whoever it holds up
            self._keep_junctions_clear(entered)
        asks = [other for _, wait, other, _ in self._asked if wait < self._line]
        least_speed = max([least_speed, *(speed for wait, speed in self._needed if wait < self._line)])
        for asked in self._asked:
            self._follow(*asked)
        # Beyond `reach` nothing has been looked at, so the clearance stops short of the next line there.
        lifted = min(self._line, wanted, unseen)
        return Leeway(
            min(self._until, lifted),
            self._line,
            list(self._leads.values()),
            self._waits_for,
            lifted,
            max(least_speed, assured_speed(self._course, position) if gap_at < lifted else 0.0),
            asks,
        )

    def leaves_room_behind(self) -> bool:
        """Whether it may appear where it is: nobody would have to brake for it harder than is comfortable."""
        position, speed = self._position, self._us.speed
        for meeting in self._road.meetings(self._course):
            if meeting.behind.entry < position <= meeting.ahead.exit:
                for there, other in zip(*self._scene.on.get(meeting.theirs, ((), ())), strict=True):
                    if other is self._us or there + meeting.behind.offset > position:
                        continue
                    furthest = self._gaps.furthest_follower(
                        meeting, other, other.speed, position, speed, HUMAN_REACTION
                    )
                    if there > furthest or other.claim > meeting.ahead.limit(self._hard_stop):
                        return False
        return True

    def _halt(self, line: float) -> None:
        self._line = min(self._line, line)

    def _is_committed(self, line: float) -> bool:
        return self._us.lifted > line and self._stop > line

    def _refuge(self, meeting: Meeting) -> float:
        """Infinite unless it is inside the junction, and can still stop there."""
        return (
            meeting.refuge if meeting.admitted < self._position and self._stop <= meeting.refuge else math.inf
        )

    def _waiting_place(self, line: StopLine) -> float:
        """From far back, a slow vehicle can never be sure of a green that is promised a little at a time."""
        light, us = self._scene.light(line), self._us
        moves_up = us.starved or self._position > line.wait + us.kind.margin
        return line.position if moves_up and light and light.colour is Colour.GREEN else line.wait

    def _may_pass(self, line: StopLine) -> bool:
        light, speed = self._scene.light(line), self._us.speed
        if self._us.lifted > line.wait and self._hard_stop > line.position + self._overshoot:
            return True
        if light is None or light.colour is Colour.RED:
            return False
        if light.colour is Colour.GREEN:
            can_stop = self._stop + speed * NEXT_LOOK < line.wait
            return can_stop or self._gaps.arrival(line.position)[0] + SPARE_YELLOW < light.red_in
        # On the green it needed the whole margin. It is not to brake hard for having lost a little of that.
        in_time = line.position - self._position < speed * (light.red_in - SPARE_YELLOW / 3)
        return in_time and self._is_committed(line.wait)

    def _speed_to_pass(self, line: StopLine) -> float:
        light, distance = self._scene.light(line), line.position - self._position
        time = light.red_in - 2 * SPARE_YELLOW if light else 0.0
        most = max(self._us.speed, assured_speed(self._course, self._position))
        return distance / time if distance < most * time else most

    def _meet(self, meeting: Meeting, positions: list[float], users: list[RoadUser]) -> None:
        behind, ahead, position = meeting.behind, meeting.ahead, self._position
        inside = position > behind.entry
        # Of two that are both in a conflict, whichever is further through it goes first.
        level = position + (ahead.offset - behind.offset) / 2
        first = bisect_right(positions, max(level, ahead.entry) if inside else ahead.entry)
        wait = min(behind.entry, self._refuge(meeting))
        if not inside and position < meeting.wait and not self._is_committed(meeting.wait):
            wait = meeting.wait
        found = 0
        for index in range(first, len(positions)):
            there, other = positions[index], users[index]
            if there > behind.exit or found == NEAREST:
                break
            if other is not self._us and not (
                other.human and (other.resting or there < meeting.their_change)
            ):
                found += 1
                self._follow(meeting, wait, other, there)
        if self._moves_off(meeting) and max(position, self._us.claim) > behind.entry:
            self._let_pass(meeting, positions[:first], users[:first])
        if inside:
            self._mind_the_unseen(meeting, level, users[:first])
            if not meeting.merges and self._stops_short(meeting):
                for there, other in zip(positions[:first], users, strict=False):
                    if other.human and self._goes_first(meeting, wait, other, there, False):
                        self._stand_for(other, position)
            return
        for index in range(first - 1, -1, -1):
            there, other = positions[index], users[index]
            if ahead.entry - there > LONGEST_GAP * meeting.theirs.highest_posted:
                break
            if other is self._us:
                continue
            behind_us = meeting.merges and not meeting.priority and there <= level
            if self._goes_first(meeting, wait, other, there, there > level):
                if not (behind_us and other.lifted > ahead.entry and self._has_gap(meeting, other, there)):
                    self._follow(meeting, wait, other, there)
                    continue
                self._asked.append((meeting, wait, other, there))
            if behind_us and not self._stays_back(meeting, other, there):
                utmost = self._gaps.utmost(meeting, self._leads.values())
                self._needed.append((wait, self._gaps.speed_needed(meeting, other, there, utmost)))
                if not other.human:
                    break  # it will follow us, and nobody behind it gets there sooner

    def _mind_the_unseen(self, meeting: Meeting, level: float, behind: list[RoadUser]) -> None:
        """One whose claim lies beyond where we would stop is no follower, wherever it was last seen."""
        us = self._us
        beyond = max(level + us.speed**2 / (2 * us.kind.braking), meeting.ahead.entry + us.kind.length)
        for other in behind:
            if other.unsure and other is not us and other.claim > beyond:
                self._stand_for(other, us.claim)

    def _moves_off(self, meeting: Meeting) -> bool:
        """Short of this conflict's end, it stands, or is in the junction and can stop on the spot."""
        position, width = self._position, self._us.kind.width
        inches = (
            position > min(meeting.wait + width, meeting.behind.entry - width)
            and self._hard_stop < position + width
        )
        return position < meeting.clear and (self._us.resting or inches)

    def _let_pass(self, meeting: Meeting, positions: list[float], users: list[RoadUser]) -> None:
        """Humans do not give way to a vehicle that stands, and one who has set off is slow to think again."""
        line = min(meeting.their_wait + self._us.kind.length / 4, meeting.ahead.limit(self._position))
        for there, other in zip(positions, users, strict=True):
            if (
                not other.human
                or other.speed < 4 * standing_speed(other.kind)
                or self._course in other.places
            ):
                continue
            this_branch = there > meeting.their_wait or meeting.their_lane.issuperset(other.places)
            if this_branch and there + human_stopping_distance(other) > line > -math.inf:
                self._stand_for(other, self._position)

    def _follow(self, meeting: Meeting, wait: float, other: RoadUser, there: float) -> None:
        entry, offset, exit = meeting.behind
        in_line = self._position <= there + offset
        if self._position <= entry and not (meeting.merges and in_line):
            self._halt(wait)
            self._waits_for.append(other)
            return
        slide = other.speed**2 / (2 * max(other.kind.braking, self._us.kind.braking)) if in_line else 0.0
        limit = there + slide + offset
        self._until = min(self._until, limit if limit > entry else wait)
        self._lead(Lead(other, there + offset, other.speed, wait, exit + offset))

    def _stand_for(self, other: RoadUser, position: float) -> None:
        self._until = min(self._until, position)
        self._lead(Lead(other, position, 0.0, -math.inf, math.inf))

    def _lead(self, lead: Lead) -> None:
        known = self._leads.get(lead.user)
        if known is None or (lead.wait, lead.position) < (known.wait, known.position):
            self._leads[lead.user] = lead

    def _goes_first(
        self, meeting: Meeting, wait: float, other: RoadUser, there: float, further: bool
    ) -> bool:
        """It is not in the conflict yet, and we can still keep out of its way."""
        us, entry, their_entry = self._us, meeting.behind.entry, meeting.ahead.entry
        if other.claim > their_entry:
            # A claim may be no more than doubt about where it will stop, which gives no right to go on.
            both_wait = other.resting and other.lifted <= their_entry
            # But one that may be well inside cannot be passed, so it has to go first.
            deep = other.claim > their_entry + other.kind.length
            if both_wait and deep != (us.claim > entry + us.kind.length) and (deep or us.resting):
                return deep
            return further or us.claim <= entry or not (us.lifted > entry or both_wait)
        if further and us in other.asks:
            return True
        their_stop = there + other.speed**2 / (2 * other.kind.deceleration)
        through = other.lifted > their_entry and not other.resting
        if through and their_stop + HUMAN_REACTION * other.speed > meeting.their_wait:
            return further or not (us.claim > entry or self._is_committed(wait))
        if self._is_left_over(meeting, other, there):
            return True
        if self._stays_back(meeting, other, there):
            return False
        light = self._their_light(meeting, other, there)
        runs_red = light is not None and light.colour is Colour.RED
        clearing = light is not None and self._position > meeting.admitted
        # A human with a fresh green may put their nose in its way, and then neither could move.
        starts = other.human and light is not None and light.colour is Colour.GREEN
        priority = meeting.priority or (clearing and not (starts and self._refuge(meeting) < math.inf))
        if not (priority or self._is_committed(wait)):
            return not self._has_gap(meeting, other, there)
        return self._takes_the_way(meeting, other, there, priority, runs_red, further)

    def _takes_the_way(
        self, meeting: Meeting, other: RoadUser, there: float, priority: bool, runs_red: bool, further: bool
    ) -> bool:
        """Against our priority or commitment, by not stopping and being there before us."""
        if priority and not (other.human and (runs_red or meeting.their_lane.issuperset(other.places))):
            return False  # a human who is too fast to give way on this branch is taking another
        entry, their_entry = meeting.behind.entry, meeting.ahead.entry
        their_wait = meeting.their_wait + other.kind.margin
        their_stop = there + other.speed**2 / (2 * other.kind.deceleration)
        if other.human and (there > their_wait or not priority):  # there is no line to expect them to stop at
            their_stop = there + human_stopping_distance(other)
        if (
            their_stop <= (min(their_wait, their_entry) if self._stop <= entry else their_entry)
            and not runs_red
        ):
            return False
        theirs = self._gaps.their_arrival(meeting, other, there, their_entry)[0]
        ours = self._gaps.arrival(
            entry if meeting.merges or not self._stops_short(meeting) else meeting.clear
        )[0]
        return theirs < ours or (further and meeting.merges)

    def _stops_short(self, meeting: Meeting) -> bool:
        """Of their lane, at full braking. The conflict begins sooner, by margins and swing."""
        crossing = self._us.kind.length + meeting.theirs.kind.width
        return self._hard_stop <= max(
            meeting.behind.entry, (meeting.behind.entry + meeting.clear - crossing) / 2
        )

    def _has_gap(self, meeting: Meeting, other: RoadUser, there: float) -> bool:
        utmost = self._gaps.utmost(meeting, self._leads.values())
        return self._gaps.holds(meeting, other, there, utmost, lenient=self._us.lifted > meeting.wait)

    def _their_light(self, meeting: Meeting, other: RoadUser, there: float) -> Light | None:
        line = meeting.their_line
        return self._scene.light(line) if line and there < line.position + other.kind.length else None

    def _is_left_over(self, meeting: Meeting, other: RoadUser, there: float) -> bool:
        """A human from the last green still waits inside, and would drive off as we roll up to turn.

        It is waited for until we have rested too.
        """
        line, us = meeting.their_line, self._us
        turns = self._position < meeting.admitted < math.inf and meeting.behind.entry < meeting.refuge
        inside = other.human and other.resting and line is not None and there > line.position
        return turns and inside and not (us.resting or us.lifted > meeting.wait)

    def _stays_back(self, meeting: Meeting, other: RoadUser, there: float) -> bool:
        """It waits, stops at its light, or is a human who has yet to change lanes."""
        if other.resting or (other.human and meeting.their_change > -math.inf):
            return True
        line, light = meeting.their_line, self._their_light(meeting, other, there)
        if line is None or light is None:
            return False
        # On a yellow only one who is seen to brake is believed to stop.
        braking = not other.speed or other.slows_down
        must_stop = light.colour is Colour.RED or (light.colour is Colour.YELLOW and braking)
        their_stop = there + other.speed**2 / (2 * other.kind.deceleration)
        return must_stop and their_stop <= line.position + other.kind.margin

    def _keep_junctions_clear(self, meetings: list[Meeting]) -> None:
        """It waits at the line, or else before the conflict, rather than stand in others' way."""
        crawl = 4 * standing_speed(self._us.kind)
        queue = min([math.inf, *(lead.position for lead in self._leads.values() if lead.speed < crawl)])
        for meeting in reversed(meetings):
            inside = min(meeting.behind.entry, self._refuge(meeting))
            line = meeting.wait if self._position < meeting.wait else inside
            full = (
                line < queue < meeting.clear + resting_gap(self._us.kind)
                or self._last_place(meeting.next_line) < meeting.clear
            )
            blocked = full and not (meeting.priority and meeting.merges)
            # Under a signal, turning vehicles are meant to wait inside.
            if meeting.their_line is None and not self._us.starved:
                blocked |= meeting.behind.entry < self._line < meeting.clear
            if blocked and not self._is_committed(line):
                self._halt(line)

    def _last_place(self, line: float) -> float:
        """Where it would stand, if those ahead that have yet to pass this line were held there."""
        place, gap = line, resting_gap(self._us.kind)
        for lead in sorted(self._leads.values(), key=lambda lead: -lead.position):
            if lead.position + lead.user.kind.length < line < lead.until:
                place = min(place - lead.user.kind.length, self._behind_when_held(lead, line)) - gap
        return place

    def _behind_when_held(self, lead: Lead, line: float) -> float:
        """A longer vehicle of ours waits further back than we would, out of more sweeps."""
        kind = lead.user.kind
        if lead.user.human or kind.length <= self._us.kind.length:
            return math.inf
        ((course, there),) = lead.user.places.items()
        shift = lead.position - there
        first = max(there, line - shift - (1 + DRAWN_BACK) * kind.length)
        return self._road.next_wait(course, first) + shift - resting_gap(kind)
