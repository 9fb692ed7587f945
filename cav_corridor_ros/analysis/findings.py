"""All that is measured of a run, once, for both its summary and its report."""

from __future__ import annotations

from dataclasses import dataclass

from cav_corridor_ros.analysis.following import Margins, gap_margins
from cav_corridor_ros.analysis.safety import Handover, Overlap, closest_handover, find_overlaps
from cav_corridor_ros.analysis.trips import Trip, measure_trip
from cav_corridor_ros.run_log import Event, RunLog

IN_FORCE = 1.0  # s that an event is taken to last beyond its end
RECENT = 5.0  # s


@dataclass(frozen=True)
class Findings:
    log: RunLog
    trips: list[Trip]
    margins: list[Margins]  # one for each trip
    overlaps: list[Overlap]
    handover: Handover | None
    events: list[Event]  # the log's, with stops and overlaps, in order of time


def examine(log: RunLog) -> Findings:
    tracks = [track for track in log.tracks if len(track.t) > 1]
    trips = [measure_trip(log, track) for track in tracks]
    comparable = tracks if log.one_frame else []
    overlaps = find_overlaps(comparable)
    events = list(log.events)
    events += [Event(t, t, one, "overlap", f"touches {other}") for t, (one, other) in overlaps]
    causes: dict[str, list[Event]] = {}
    for event in log.events:
        if event.source in ("guard", "watchdog", "fault") or (
            event.source == "coordinator" and event.vehicle
        ):
            causes.setdefault(event.vehicle, []).append(event)
    for trip in trips:
        name = trip.track.vehicle
        events += [_stop_event(name, *stop, causes.get(name, []) + causes.get("", [])) for stop in trip.stops]
    return Findings(log, trips, gap_margins(trips), overlaps, closest_handover(comparable), sorted(events))


def _stop_event(vehicle: str, t: float, until: float, causes: list[Event]) -> Event:
    """A stop is put down to the intervention or fault then in force, or else to a recent notice."""
    begun = [cause for cause in causes if cause.t <= t + IN_FORCE / 2]
    in_force = [cause for cause in begun if cause.source != "coordinator" and cause.until >= t - IN_FORCE]
    recent = [cause for cause in begun if cause.until >= t - RECENT]
    if in_force:
        return Event(t, until, vehicle, "stop", f"stands: {max(in_force).text}")
    return Event(t, until, vehicle, "stop", f"stands, after: {max(recent).text}" if recent else "stands")
