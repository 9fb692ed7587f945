"""How automated vehicles and humans treated each other and the signals. Judged from their motion alone."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.analysis.safety import Overlap
from cav_corridor_ros.analysis.trips import TripFigures
from cav_corridor_ros.road.meetings import StopLine, stop_lines
from cav_corridor_ros.road.rules import Colour
from cav_corridor_ros.run_log import Event, RunLog, Track

EMERGENCY = 1.1  # times a vehicle's `deceleration`, which is the most that is comfortable
ONE_EPISODE = 2.0  # s
AHEAD = math.cos(math.radians(60))
COLLISION = "collision with "


class Conduct(NamedTuple):
    counts: dict[str, int | None]  # None where the lights were not recorded
    red_lights: list[Event]
    events: list[Event]  # those, and each emergency braking


def parties(collision: Event) -> frozenset[str]:
    """Of a referee's event."""
    return frozenset([collision.vehicle, *collision.text.split(COLLISION)[1:]])


def conduct_of(log: RunLog, trips: Sequence[TripFigures], overlaps: Sequence[Overlap]) -> Conduct:
    humans = log.humans
    contacts = {frozenset(overlap.vehicles) for overlap in overlaps}
    contacts |= {parties(event) for event in log.events if event.source == "sumo" and COLLISION in event.text}
    in_force = log.scenario is not None and log.scenario.corridor.mixed and not log.drivers
    red_lights = [event for trip in trips for event in _red_lights(log, trip)] if in_force else []
    braking = [
        (trip.track, t, _nearest_ahead(trip.track, t, trips)) for trip in trips for t in _emergencies(trip)
    ]
    by_humans = [ahead for track, _, ahead in braking if track.vehicle in humans]
    counts = {
        "contacts_with_automated": sum(not pair <= humans for pair in contacts),
        "contacts_among_humans": sum(pair <= humans for pair in contacts),
        "red_lights_automated": sum(e.vehicle not in humans for e in red_lights) if in_force else None,
        "red_lights_human": sum(e.vehicle in humans for e in red_lights) if in_force else None,
        "emergency_braking_human": len(by_humans),
        "emergency_braking_forced": sum(bool(ahead) and ahead not in humans for ahead in by_humans),
        "emergency_braking_automated": len(braking) - len(by_humans),
    }
    events = [
        Event(t, t, track.vehicle, "braking", "brakes hard" + (f", nearest to {ahead}" if ahead else ""))
        for track, t, ahead in braking
    ]
    return Conduct(counts, red_lights, red_lights + events)


def _red_lights(log: RunLog, trip: TripFigures) -> Iterator[Event]:
    course, furthest = trip.course, np.maximum.accumulate(trip.position)
    if course is None:
        return
    for line in stop_lines(course):
        if course.closed and not 0 <= line.position < course.length:
            continue
        for lap in course.laps(line.position, line.position, float(furthest[0]), float(furthest[-1])):
            t = float(np.interp(line.position + lap, furthest, trip.track.t))
            if _colour(log, line, t) is Colour.RED:
                yield Event(t, t, trip.track.vehicle, "signal", f"runs the red light of {line.signal}")


def _colour(log: RunLog, line: StopLine, t: float) -> Colour:
    """A signal that has not been heard from counts as red."""
    assert log.scenario
    signal = log.scenario.corridor.road.rules.signals[line.signal]
    if not signal.topic:
        return signal.lights_at(t)[line.group].colour
    changes = log.colours.get(line.signal, [])
    index = bisect_right(changes, t, key=lambda change: change[0])
    return changes[index - 1][1][line.group] if index else Colour.RED


def _emergencies(trip: TripFigures) -> list[float]:
    """When each spell of braking began that was harder than is comfortable. Noisy poses cannot tell."""
    if trip.course is None or trip.track.noise is not None:
        return []
    track, kind = trip.track, trip.course.kind
    # A motor that stalls drops its last speed at once.
    times = track.t[
        (track.acceleration < -EMERGENCY * kind.deceleration) & (track.speed >= 1.2 * kind.min_speed)
    ]
    starts: list[float] = times[np.diff(times, prepend=-np.inf) > ONE_EPISODE].tolist()
    return starts


def _nearest_ahead(track: Track, t: float, trips: Sequence[TripFigures]) -> str:
    """The vehicle that it probably braked for: the nearest in front, within four seconds of driving."""

    def place(of: Track) -> complex:
        return complex(np.interp(t, of.t, of.x), np.interp(t, of.t, of.y))

    index = int(np.searchsorted(track.t, t))
    heading, here = np.exp(1j * track.yaw[index]), place(track)
    nearest, name = 3 * track.length + 4 * float(track.speed[index]), ""
    for other in (trip.track for trip in trips):
        if other is not track and other.t[0] <= t <= other.t[-1]:
            seen = (place(other) - here) / heading
            if abs(seen) < nearest and seen.real > AHEAD * abs(seen):
                nearest, name = abs(seen), other.vehicle
    return name
