"""One vehicle's trip: where it was along its route, and what the trip cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.analysis.sampling import SMOOTHING, denoised, travelled, trusted_rows
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.fuel import fuel_between, full_size_factor
from cav_corridor_ros.protocol.messages import Slot
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import Doubt, RunLog, Track

# Shares of a vehicle's own top speed, so that they suit a model as well as a car.
UNDER_WAY = 1 / 4
STANDING = 1 / 30
ANCHOR_SPACING = 3  # vehicle lengths
SHORT_WAIT = 2.0  # s; a longer wait to enter is a stop, made in a queue off the road
CHANCE = 5  # standard deviations, beyond which noise explains nothing


class Entry(NamedTuple):
    """A zone's slot, and when the vehicle really got there."""

    zone: str
    position: float
    slot: float
    actual: float

    @property
    def error(self) -> float:
        return self.actual - self.slot


class OffLane(NamedTuple):
    """From the first to the last moment at which the rear axle was beyond its margin."""

    t: float
    until: float
    furthest: float


@dataclass(frozen=True)
class TripFigures:
    track: Track
    course: Course | None  # None if the road is not known
    position: Floats  # of the rear axle along the course, or else the distance covered
    lateral_error: float | None  # the largest
    off_lane: OffLane | None
    wait: float  # from its arrival until it was let in
    time_on_road: float
    fuel: float  # with that burnt while waiting
    exit_speed: float
    stops: list[tuple[float, float]]  # on the road: from, until
    entries: list[Entry]


def measure_trip(log: RunLog, track: Track, doubts: Sequence[Doubt]) -> TripFigures:
    car = log.scenario.corridor.by_name.get(track.vehicle) if log.scenario else None
    course, position, lateral_error, off_lane, wait = None, travelled(track), None, None, 0.0
    if log.scenario and car:
        course = log.scenario.corridor.course(car)
        position, offset = _locate(track, position, course, car.start)
        offset = np.abs(denoised(track, np.where(trusted_rows(track, doubts), offset, 0.0)))
        lateral_error = float(offset.max())
        if not (log.drivers or (car.human and not car.on_road)):  # who change lanes as they please
            off_lane = _off_lane(track, offset, car.kind.margin)
        wait = 0.0 if car.on_road else max(0.0, float(track.t[0]) - car.arrival)
    during = _extent(track, car, finished=track.vehicle in log.finished)
    t, speed = track.t[during], track.speed[during]
    return TripFigures(
        track=track,
        course=course,
        position=position,
        lateral_error=lateral_error,
        off_lane=off_lane,
        wait=wait,
        time_on_road=float(t[-1] - t[0]),
        fuel=_fuel(t, speed * full_size_factor(track.length)) + idling_fuel(wait),
        exit_speed=float(speed[-1]),
        stops=_stops(track),
        entries=_entries(track.t, position, log.slots.get(track.vehicle, [])) if course else [],
    )


def idling_fuel(seconds: float) -> float:
    return fuel_between(np.array([0.0, seconds]), np.zeros(2))


def _off_lane(track: Track, offset: Floats, margin: float) -> OffLane | None:
    averaged = max(1.0, SMOOTHING / float(np.median(np.diff(track.t))))
    beyond = track.t[offset > margin + CHANCE * (track.noise or 0.0) / math.sqrt(averaged)]
    return OffLane(float(beyond[0]), float(beyond[-1]), float(offset.max())) if len(beyond) else None


def _extent(track: Track, car: Car | None, finished: bool) -> slice:
    """Standing on the grid before its arrival time, and parked after its finish, is not part of a trip."""
    first, last = 0, len(track.t) - 1
    if car and car.on_road:
        first = min(int(np.searchsorted(track.t, car.arrival - 1e-6)), last)
    if car and car.parks and finished:
        moving = np.flatnonzero(track.speed > STANDING * track.speed.max())
        last = max(first, int(moving[-1]) + 1) if len(moving) else last
    return slice(first, last + 1)


def _fuel(t: Floats, speed: Floats) -> float:
    """Speed is sampled once a second, as in the paper."""
    seconds = np.append(np.arange(t[0], t[-1] - 1e-6, 1.0), t[-1])
    return fuel_between(seconds, np.abs(np.interp(seconds, t, speed)))


def _stops(track: Track) -> list[tuple[float, float]]:
    """Standstills between setting off and pulling up at the end. Never setting off is one long stop."""
    speed = np.abs(track.speed)
    under_way = np.flatnonzero(speed > UNDER_WAY * speed.max())
    if not len(under_way):
        return [(float(track.t[0]), float(track.t[-1]))]
    standing = np.flatnonzero(speed < STANDING * speed.max())
    standing = standing[(standing > under_way[0]) & (standing < under_way[-1])]
    # Creeping forward in a queue does not end a stop: getting under way again does.
    departures = np.searchsorted(under_way, standing)
    spells = np.split(standing, np.flatnonzero(np.diff(departures)) + 1)
    return [(float(track.t[spell[0]]), float(track.t[spell[-1]])) for spell in spells if len(spell)]


def _locate(track: Track, distance: Floats, course: Course, start: float) -> tuple[Floats, Floats]:
    """The rear axle's position along the course, and its offset to the left.

    Walking from anchor to anchor keeps to the right lap, and to the right branch of a crossing.
    """
    path, kind = course.path, course.kind
    x = track.x - kind.wheelbase / 2 * np.cos(track.yaw)
    y = track.y - kind.wheelbase / 2 * np.sin(track.yaw)
    marks = np.arange(0.0, distance[-1], ANCHOR_SPACING * kind.length)
    anchors = np.unique(np.concatenate([[0], np.searchsorted(distance, marks), [len(distance) - 1]]))

    leads = []  # of the position over the distance covered, at each anchor
    lead = path.search(x[0], y[0], track.yaw[0], start)
    for at_x, at_y, yaw, covered in np.column_stack([x, y, track.yaw, distance])[anchors].tolist():
        found, aside, heading = path.project(at_x, at_y, covered + lead)
        if abs(aside) > kind.length or math.cos(heading - yaw) < 0:
            found = path.search(at_x, at_y, yaw, covered + lead)
        lead = found - covered
        leads.append(lead)

    position = distance + np.interp(distance, distance[anchors], leads)
    for _ in range(2):
        foot_x, foot_y, headings = path.poses(position)
        seen_from_foot = (x - foot_x + 1j * (y - foot_y)) * np.exp(-1j * headings)
        position = position + seen_from_foot.real
    return position, seen_from_foot.imag


def _entries(t: Floats, position: Floats, slots: Sequence[Slot]) -> list[Entry]:
    furthest = np.maximum.accumulate(position)
    reached = [slot for slot in slots if furthest[0] < slot.position <= furthest[-1]]
    times = np.interp([slot.position for slot in reached], furthest, t).tolist()
    return [Entry(*slot, actual) for slot, actual in zip(reached, times, strict=True)]
