"""Whether a gap in a stream that has the right of way is long enough, and at what speed."""

from __future__ import annotations

import math
from collections.abc import Iterable

from cav_corridor_ros.interlocking.scene import Lead, RoadUser
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import Meeting, SharedRoad

ASSURED = 0.8  # share of its acceleration, and of the limit, that a vehicle is counted on to reach
BRISK = 2.5  # lengths a second: it is counted on for more only where a merge needs that
UTMOST = 0.97  # share of the limit that a merge may need
HUMAN_REACTION = 1.0  # s
SPARE_GAP = 1.0  # s from our leaving a crossing to one with priority reaching it
HALVINGS = 4


def assured_speed(course: Course, position: float) -> float:
    """What a slower vehicle is counted on to speed up to, as it takes a gap."""
    return min(ASSURED * course.limit_at(position), BRISK * course.kind.length)


def human_stopping_distance(human: RoadUser) -> float:
    """Comfortably. One who is not braking yet carries on while they react."""
    kind, speed = human.kind, human.speed
    reaction = 0.0 if human.slows_down else HUMAN_REACTION
    reached = speed + (kind.acceleration * reaction if human.acceleration > kind.acceleration / 4 else 0.0)
    return (speed + reached) / 2 * reaction + reached**2 / (2 * kind.deceleration)


def approach(distance: float, speed: float, acceleration: float, top: float) -> tuple[float, float]:
    """The time to cover a distance, speeding up as far as `top`, and the speed then."""
    if distance <= 0:
        return 0.0, speed
    reached = max(min(math.sqrt(speed * speed + 2 * acceleration * distance), top), speed)
    return (distance + (reached - speed) ** 2 / (2 * acceleration)) / reached, reached


class Gaps:
    """As one vehicle finds them. It counts on its own latest arrival, and on the soonest of each other."""

    def __init__(self, road: SharedRoad, us: RoadUser, course: Course) -> None:
        self._road, self._us, self._course, self._position = road, us, course, us.places[course]

    def arrival(self, position: float, top: float = 0.0) -> tuple[float, float]:
        """Time and speed, if it speeds up to `top`, or at least to its assured speed."""
        us, limit = self._us, self._course.limit_at(position)
        speed = min(us.speed, (us.speed + limit) / 2)
        top = max(top, assured_speed(self._course, position))
        return approach(position - self._position, speed, ASSURED * us.kind.acceleration, top)

    def their_arrival(
        self, meeting: Meeting, other: RoadUser, there: float, goal: float
    ) -> tuple[float, float]:
        """One who is seen above the limit is taken to exceed each limit by as much."""
        time, speed, excess = 0.0, other.speed, 0.0
        follows = meeting.merges and not other.human  # from the moment at which we claim the conflict
        most = max(speed, assured_speed(meeting.theirs, goal)) if follows else math.inf
        for distance, limit in self._road.posted(meeting.theirs, there, goal):
            excess = excess or max(speed / limit, 1.0)
            top = min(excess * limit, most)
            passed, speed = approach(distance, min(speed, top), other.kind.acceleration, top)
            time += passed
        return time, speed

    def utmost(self, meeting: Meeting, leads: Iterable[Lead]) -> float:
        """The most that it can promise at a merge: within the limits, and no faster than a leader."""
        if not meeting.merges:
            return 0.0
        course, position, entry = self._course, self._position, meeting.behind.entry
        top = UTMOST * min(course.limit_at(each) for each in (position, (position + entry) / 2, entry))
        time, headway = self.arrival(entry, top)[0], self._us.kind.headway
        in_the_way = [
            lead.speed for lead in leads if lead.position + lead.speed * time < entry + headway * top
        ]
        return min([top, *in_the_way])

    def holds(self, meeting: Meeting, other: RoadUser, there: float, top: float, lenient: bool) -> bool:
        """`lenient`: the line is lifted already, and is not to fall over a trifle."""
        time, speed = self.arrival(meeting.behind.entry if meeting.merges else meeting.clear, top)
        their_time, their_speed = self.their_arrival(meeting, other, there, meeting.ahead.entry)
        if not meeting.merges:
            return time + (SPARE_GAP / 2 if lenient else SPARE_GAP) < their_time
        # As we come into its way, it must be able to follow us.
        reaction = HUMAN_REACTION / 2 if lenient or not other.human else HUMAN_REACTION
        furthest = self.furthest_follower(meeting, other, their_speed, meeting.behind.entry, speed, reaction)
        return there < furthest and time < self.their_arrival(meeting, other, there, furthest)[0]

    def speed_needed(self, meeting: Meeting, other: RoadUser, there: float, utmost: float) -> float:
        """The least at which the gap holds with its whole margin, or else `utmost`."""
        low, high = max(self._us.speed, assured_speed(self._course, meeting.behind.entry)), utmost
        if high <= low:
            return min(high, self._us.speed)
        if self.holds(meeting, other, there, low, lenient=False):
            return 0.0
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            low, high = (low, middle) if self.holds(meeting, other, there, middle, False) else (middle, high)
        return high

    def furthest_follower(
        self,
        meeting: Meeting,
        other: RoadUser,
        their_speed: float,
        position: float,
        speed: float,
        reaction: float,
    ) -> float:
        """How far the other may be, and still follow us without braking harder than is comfortable."""
        rule, deceleration = meeting.ahead, other.kind.deceleration
        slide = speed**2 / (2 * max(deceleration, self._us.kind.deceleration))
        stop = max(rule.entry, position + slide + rule.offset) - their_speed**2 / (2 * deceleration)
        return min(rule.limit(position), stop) - reaction * their_speed
