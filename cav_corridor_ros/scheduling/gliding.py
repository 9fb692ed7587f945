"""The next few seconds of an automated vehicle among humans.

Fuel goes into regaining speed. So a vehicle that will be held up slows early, to the one steady speed that
brings it there as the way opens, and those behind it roll through with it.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from itertools import pairwise

import numpy as np

from cav_corridor_ros.interlocking.right_of_way import Leeway
from cav_corridor_ros.interlocking.scene import RoadUser
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import EASING_TIME, parking_tolerance, reaction_time, resting_gap
from cav_corridor_ros.planning import State
from cav_corridor_ros.protocol.messages import Timetable, TimingPoint
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.courtesy import Courtesy
from cav_corridor_ros.scheduling.favours import SLOWEST
from cav_corridor_ros.scheduling.forecast import Ceiling, Drive, Forecast
from cav_corridor_ros.scheduling.merging import best_approach
from cav_corridor_ros.scheduling.pace import Pace
from cav_corridor_ros.scheduling.trip import Trip

STEP = 0.5  # s
STEPS = 8
LIMIT_USED = 0.995
SOFT = 0.7  # share of its deceleration with which a vehicle plans to stop
GLIDING = 0.45  # share of it with which it slows to glide: the sooner, the less speed it loses
COASTING = 0.3  # share of it with which it drops back from one who has cut in
ACCELERATION_USED = 0.9
SLOWEST_GLIDE = 0.3  # share of the limit; to crawl would only hold up those behind
LONGEST_GLIDE = 25.0  # s; a delay that is further off than this may yet dissolve
WORTH_GAINING = 0.2  # share of its speed, for a vehicle that is gliding
QUEUE = 0.6  # share of its speed below which traffic ahead of an entry is a queue
FLYING = 3.0  # lengths a second; at a lower limit it is cheap to stop for a gap
NEWS_AGE = 0.2  # s from a leader being seen to the last moment at which that is a follower's newest news
LEADER_TREND = 1.5  # s for which a leader is expected to keep its acceleration
TOLERANCE = 0.1  # share of its deceleration by which a timetable may differ from a new one
STEADY = 0.015  # share of its speed that is not worth gaining


def _safe_speed(room: float, headway: float, deceleration: float) -> float:
    """The highest from which a vehicle stops within `room`, if it brakes after `headway`."""
    lag = headway * deceleration
    return math.sqrt(lag * lag + 2 * deceleration * room) - lag if room > 0 else 0.0


class Glider:
    """For the vehicles of one course. Positions are those of the kernel's answer."""

    def __init__(self, corridor: Corridor, car: Car) -> None:
        course, kind, settings = corridor.course(car), car.kind, corridor.settings
        self._course, self._kind = course, kind
        self._soft = SOFT * kind.deceleration
        self._ceiling = Ceiling(course, LIMIT_USED, self._soft)
        positions = np.arange(0.0, course.length + kind.length, kind.length, dtype=np.float64)
        liked = Pace(corridor, car, anywhere=True).ceiling(positions)
        liked[liked > 0.98 * course.limits_at(positions)] = np.inf  # the limit alone holds there
        self._liked: list[float] = liked.tolist()
        self._reaction = reaction_time(car, settings) + NEWS_AGE
        self._headway = max(kind.headway, self._reaction + EASING_TIME)
        self._short = kind.margin + resting_gap(kind) / 3  # where the guard stops it, before a line
        self._gap = max(resting_gap(kind) - 2 * kind.margin, self._short)

    def reach(self, position: float, speed: float) -> float:
        """Lines must be lifted this far ahead for the vehicle not to slow for them."""
        soon = speed + STEP * self._kind.acceleration
        return position + soon * (self._headway + STEP + soon / (2 * self._soft)) + 2 * self._gap

    def cruise(self, position: float) -> float:
        """The highest speed that is worth gaining here."""
        return self._liked[min(max(int(position / self._kind.length), 0), len(self._liked) - 1)]

    def pace(self, drive: Drive | None) -> float:
        """The highest steady speed that is held up nowhere. Where the limit is lower, that counts instead."""
        if drive is None or not (drive.delays or drive.greens):
            return math.inf
        positions, times = drive.positions, drive.times
        pace = min([math.inf, *(self._steady_speed(drive, *green, True) for green in drive.greens.items())])
        if drive.delays:
            tightest = min(drive.delays, key=lambda n: (positions[n] - positions[0]) / (times[n] - times[0]))
            pace = min(pace, self._steady_speed(drive, tightest, times[tightest], False))
        slowest = max(SLOWEST_GLIDE * self._course.limit_at(positions[0]), 1.5 * self._kind.min_speed)
        return max(pace, slowest)

    def _steady_speed(self, drive: Drive, index: int, t: float, at_light: bool) -> float:
        """That brings it to one place of its drive at `t`."""
        stretches = [(b - a, self._ceiling.at(b)) for a, b in pairwise(drive.positions[: index + 1])]
        speed, paced, time = 0.0, 0.0, 0.0
        for _ in range(3):
            paced = sum(length for length, limit in stretches if limit >= speed)
            limited = sum(length / limit for length, limit in stretches if limit < speed)
            time = t - drive.times[0] - limited
            if time <= 0 or not paced:
                return math.inf
            # A light must be green by the time that the vehicle would have to brake for it.
            speed = (
                _safe_speed(paced - self._short, time + EASING_TIME + STEP, self._soft)
                if at_light
                else paced / time
            )
        return max(speed, paced / LONGEST_GLIDE)

    def acceleration(self, position: float, speed: float, after: float, pace: float, way: Leeway) -> float:
        """For the step that begins `after` seconds from now."""
        kind, soft, headway = self._kind, self._soft, self._headway
        ahead = position + speed * STEP / 2
        wanted = speed + ACCELERATION_USED * kind.acceleration * STEP
        wanted = min(wanted, max(pace, speed - GLIDING * kind.deceleration * STEP))
        wanted = min(wanted, self._ceiling.at(position + speed * STEP), self._ceiling.at(ahead))
        if way.line < math.inf:
            wanted = min(wanted, self._stopping_for(way.line - self._short - ahead))
        for lead in way.leads:
            trend = min(after + STEP, LEADER_TREND)
            their_speed = max(lead.speed + lead.user.acceleration * trend, 0.0) if lead.speed else 0.0
            there = (
                lead.position + (lead.speed + their_speed) / 2 * trend + their_speed * (after + STEP - trend)
            )
            if there > lead.until:
                continue
            room = there - self._gap - ahead
            easy = _safe_speed(room + their_speed**2 / (2 * soft), headway + STEP / 2, soft)
            if easy < wanted:
                firm = kind.deceleration
                needed = _safe_speed(room + their_speed**2 / (2 * firm), (headway + STEP) / 2, firm)
                if their_speed > speed - soft * STEP:
                    easy = max(easy, min(needed, speed - COASTING * firm * STEP))
                wanted = min(wanted, max(easy, self._stopping_for(lead.wait - self._short - ahead)))
        if speed < wanted < speed * (1 + STEADY) and wanted < LIMIT_USED * self._course.limit_at(position):
            wanted = speed
        if wanted < min(kind.min_speed, speed + kind.acceleration * STEP / 2) or wanted < kind.length / 50:
            wanted = 0.0
        return max(wanted - speed, -0.98 * kind.deceleration * STEP) / STEP

    def waypoints(self, start: State, pace: float, way: Leeway) -> list[TimingPoint]:
        """One wherever the acceleration changes."""
        position, speed, last = start.position, start.speed, math.nan
        points = [TimingPoint(start.t, position, speed, True)]
        for step in range(STEPS):
            acceleration = self.acceleration(position, speed, step * STEP, pace, way)
            if abs(acceleration - last) < self._kind.acceleration / 40 and speed + last * STEP >= 0:
                acceleration = last
                points.pop()
            position += STEP * (speed + acceleration * STEP / 2)
            speed, last = max(speed + acceleration * STEP, 0.0), acceleration
            points.append(TimingPoint(start.t + (step + 1) * STEP, position, speed, True))
        return points

    def has_room(self, position: float, speed: float, way: Leeway) -> bool:
        """Whether a vehicle that appears at this speed keeps its headway, and need not brake hard."""
        firm = 0.95 * self._kind.deceleration
        stop = position + self._short + speed * (self._reaction + speed / (2 * firm))
        return (
            stop <= way.line
            and position + speed * (self._reaction + speed / (2 * self._kind.braking))
            < way.until - self._short
            and all(
                stop <= lead.wait
                or position
                + self._gap
                + speed * self._headway
                + max(speed**2 - lead.speed**2, 0.0) / (2 * firm)
                <= lead.position
                for lead in way.leads
            )
        )

    def _stopping_for(self, room: float) -> float:
        return _safe_speed(room, EASING_TIME + STEP / 2, self._soft)


