"""Safe, unsafe or unknown. Safe means that every vehicle was seen throughout, and nothing went wrong."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from cav_corridor_ros.analysis.conduct import Conduct, parties
from cav_corridor_ros.analysis.safety import Overlap
from cav_corridor_ros.analysis.trips import TripFigures
from cav_corridor_ros.run_log import Doubt, Event, RunLog, Track
from cav_corridor_ros.vehicle.command import Reason

MOST_REASONS = 10  # of one kind; the events list them all
REFEREES = {"sumo": "SUMO", "gazebo": "Gazebo"}  # simulators whose events are collisions


class Verdict(NamedTuple):
    status: Literal["safe", "unsafe", "unknown"]
    reasons: list[str]  # what went wrong, and then what could not be seen


def judge(
    log: RunLog,
    trips: Sequence[TripFigures],
    overlaps: Sequence[Overlap],
    doubts: Sequence[Doubt],
    conduct: Conduct | None = None,
) -> Verdict:
    """Harm that was seen stands, whatever else is in doubt. What SUMO's drivers do to each other in mixed
    traffic is counted, but is no verdict on our vehicles.
    """
    sumos = log.humans if log.scenario and log.scenario.corridor.has_human_arrivals else set()
    overlaps = [overlap for overlap in overlaps if not sumos.issuperset(overlap.vehicles)]
    red_lights = [e for e in conduct.red_lights if e.vehicle not in log.humans] if conduct else []
    harms = [
        *_shortened([f"{e.vehicle} {e.text} at {e.t:.1f} s" for e in red_lights]),
        *_shortened([f"{one} and {other} overlapped at {t:.1f} s" for t, (one, other) in overlaps]),
        *_shortened(
            [
                f"{e.vehicle} at {e.t:.1f} s: {e.text}, found by {REFEREES[e.source]}"
                for e in log.events
                if e.source in REFEREES and not sumos.issuperset(parties(e))
            ]
        ),
        *_shortened([f"{e.vehicle} {e.text}, from {e.t:.1f} s" for e in lane_departures(trips)]),
    ]
    unknowns = _shortened([*(doubt.text for doubt in doubts), *_unconfirmed_departures(log, trips)])
    if not trips:
        unknowns = ["no vehicle was seen"]
    return Verdict("unsafe" if harms else "unknown" if unknowns else "safe", harms + unknowns)


def lane_departures(trips: Sequence[TripFigures]) -> list[Event]:
    events = []
    for trip in trips:
        if trip.course and (off := trip.off_lane):
            text = (
                f"left its lane by {off.furthest:.2f} m, where its margin is {trip.course.kind.margin:.2f} m"
            )
            events.append(Event(off.t, off.until, trip.track.vehicle, "lane", text))
    return sorted(events)


def find_doubts(log: RunLog) -> list[Doubt]:
    """The log's own, those that the cars had about their poses, and cars that were there but never seen."""
    doubts = list(log.doubts)
    for name, events in (_never_confirmed(log) | _complaints(log, "frozen")).items():
        text = (
            f"{name}'s pose was frozen at {max(events[0].t, 0.0):.1f} s, says its guard, "
            "so its true motion was not seen. Its tracker has probably lost it and repeats the last pose, "
            "or the car cannot move; check its markers or localiser, and its motor"
        )
        doubts.append(Doubt(events[0].t, events[-1].until, name, text))
    seen = {track.vehicle for track in log.tracks if len(track.t) > 1} | {doubt.vehicle for doubt in doubts}
    for car in log.scenario.corridor.cars if log.scenario else ():
        if car.name not in seen and (car.on_road or (car.name in log.finished and not car.human)):
            text = f"{car.name} was on the road but never seen; check that its odometry topic is recorded"
            doubts.append(Doubt(-math.inf, math.inf, car.name, text))
    return doubts


def _unconfirmed_departures(log: RunLog, trips: Sequence[TripFigures]) -> Iterator[str]:
    confirmed = {trip.track.vehicle for trip in trips if trip.off_lane}
    for name, events in _complaints(log, "off its lane").items():
        if name not in confirmed:
            yield (
                f"{name} found itself off its lane at {max(events[0].t, 0.0):.1f} s, "
                "which its recorded poses can neither confirm nor rule out; "
                "check its localiser and its steering"
            )


def _complaints(log: RunLog, about: str) -> dict[str, list[Event]]:
    """What guards said of their odometry. It matters only where that odometry is all that we have."""
    measured = {track.vehicle for track in log.tracks if track.noise is not None}
    found: dict[str, list[Event]] = {}
    for event in sorted(log.events):
        said = (
            event.source == "guard" and event.text.startswith(Reason.ODOMETRY.value) and about in event.text
        )
        if said and event.vehicle in measured:
            found.setdefault(event.vehicle, []).append(event)
    return found


def _never_confirmed(log: RunLog) -> dict[str, list[Event]]:
    """A pose that fails to follow the commands may be a held car's. Only its moving on shows that."""
    measured = {track.vehicle for track in log.tracks if track.noise is not None}
    found: dict[str, list[Event]] = {}
    for event in sorted(log.events):
        if event.text.startswith(Reason.UNCONFIRMED.value) and event.vehicle in measured:
            found[event.vehicle] = [event]
    moved_on = {
        track.vehicle
        for track in log.tracks
        if track.vehicle in found and _travel_after(track, found[track.vehicle][0].until) > track.length / 4
    }
    return {name: events for name, events in found.items() if name not in moved_on}


def _travel_after(track: Track, t: float) -> float:
    x, y = (np.interp(t, track.t, axis) for axis in (track.x, track.y))
    return float(np.hypot(track.x - x, track.y - y)[track.t >= t].max(initial=0.0))


def _shortened(reasons: list[str]) -> list[str]:
    left_out = len(reasons) - MOST_REASONS
    return [*reasons[:MOST_REASONS], f"and {left_out} more of that kind"] if left_out > 1 else reasons
