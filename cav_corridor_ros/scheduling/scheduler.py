"""When each car is booked: on arrival, ahead of its laps, and again when a fault has upset its booking."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from cav_corridor_ros.interlocking.holding import Holding
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.margins import parking_tolerance
from cav_corridor_ros.planning import State
from cav_corridor_ros.protocol.messages import Slot, Status, Timetable
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.booked_conflicts import BookedConflicts
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.ordering import PassingOrder
from cav_corridor_ros.scheduling.requests import Request, end_of_last_lap, present_state, request_for
from cav_corridor_ros.scheduling.smoothing import smooth
from cav_corridor_ros.scheduling.timetable import booking_from, timetable_for
from cav_corridor_ros.scheduling.trip import Trip, VehicleState

PROVISIONAL = 14.0  # s of a circuit that are booked beyond what is promised
NOTICE = 0.5  # s from a booking to the earliest departure, for the schedule to get there
LATE = 0.6  # s off its booking at which a car is booked anew
SETTLING = 2.0  # s that a new booking is given before it is judged
REVIEW = 1.0  # s between two looks at a booking
WORTHWHILE = 5.0  # s that a car must gain for slots that a fault gave it to be moved forward again
MOST_ORDERS = 80  # worked out in one step
MOST_UPSETS = 2  # of one car in one step; more means that cars in a ring are putting each other off
LONGEST_STANDSTILL = 20.0  # s, for a car that no fault holds up
JAM = 10.0  # s that a jammed car goes without a timetable


def _is_off(trip: Trip, booking: Booking, late: float = LATE) -> bool:
    """Whether the car is too far from its booking to make that up."""
    if not trip.on_road:
        return trip.state.seen_at > booking.start + LATE
    kind = trip.car.kind
    if booking.stops and 0 < booking.last_position - trip.position < parking_tolerance(kind):
        return False
    error = abs(trip.position - booking.position_at(trip.state.seen_at))
    return error > kind.length / 2 and error > kind.length / 2 + late * booking.speed_at(trip.state.seen_at)


def _ends_alike(booking: Booking, order: PassingOrder) -> bool:
    near = abs(order.end - booking.last_position) < order.request.trip.car.kind.length / 2
    return near and booking.stops and order.ending == booking.ending and booking.timetable.revision > 0


class Scheduler:
    """Books each car around all that are booked already. It is the only writer of `trips`.

    Keeps true: a slot moves only after a fault or, on a circuit, while over `promised` seconds away.
    `on_change` is called with the name of each car whose timetable is new.
    """

    def __init__(
        self,
        corridor: Corridor,
        states: Mapping[str, VehicleState],
        holdings: Mapping[str, Holding],
        promised: float,
        notify: Callable[[str, str], None],
        on_change: Callable[[str], None],
    ) -> None:
        self._corridor, self._layout = corridor, corridor.layout
        self._states, self._holdings = states, holdings
        self._promised, self._notify, self._on_change = promised, notify, on_change
        self._trips: dict[str, Trip] = {}
        self.trips: Mapping[str, Trip] = self._trips
        self._conflicts = BookedConflicts(corridor, self.trips)
        self._revisions = itertools.count(1)
        self._pending: dict[str, Trip] = {}  # to be booked from where they are
        self._upsets: Counter[Trip] = Counter()
        self._shut_out: set[str] = set()
        self._budget, self._lag = 0, 0.0

    def admit(self, t: float, car: Car) -> None:
        self._trips[car.name] = Trip(self._corridor, car, t, self._states, self._holdings)

    def restore(self, name: str, timetable: Timetable) -> None:
        """It keeps to this timetable of an earlier coordinator."""
        self._trips[name].booking = booking_from(timetable, self._trips[name].car.parks)

    def remove(self, name: str) -> None:
        del self._trips[name]
        self._reconsider(name)

    def timetable(self, name: str) -> Timetable:
        booking = self._trips[name].booking
        return booking.timetable if booking else Timetable()

    def continue_from(self, revision: int) -> None:
        """Numbers new timetables above those of an earlier coordinator."""
        self._revisions = itertools.count(revision + 1)

    def update(self, t: float, halted: bool, lag: float) -> set[str]:
        """Returns the cars that can never enter."""
        self._budget, self._lag, self._shut_out = MOST_ORDERS, lag, set()
        self._upsets.clear()
        for trip in self._trips.values():
            if trip.car.human:
                self._predict(t, trip)
            elif halted or not trip.mobile:
                self._stand(t, trip)
            elif t >= trip.review_at:
                self._review(t, trip)
        while self._pending and self._budget > 0 and not halted:
            self._book(t, next(iter(self._pending.values())))
        for trip in self._trips.values():
            # A noisy pose gives a standing car a speed, but gets it nowhere.
            gains = not trip.furthest - trip.car.kind.length < trip.position < trip.furthest
            trip.furthest = trip.position if gains else trip.furthest
            if (gains and not trip.standing) or not trip.booking or trip.booking.start > t + 1:
                trip.unhindered_at = t
        return self._shut_out

    def _reconsider(self, name: str) -> None:
        """Those whom this car cut short may now get further."""
        for trip in self._trips.values():
            if trip.booking and trip.booking.blocker == name and trip.booking.stops and trip.mobile:
                self._pending[trip.name] = trip

    def _stand(self, t: float, trip: Trip) -> None:
        """A car that cannot be counted on is expected to stay where it is."""
        old, trip.review_at = trip.booking, t
        ending = Ending.PARKS if trip.status == Status.FINISHED else Ending.WAITS
        if not trip.on_road:
            trip.booking = None
            if old:
                self._on_change(trip.name)
        elif not old or old.moves or old.ending != ending or _is_off(trip, old):
            trip.disturbed |= old is not None
            self._adopt(t, trip, Booking.standing(t, trip.position, ending))

    def _predict(self, t: float, trip: Trip) -> None:
        """A person is expected to hold their speed."""
        old, course, trip.disturbed = trip.booking, trip.course, True
        if old and t < old.start + SETTLING and not _is_off(trip, old):
            return
        if trip.standing:
            late = course.closed and t > self._corridor.settings.duration
            done = late or trip.position > course.end - parking_tolerance(course.kind)
            self._adopt(t, trip, Booking.standing(t, trip.position, Ending.PARKS if done else Ending.WAITS))
            return
        rest = (
            4 * (self._promised + PROVISIONAL)
            if course.closed
            else (course.end - trip.position) / trip.state.speed
        )
        times = np.linspace(0.0, max(rest, 0.1), min(max(int(rest), 2), 300))
        ending = Ending.CONTINUES if course.closed else Ending.LEAVES
        speeds = np.full(len(times), trip.state.speed)
        self._adopt(t, trip, Booking(t + times, trip.position + trip.state.speed * times, speeds, ending))

    def _review(self, t: float, trip: Trip) -> None:
        booking, trip.review_at = trip.booking, t + REVIEW
        if not (booking and trip.on_road) or booking.ending == Ending.WAITS:
            trip.waited_at = t
        if t > max(trip.waited_at, trip.unhindered_at) + LONGEST_STANDSTILL:
            self._jam(t, trip)
        elif booking and _is_off(trip, booking, LATE + self._lag):
            trip.jammed &= t < trip.waited_at + JAM
            if booking.moves and not trip.jammed:
                self._notify(trip.name, "is off its timetable, and gets new slots")
            self._void(t, trip)
        elif not booking or booking.ending == Ending.WAITS:
            self._pending[trip.name] = trip
        elif booking.ending == Ending.CONTINUES and booking.end < t + self._promised + PROVISIONAL / 2:
            self._roll_on(t, trip, booking)
        elif trip.jammed and t > trip.waited_at + JAM:
            trip.jammed = False
            self._void(t, trip)
        elif trip.disturbed and t >= trip.improve_at and booking.moves:
            self._move_forward(t, trip, booking)

    def _void(self, t: float, trip: Trip) -> None:
        trip.booking = Booking.standing(t, trip.position) if trip.on_road else None
        trip.disturbed = True
        self._pending[trip.name] = trip

    def _jam(self, t: float, trip: Trip) -> None:
        """It is booked as if alone, and the interlocking lets it through in its turn."""
        self._notify(trip.name, "is in a jam, and drives by its clearance alone")
        trip.jammed, trip.waited_at = True, t
        self._void(t, trip)

    def _book(self, t: float, trip: Trip) -> None:
        del self._pending[trip.name]
        if trip.name not in self._trips or not trip.mobile:
            return
        trip.review_at = t + REVIEW
        if not trip.on_road and not self._conflicts.is_next_to_enter(t, trip):
            trip.booking = None
            return
        # Front to back, so that nobody is booked behind a car that only seems to stand.
        for name, _ in trip.holding.duties:
            if name in self._pending:
                self._book(t, self._pending[name])
        order = self._order(self._request(t, trip))
        while order.blocker and order.blocker.name in self._pending and self._budget > 0:
            self._book(t, order.blocker)
            order = self._order(self._request(t, trip))

        if not trip.on_road and (order.ending == Ending.WAITS or any(e.other.jammed for e in order.leaders)):
            trip.booking = None
        elif not (trip.booking and _ends_alike(trip.booking, order)):
            booking = smooth(order, self._layout, self._corridor.settings)
            if booking or trip.on_road:
                self._adopt(t, trip, booking or Booking.standing(t, trip.position), order)
            else:
                trip.booking = None
                if order.blocker and order.ending == Ending.PARKS:
                    self._shut_out.add(trip.name)

    def _move_forward(self, t: float, trip: Trip, old: Booking) -> None:
        """What held a car up may be gone. Only a large gain is taken, so that slots do not jump about."""
        trip.improve_at = t + 3 * REVIEW
        order = self._order(self._request(t, trip))
        if old.soonest is None:
            return
        position, soonest = old.soonest
        gain = soonest - np.interp(position, order.positions, order.times)
        gains = order.end >= position - 1e-6 and gain > WORTHWHILE
        if gains and not order.pushed and (booking := smooth(order, self._layout, self._corridor.settings)):
            self._notify(trip.name, "gets earlier slots")
            self._adopt(t, trip, booking, order)
            for other in self._trips.values():
                if other.queue_number > trip.queue_number or other.holding.follows(trip.name):
                    other.disturbed, other.improve_at = True, t

    def _roll_on(self, t: float, trip: Trip, old: Booking) -> None:
        """Keeps what is promised, and books the laps beyond it afresh."""
        index = min(int(np.searchsorted(old.times, t + self._promised)), len(old.times) - 1)
        start = State(old.times[index], old.positions[index], old.speeds[index])
        if start.t < t + NOTICE:
            self._pending[trip.name] = trip
            return
        trip.jammed = False
        order = self._order(self._request_from(trip, start, PROVISIONAL)._replace(previous=old))
        if order.ending == Ending.CONTINUES and order.end < old.last_position + trip.car.kind.length:
            return
        ahead = smooth(order, self._layout, self._corridor.settings)
        if ahead is None or not ahead.moves:
            self._pending[trip.name] = trip
            return
        trip.disturbed = False
        promised = [slot for slot in old.timetable.slots if slot.t <= start.t]
        self._adopt(t, trip, old.joined_to(ahead, since=t), order, promised)

    def _request(self, t: float, trip: Trip) -> Request:
        """From where it is. After a fault it may not wait, for others may need it out of their way."""
        start = present_state(trip, t, NOTICE + self._lag)
        may_wait = not trip.on_road or (trip.standing and not trip.disturbed)
        return self._request_from(trip, start, self._promised + PROVISIONAL)._replace(may_wait=may_wait)

    def _request_from(self, trip: Trip, start: State, horizon: float) -> Request:
        if trip.goal is None:
            trip.goal = end_of_last_lap(trip, start, self._corridor.settings.duration)
        return request_for(self._corridor, trip, start, horizon)

    def _order(self, request: Request) -> PassingOrder:
        """Never waits for a car that is itself stuck behind us."""
        self._budget -= 1
        void: set[Trip] = set()
        while True:
            conflicts = [e for e in self._conflicts.of(request) if not (e.open and e.other in void)]
            order = PassingOrder(request, conflicts, self._layout)
            pushed = order.pushed
            if not any(e.open and e.yields and e.other in pushed for e in conflicts):
                return order
            void |= pushed

    def _adopt(
        self,
        t: float,
        trip: Trip,
        booking: Booking,
        order: PassingOrder | None = None,
        promised: Sequence[Slot] = (),
    ) -> None:
        if order:
            booking.blocker = order.blocker.name if order.blocker else ""
            booking.soonest = order.end, float(order.times[-1])
            fresh = booking.moves and not order.request.previous
            trip.review_at = t + (SETTLING + self._lag if fresh else REVIEW)
            trip.disturbed |= any(leader.other.car.human for leader in order.leaders)
        if not trip.car.human:
            pinned, revision = self._corridor.settings.pin_zone_speeds, next(self._revisions)
            booking.timetable = timetable_for(booking, trip.course, self._layout, revision, promised, pinned)
        old, trip.booking = trip.booking, booking
        self._on_change(trip.name)
        if old and old.stops:
            further = booking.last_position > old.last_position + trip.car.kind.length / 2
            if further or booking.ending != old.ending:
                self._reconsider(trip.name)
        for other in self._conflicts.upset_by(t, trip):
            self._upsets[other] += 1
            if booking.ending != Ending.PARKS:
                self._notify(other.name, f"gets new slots, because of {trip.name}")
            self._void(t, other)
            if self._upsets[other] > MOST_UPSETS and other.on_road:
                for involved in self._upsets:
                    if involved.on_road and not involved.jammed:
                        self._jam(t, involved)
