"""The automated cars on a road that humans share, where signals and give-way rules decide the order."""

from __future__ import annotations

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from cav_corridor_ros.coordinator.register import Register
from cav_corridor_ros.coordinator.roadside import RESTING, Roadside
from cav_corridor_ros.interlocking.right_of_way import Leeway, RightOfWay
from cav_corridor_ros.interlocking.rings import Rings
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import parking_tolerance, reaction_time
from cav_corridor_ros.protocol.messages import NOWHERE, Clearance, Report, Status, Timetable
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.meetings import JUNCTION
from cav_corridor_ros.scheduling.courtesy import Courtesy
from cav_corridor_ros.scheduling.forecast import Forecast
from cav_corridor_ros.scheduling.gliding import Glider, Pilot
from cav_corridor_ros.scheduling.trip import Trip, VehicleState

FORECAST_PERIOD = 1.0  # s
REVIEW = 0.15  # s, at the least, between two looks at a timetable, or at a clearance that is roomy
ROOMY = 2.5  # s of driving
FRESH = 0.5  # s; a car whose report is older than this gets no further clearance
MISSED_ENTRY = 0.7  # s after its departure time at which a car that still waits will not enter
STARVED = 60.0  # s in which a car has not got a length further
PASSED_OVER = 2.0  # s of a free entry after which nobody waits for a human who is ahead in the queue


@dataclass(eq=False)
class _Automated:
    trip: Trip
    user: RoadUser
    pilot: Pilot
    moved_at: float
    mark: tuple[float, float] = (-math.inf, 0.0)  # the position to pass, and since when
    unseen_until: float = NOWHERE  # where it last said that it may stop, though it was not cleared so far
    until: float = NOWHERE  # in its newest schedule
    claim: float = NOWHERE  # in any schedule that it may be obeying
    lifted: float = NOWHERE
    due: float = -math.inf  # for its next clearance
    planned_at: float = -math.inf
    line: float = math.inf  # that it last planned for
    free_since: float = math.inf  # its entry has been
    timetable: Timetable = field(default_factory=Timetable)


