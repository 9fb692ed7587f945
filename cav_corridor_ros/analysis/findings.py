"""All that is measured of a run, once, for both its summary and its report."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from cav_corridor_ros.analysis.conduct import Conduct, conduct_of
from cav_corridor_ros.analysis.following import Margins, gap_margins
from cav_corridor_ros.analysis.safety import Handover, Overlap, closest_handover, find_overlaps
from cav_corridor_ros.analysis.sampling import trusted_part
from cav_corridor_ros.analysis.trips import SHORT_WAIT, TripFigures, measure_trip
from cav_corridor_ros.analysis.verdict import Verdict, find_doubts, judge, lane_departures
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.run_log import Event, RunLog, Track

IN_FORCE = 1.0  # s that an event is taken to last beyond its end
RECENT = 5.0  # s


@dataclass(frozen=True)
class Findings:
    log: RunLog
    trips: list[TripFigures]
    margins: list[Margins]  # one for each trip
    overlaps: list[Overlap]
    handover: Handover | None
    events: list[Event]  # the log's, with stops, overlaps and lane departures, in order of time
    shut_out: dict[Car, float]  # those never let in, and how long each had waited when the run ended
    verdict: Verdict
    conduct: Conduct | None = None  # if any human drives


def examine(log: RunLog) -> Findings:
    tracks = [track for track in log.tracks if len(track.t) > 1]
    doubts = find_doubts(log)
    trips = [measure_trip(log, track, doubts) for track in tracks]
    comparable = [part for trip in trips if len((part := trusted_part(_on_its_level(trip), doubts)).t) > 1]
    overlaps = find_overlaps(comparable)
    shut_out = _shut_out(log, trips)
    events = [*log.events, *lane_departures(trips)]
    events += [
        Event(car.arrival, car.arrival + wait, car.name, "stop", "waits to enter, and is never let in")
        for car, wait in shut_out.items()
    ]
    events += [Event(t, t, one, "overlap", f"touches {other}") for t, (one, other) in overlaps]
    conduct = conduct_of(log, trips, overlaps) if log.humans else None
    events += conduct.events if conduct else []
    causes: dict[str, list[Event]] = {}
    for event in log.events:
        if event.source in ("guard", "watchdog", "fault") or (
            event.source == "coordinator" and event.vehicle
        ):
            causes.setdefault(event.vehicle, []).append(event)
    for trip in trips:
        name = trip.track.vehicle
        events += [_stop_event(name, *stop, causes.get(name, []) + causes.get("", [])) for stop in trip.stops]
        if trip.wait > SHORT_WAIT:
            entered = float(trip.track.t[0])
            events.append(Event(entered - trip.wait, entered, name, "stop", "waits to enter"))
    return Findings(
        log=log,
        trips=trips,
        margins=gap_margins(trips),
        overlaps=overlaps,
        handover=closest_handover(comparable),
        events=sorted(events),
        shut_out=shut_out,
        verdict=judge(log, trips, overlaps, doubts, conduct),
        conduct=conduct,
    )


def _on_its_level(trip: TripFigures) -> Track:
    """Motion is recorded in the plane, so only the road can tell who is on a bridge."""
    if trip.course is None or not trip.course.road.has_heights:
        return trip.track
    return replace(trip.track, levels=trip.course.footprints(trip.position)[:, -2:])


def _shut_out(log: RunLog, trips: list[TripFigures]) -> dict[Car, float]:
    if not (log.scenario and trips):
        return {}
    end = max(float(trip.track.t[-1]) for trip in trips)
    entered = log.finished | {trip.track.vehicle for trip in trips}
    # A recording may be cut short before a vehicle is due. A simulation outlasts every arrival.
    due = end if log.host in ("ros", "bag") else math.inf
    return {
        car: max(0.0, end - car.arrival)
        for car in log.scenario.corridor.cars
        if not car.on_road and car.name not in entered and car.arrival < due
    }


def _stop_event(vehicle: str, t: float, until: float, causes: list[Event]) -> Event:
    """A stop is put down to the intervention or fault then in force, or else to a recent notice."""
    begun = [cause for cause in causes if cause.t <= t + IN_FORCE / 2]
    in_force = [cause for cause in begun if cause.source != "coordinator" and cause.until >= t - IN_FORCE]
    recent = [cause for cause in begun if cause.until >= t - RECENT]
    if in_force:
        return Event(t, until, vehicle, "stop", f"stands: {max(in_force).text}")
    return Event(t, until, vehicle, "stop", f"stands, after: {max(recent).text}" if recent else "stands")
