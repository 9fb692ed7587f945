"""A booking as the timetable that its vehicle is sent, and back."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from cav_corridor_ros.protocol.messages import Cap, Slot, Timetable, TimingPoint
from cav_corridor_ros.protocol.waypoints import through
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.scheduling.booking import Booking, Ending

TIME_TOLERANCE = 0.03  # s by which the vehicle's plan may differ from the booking
MOST_ROUNDS = 8
SHORTEST_LEG = 0.2  # s


def booking_from(timetable: Timetable, parks: bool) -> Booking:
    """What a coordinator that has lost its memory can tell from a vehicle's timetable."""
    first, last = timetable.waypoints[0], timetable.waypoints[-1]
    times = np.linspace(first.t, last.t, int(2 * (last.t - first.t)) + 2)
    positions, speeds, _ = through(timetable.waypoints).evaluate(times)
    if timetable.final:
        ending = Ending.PARKS if parks or last.speed == 0 else Ending.LEAVES
    else:
        ending = Ending.CONTINUES if last.speed else Ending.WAITS
    return Booking(times, np.maximum.accumulate(positions), np.maximum(speeds, 0.0), ending, timetable)


def timetable_for(
    booking: Booking, course: Course, layout: Layout, revision: int, promised: Sequence[Slot], pinned: bool
) -> Timetable:
    """The slots, and as few other waypoints as keep the vehicle's plan close to the booking."""
    final = booking.ending in (Ending.LEAVES, Ending.PARKS)
    if not booking.moves:
        return Timetable(revision, booking.start, final=final)
    first, last = float(booking.positions[0]), booking.last_position
    kept = {round(slot.position, 3): slot for slot in promised}
    slots = tuple(
        kept.get(round(passage.entry, 3)) or Slot(passage.zone, passage.entry, booking.time_at(passage.entry))
        for passage in layout.passages(course, first, last)
        if first < passage.entry < last
    )
    points = [_point(booking, 0, pinned=True)]
    for slot in slots:
        if points[-1].t + SHORTEST_LEG < slot.t < booking.end - SHORTEST_LEG:
            points.append(TimingPoint(slot.t, slot.position, booking.speed_at(slot.t), pinned))
    points.append(_point(booking, -1, pinned=booking.stops))
    points = _refined(points, booking, course)
    return Timetable(revision, booking.start, slots, tuple(points), _caps(booking, course), final)


def _point(booking: Booking, index: int, pinned: bool = False) -> TimingPoint:
    state = booking.times[index], booking.positions[index], booking.speeds[index]
    return TimingPoint(float(state[0]), float(state[1]), float(state[2]), pinned)


def _refined(points: list[TimingPoint], booking: Booking, course: Course) -> list[TimingPoint]:
    """Adds a waypoint to each leg, where it is furthest off, until none is off by too much."""
    times, kind = booking.times, course.kind
    position_tolerance = TIME_TOLERANCE * booking.speeds + kind.length / 50
    speed_tolerance = 0.03 * booking.speeds + kind.length / 100
    headroom = np.maximum(course.limits_at(booking.positions) - booking.speeds, 0.01 * booking.speeds + 1e-3)
    overshoot_tolerance = np.minimum(speed_tolerance, 0.7 * headroom)
    for _ in range(MOST_ROUNDS):
        positions, speeds, _ = through(points).evaluate(times)
        faster = speeds - booking.speeds
        errors = np.maximum(
            np.abs(positions - booking.positions) / position_tolerance,
            np.maximum(faster / overshoot_tolerance, -faster / speed_tolerance),
        )
        added = []
        for before, after in pairwise(points):
            low, high = np.searchsorted(times, (before.t + SHORTEST_LEG, after.t - SHORTEST_LEG))
            if low < high and errors[worst := low + int(errors[low:high].argmax())] > 1:
                added.append(_point(booking, worst))
        if not added:
            break
        points = sorted(points + added)
    return points


def _caps(booking: Booking, course: Course) -> tuple[Cap, ...]:
    """Each limit below the route's highest, from when the booking is under it to when it leaves it.

    The many brief steps at the ends of a bend are left out where the booking keeps well below them.
    """
    limits = course.limits(float(booking.positions[0]), booking.last_position)
    edges = [booking.start, *(booking.time_at(position) for position, _ in limits[1:]), booking.end]
    speeds = np.interp(edges, booking.times, booking.speeds).tolist()
    return tuple(
        Cap(start, until, max(speed, *booked))
        for (start, until), booked, (_, speed) in zip(pairwise(edges), pairwise(speeds), limits, strict=True)
        if speed < course.top_speed and (until > start + 2 * SHORTEST_LEG or max(booked) > 0.95 * speed)
    )