class MixedFleet(Register):
    """Ten times a second, asks the kernel how far each car may go, and its pilot how to drive there.

    Keeps true: a car's claim shrinks only once it has confirmed a shorter clearance.
    """

    def __init__(self, corridor: Corridor, notify: Callable[[str, str], None], roadside: Roadside) -> None:
        super().__init__(corridor, notify)
        self._roadside, self._forecast = roadside, Forecast(roadside.road, corridor.cars)
        self._courtesy = Courtesy(roadside.road, self._forecast)
        self._cars: dict[str, _Automated] = {}
        self._trips: dict[str, Trip] = {}
        self._gliders: dict[tuple[Course, float, float], Glider] = {}
        self._revisions = itertools.count(1)
        self._forecast_at = -math.inf
        self._humans_due: dict[tuple[str, float], deque[Car]] = {}
        for car in corridor.cars:
            if car.human and not car.on_road:
                self._humans_due.setdefault(queue_of(car, corridor.course(car)), deque()).append(car)

    def timetable(self, name: str) -> Timetable:
        return self._cars[name].timetable

    def issue_clearance(self, name: str) -> Clearance:
        return Clearance(self._cars[name].until)

    def rebuild(self, t: float, reports: Iterable[Report]) -> None:
        reports = list(reports)
        self._revisions = itertools.count(
            max((r.schedule.timetable.revision for r in reports), default=0) + 1
        )
        for report in reports:
            self.hear(t, report, answered=False)
            car = self._cars.get(report.vehicle)
            if car and report.schedule.session == report.session:
                car.until = car.lifted = report.schedule.clearance.until

    def remove(self, name: str) -> None:
        super().remove(name)
        self._roadside.forget(name)

    def update(self, t: float, halted: bool, lag: float) -> None:
        self._call_up(t, self._trips, lag)
        present = [car for car in self._cars.values() if self._observe(t, car)]
        scene = Scene(
            [*self._roadside.humans.values(), *(car.user for car in present)], self._roadside.lights
        )
        if t >= self._forecast_at:
            self._forecast_at = t + FORECAST_PERIOD - 1e-6
            self._forecast.renew(t, scene)
            self._courtesy.renew(t, scene)
        for car in present:
            if t >= car.due:
                self._guide(t, scene, car, halted, lag)
        queues = set()
        for car in self._cars.values():
            if car.trip.status is Status.WAITING and car.claim == NOWHERE and car.trip.mobile and not halted:
                queue = queue_of(car.trip.car, car.trip.course)
                if queue not in queues and t >= car.trip.car.arrival:
                    self._let_in(t, scene, car)
                queues.add(queue)

    def _admit(self, t: float, car: Car) -> VehicleState:
        trip = self._trips[car.name] = Trip(self._corridor, car, t, self._states, {})
        key = trip.course, car.start, car.speed
        if key not in self._gliders:
            self._gliders[key] = Glider(self._corridor, car)
        user = RoadUser(car.name, car.kind, False)
        pilot = Pilot(trip, user, self._gliders[key], self._courtesy, self._corridor.settings.duration)
        self._cars[car.name] = _Automated(trip, user, pilot, t)
        return super()._admit(t, car)

    def _move(self, name: str, new: VehicleState, reach: float) -> None:
        super()._move(name, new, reach)
        self._cars[name].claim = max(self._cars[name].claim, reach)

    def _confirm(self, name: str, reach: float | None) -> None:
        car = self._cars[name]
        car.claim = max(car.until, NOWHERE if reach is None else reach)
        if car.claim > car.until and car.trip.standing:
            car.unseen_until = car.claim

    def _forget(self, name: str) -> None:
        del self._cars[name], self._trips[name]

    def _observe(self, t: float, car: _Automated) -> bool:
        """Brings what others see of it up to date. False if it is not on the road, nor cleared to enter."""
        trip, user = car.trip, car.user
        state, lap = trip.state, _lap(trip)
        entering = state.status is Status.WAITING
        user.places = {trip.course: state.position - lap}
        user.speed = car.pilot.entry_speed if entering else state.speed if trip.mobile else 0.0
        user.claim, user.until, user.lifted = car.claim - lap, car.until - lap, car.lifted - lap
        user.unsure = not entering and (trip.standing or not trip.mobile or t > state.seen_at + FRESH)
        if entering or not trip.standing:
            car.moved_at = t
        user.resting = t > car.moved_at + RESTING
        if entering or state.position > car.mark[0]:
            car.mark = state.position + user.kind.length, t
        user.starved = t > car.mark[1] + STARVED
        if state.status is Status.OFF_ROAD:
            self._clear(car, NOWHERE)
            car.claim = NOWHERE
        return state.on_road or (entering and car.claim > NOWHERE)

    def _ask_kernel(
        self, t: float, scene: Scene, car: _Automated, line: float = math.inf
    ) -> tuple[RightOfWay, Leeway]:
        trip, user = car.trip, car.user
        age = min(t - trip.state.seen_at, FRESH) if trip.on_road else 0.0
        reaction = reaction_time(trip.car, self._corridor.settings) + age
        kernel = RightOfWay(self._roadside.road, scene, user, trip.course, reaction)
        # One that fails to move off counts what it may have driven unseen, and needs more room to probe.
        speed = trip.course.top_speed if user.resting and user.acceleration > 0 else user.speed
        unseen = max(car.unseen_until - trip.position - user.kind.length / 2, 0.0)
        return kernel, kernel.leeway(car.pilot.glider.reach(user.places[trip.course], speed) + unseen, line)

    def _guide(self, t: float, scene: Scene, car: _Automated, halted: bool, lag: float) -> None:
        trip, lap = car.trip, _lap(car.trip)
        state = trip.state
        if not trip.on_road and state.seen_at > car.timetable.departure + MISSED_ENTRY:
            self._clear(car, NOWHERE)
            return
        way = self._ask_kernel(t, scene, car)[1]
        if (line := Rings(self._roadside.road, scene).line(car.user, way.until)) < math.inf:
            way = self._ask_kernel(t, scene, car, line)[1]
        until = way.until + lap
        if state.status is Status.FINISHED:
            until = state.position
        elif halted or not trip.mobile or (t > state.seen_at + FRESH + 2 * lag and not trip.standing):
            # It keeps room to probe in, but takes no more ground than that.
            until = min(until, max(car.until, state.position + parking_tolerance(trip.car.kind)))
        car.lifted = way.lifted + lap
        self._clear(car, until)
        car.user.claim, car.user.until = car.claim - lap, until - lap
        car.user.lifted, car.user.asks = way.lifted, way.asks
        roomy = trip.on_road and until > state.position + ROOMY * state.speed
        car.due = t + REVIEW if roomy else t
        reviewed = t < car.planned_at + REVIEW and way.line + lap == car.line
        if trip.on_road and state.status is not Status.FINISHED and not reviewed:
            self._plan(t, car, way, lap)
        if not trip.standing or not trip.on_road or car.user.acceleration > 0:
            self.mark_changed(trip.name)  # its answer tells where it is

    def _plan(self, t: float, car: _Automated, way: Leeway, lap: float) -> None:
        car.planned_at, car.line = t, way.line + lap
        near = car.trip.position - lap + JUNCTION * car.trip.car.kind.length
        holders = [*way.waits_for, *(lead.user for lead in way.leads if lead.position < near)]
        parked = car.trip.standing and any(self._is_parked(t, user) for user in holders)
        timetable = car.pilot.review(t, way, self._forecast, lap, parked)
        if timetable:
            car.timetable = timetable._replace(revision=next(self._revisions))
            self.mark_changed(car.trip.name)
        car.user.acceleration = car.pilot.acceleration

    def _is_parked(self, t: float, user: RoadUser) -> bool:
        if user.human:
            ends = any(
                position > course.end - parking_tolerance(user.kind)
                for course, position in user.places.items()
            )
            circuit_over = t > self._corridor.settings.duration and any(
                course.closed for course in user.places
            )
            return user.resting and self._corridor.by_name[user.name].parks and (ends or circuit_over)
        return self._states[user.name].status is Status.FINISHED

    def _let_in(self, t: float, scene: Scene, car: _Automated) -> None:
        car.user.speed = car.trip.car.speed
        has_room = car.pilot.may_enter(self._ask_kernel(t, scene, car)[1], self._corridor.has_human_arrivals)
        car.user.speed = car.pilot.entry_speed
        kernel, way = self._ask_kernel(t, scene, car)
        if not (has_room and kernel.leaves_room_behind()):
            car.free_since = math.inf
            return
        car.free_since = min(car.free_since, t)
        due = self._humans_due.get(queue_of(car.trip.car, car.trip.course), deque())
        while due and due[0].arrival < car.trip.car.arrival:
            if due[0].name not in self._roadside.seen and t < car.free_since + PASSED_OVER:
                return
            due.popleft()
        self._clear(car, way.until)
        car.lifted = car.user.claim = car.user.until = car.claim
        scene.add(car.user, car.trip.course)
        self._plan(t, car, way, 0.0)

    def _clear(self, car: _Automated, until: float) -> None:
        if until != car.until:
            car.until, car.claim = until, max(car.claim, until)
            self.mark_changed(car.trip.name)


def queue_of(car: Car, course: Course) -> tuple[str, float]:
    """Humans hold no clearance, so only taking turns keeps them apart from ours, whatever their lengths."""
    return course.lanes[0][0], round(car.start - car.kind.tail, 1)


def _lap(trip: Trip) -> float:
    """Where its present lap of a circuit begins."""
    return trip.position // trip.course.length * trip.course.length if trip.course.closed else 0.0