class Pilot:
    """Keeps one vehicle's timetable. It makes a new one only when the old no longer suits."""

    def __init__(
        self, trip: Trip, user: RoadUser, glider: Glider, courtesy: Courtesy, duration: float
    ) -> None:
        self._courtesy = courtesy
        self._trip, self._user, self.glider, self._duration = trip, user, glider, duration
        self._points: tuple[TimingPoint, ...] = ()
        self._final = False
        self._drive: Drive | None = None
        self._steady = math.inf
        self._merging: float | None = None
        self._goal = trip.course.end if trip.car.parks else math.inf
        self.entry_speed = trip.car.speed
        self.acceleration = 0.0  # that it plans now

    def may_enter(self, way: Leeway, may_slow: bool) -> bool:
        """Chooses its `entry_speed`. It waits for a gap in flowing traffic, but joins a queue slowly."""
        car = self._trip.car
        near = self.glider.reach(car.start, car.speed)
        queue = way.line < near or any(e.position < near and e.speed < QUEUE * car.speed for e in way.leads)
        for share in (1.0, 0.75, 0.5, 0.25, 0.0) if queue and may_slow else (1.0,):
            self.entry_speed = share * car.speed
            if self.glider.has_room(car.start, self.entry_speed, way):
                return True
        return False

    def review(self, t: float, way: Leeway, forecast: Forecast, lap: float, parked: bool) -> Timetable | None:
        """`way` counts positions from `lap`. `parked`: one that it is held by will never move again."""
        trip, glider, kind = self._trip, self.glider, self._trip.car.kind
        start, planned = self._present(t)
        if trip.course.closed and self._goal == math.inf and t >= self._duration:
            beyond = start.position + start.speed**2 / kind.deceleration - trip.car.start
            self._goal = trip.car.start + max(math.ceil(beyond / trip.course.length), 1) * trip.course.length
        here = State(t, start.position - lap, start.speed)
        pace = self._pace(here, forecast, way) if t >= trip.car.arrival else 0.0
        way = way._replace(line=min(way.line, self._goal - lap + kind.margin))
        wanted = glider.acceleration(here.position, here.speed, 0.0, pace, way)
        near = here.position + parking_tolerance(kind)
        final = trip.standing and wanted <= 0 and (parked or near + lap > self._goal)
        if self._points and final == self._final and trip.on_road:
            position, speed, self.acceleration = planned
            stands = not speed and wanted <= 0 and trip.standing and self._points[-1].speed == 0
            suits = abs(wanted - self.acceleration) < TOLERANCE * kind.deceleration
            on_plan = abs(position - start.position) < kind.length / 8
            if (stands and on_plan) or (suits and on_plan and t < self._points[-1].t - 2 * STEP):
                return None
        points = glider.waypoints(here, 0.0 if final else pace, way)
        self._points = tuple(point._replace(position=point.position + lap) for point in points)
        self._final, self.acceleration = final, wanted
        return Timetable(0, t, waypoints=self._points, final=final and not points[-1].speed)

    def _pace(self, here: State, forecast: Forecast, way: Leeway) -> float:
        course, speed = self._trip.course, here.speed
        cruise = max(self.glider.cruise(here.position), speed)
        drive = forecast.of(self._user)
        if drive and drive is not self._drive:
            self._drive, pace = drive, self.glider.pace(drive)
            # A forecast wavers, and each waver that it followed would cost fuel.
            wavers = speed < pace < min(course.limit_at(here.position), (1 + WORTH_GAINING) * speed)
            self._steady = min(speed if wavers else pace, self._courtesy.speed_for(self._user, course))
            self._merging = self._approach_merge(here, forecast, way)
        return max(min(self._steady, cruise if self._merging is None else self._merging), way.least_speed)

    def _approach_merge(self, here: State, forecast: Forecast, way: Leeway) -> float | None:
        """The speed at which to come to its next lane change, if it has one to choose."""
        kind, merge = self._trip.car.kind, forecast.merge_ahead(self._user, self._trip.course)
        if merge is None or merge.limit <= FLYING * kind.length:
            return None
        distance, liked = merge.position - here.position, self.glider.cruise(here.position)
        leaders = [lead for lead in way.leads if lead.wait == -math.inf and lead.position < merge.position]
        if distance < here.speed or here.speed < SLOWEST * merge.limit / 2:
            return None
        soonest = max(
            [0.0, *((merge.position - e.position) / e.speed + kind.headway for e in leaders if e.speed)]
        )
        if way.lifted > merge.position:
            return here.speed
        _, speed, favour = best_approach(merge, kind, distance, here.speed, min(liked, merge.limit), soonest)
        if favour:
            self._courtesy.ask(favour)
        forecast.keeps(self._user, speed, merge.position)
        return speed

    def _present(self, t: float) -> tuple[State, tuple[float, float, float]]:
        """Its last report carried on to now, and where its timetable has it."""
        trip, state = self._trip, self._trip.state
        planned = _planned_at(self._points, t) if self._points else (state.position, 0.0, 0.0)
        if not trip.on_road:
            return State(t, trip.car.start, self.entry_speed), planned
        age = min(max(t - state.seen_at, 0.0), 1.0)
        speed = max(state.speed + planned[2] * age, 0.0)
        return State(t, state.position + age * (state.speed + speed) / 2, speed), planned


def _planned_at(points: tuple[TimingPoint, ...], t: float) -> tuple[float, float, float]:
    """Position, speed and acceleration by a `Glider`'s waypoints."""
    t = min(t, points[-1].t)
    index = min(max(bisect_right(points, (t, math.inf)), 1), len(points) - 1)
    before, after = points[index - 1], points[index]
    acceleration, since = (after.speed - before.speed) / (after.t - before.t), t - before.t
    speed = before.speed + acceleration * since
    return before.position + since * (before.speed + speed) / 2, speed, acceleration
