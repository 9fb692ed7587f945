"""What the report's scripts draw, thinned so that the page stays small however long the run."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from cav_corridor_ros.analysis.findings import Findings
from cav_corridor_ros.analysis.following import Margins
from cav_corridor_ros.analysis.sampling import ticks_within
from cav_corridor_ros.analysis.summary import Summary
from cav_corridor_ros.analysis.trips import TripFigures
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Passage
from cav_corridor_ros.road.path import Floats

MOST_SAMPLES = 60_000  # of each quantity, over all vehicles
MOST_EVENTS = 10_000
FINEST_STEP = 0.1  # s
UNITS = 1000  # values are sent as whole thousandths
VEHICLE_FIGURES = (
    "route",
    "finished",
    "stops",
    "fuel_ml",
    "sumo_fuel_ml",
    "travel_s",
    "wait_s",
    "exit_speed_mps",
    "least_gap_margin_m",
    "max_lateral_acceleration_mps2",
    "max_jerk_mps3",
)


def page_data(findings: Findings, summary: Summary) -> dict[str, Any]:
    corridor = findings.log.scenario.corridor if findings.log.scenario else None
    courses = list(corridor.layout.courses) if corridor else []
    # If events must be left out, it is the guard's, which are the many.
    events = sorted(
        sorted(summary["events"], key=lambda event: event["source"] == "guard")[:MOST_EVENTS], key=_time
    )
    return {
        **run_data(findings, summary, with_poses=True),
        "name": summary["scenario"] or "bag",
        "lanes": [
            _rounded(np.array(lane.points)) | {"width": lane.width} for lane in corridor.road.lanes.values()
        ]
        if corridor
        else [],
        "courses": [_course(corridor, course) for course in courses if corridor],
        "events": [list(event.values()) for event in events],
        "eventsLeftOut": len(summary["events"]) - len(events),
    }


def run_data(findings: Findings, summary: Summary, with_poses: bool = False) -> dict[str, Any]:
    """The vehicles' figures and motion. A baseline needs no more than this."""
    courses = findings.log.scenario.corridor.layout.courses if findings.log.scenario else ()
    seconds = sum(float(trip.track.t[-1] - trip.track.t[0]) for trip in findings.trips)
    step = FINEST_STEP * max(1, math.ceil(seconds / MOST_SAMPLES / FINEST_STEP))
    vehicles = []
    for trip, margins in zip(findings.trips, findings.margins, strict=True):
        track, figures = trip.track, summary["vehicles"][trip.track.vehicle]
        vehicles.append(
            {
                "name": track.vehicle,
                "size": [track.length, track.width],
                "course": courses.index(trip.course) if trip.course else None,
                "figures": [figures[key] for key in VEHICLE_FIGURES],
                "slots": [list(slot.values()) for slot in figures["slots"]],
                "motion": _motion(trip, margins, step, with_poses),
            }
        )
    return {"step": step, "units": UNITS, "figureNames": VEHICLE_FIGURES, "vehicles": vehicles}


def _time(event: Summary) -> float:
    return float(event["t"])


def _motion(
    trip: TripFigures, margins: Margins, step: float, with_poses: bool
) -> dict[str, list[int | None]]:
    track = trip.track
    ticks = ticks_within(track, track.t[0], track.t[-1] + step, step)
    t = ticks.astype(np.float64) * step
    series = {"position": trip.position, "speed": track.speed, "acceleration": track.acceleration}
    if with_poses:
        series |= {"x": track.x, "y": track.y, "yaw": np.unwrap(track.yaw)}
    sampled = {name: np.interp(t, track.t, values) for name, values in series.items()}
    sampled["margin"] = _least_near(t, step, margins)
    return {
        "tick": np.diff(ticks, prepend=0).tolist(),
        **{name: _differences(values) for name, values in sampled.items()},
    }


def _least_near(t: Floats, step: float, margins: Margins) -> Floats:
    """The least margin within half a step of each time, so that thinning hides no close call."""
    if not len(t) or not len(margins.t):
        return np.full(len(t), np.nan)
    least: Floats = margins.margin[np.minimum(np.searchsorted(margins.t, t - 1e-6), len(margins.t) - 1)]
    np.fmin.at(least, np.minimum(np.searchsorted(t, margins.t - step / 2), len(t) - 1), margins.margin)
    return least


def _differences(values: Floats) -> list[int | None]:
    """Each value less the known one before it, which takes far fewer digits. None is unknown."""
    known = np.isfinite(values)
    packed = np.full(len(values), None)
    packed[known] = np.diff(np.round(values[known] * UNITS).astype(np.int64), prepend=0)
    return list(packed)


def _course(corridor: Corridor, course: Course) -> dict[str, Any]:
    passages = corridor.layout.passages(course, 0.0, course.length)
    return {
        "route": course.route,
        "length": course.length,
        "closed": course.closed,
        "lanes": course.lanes,
        "passages": [passage._asdict() | _ground(corridor, course, passage) for passage in passages],
    }


def _ground(corridor: Corridor, course: Course, passage: Passage) -> dict[str, Any]:
    """The strip of road that the vehicle's nose is in while it passes a zone."""
    kind = course.kind
    first = passage.entry + kind.nose
    last = passage.exit + (kind.nose if passage.zone in corridor.road.zones else -kind.tail)
    x, y, _ = course.path.poses(np.linspace(first, max(last, first + kind.width), 40))
    return _rounded(np.column_stack([x, y])) | {"width": corridor.road.lanes[course.lanes[0][0]].width}


def _rounded(points: Floats) -> dict[str, Any]:
    x, y = points.round(3).T.tolist()
    return {"x": x, "y": y}
