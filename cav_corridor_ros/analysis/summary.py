"""The figures of a run, as summary.json holds them. docs/run-folder.md defines each."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from cav_corridor_ros import __version__
from cav_corridor_ros.analysis.comfort import peak_jerk, peak_lateral_acceleration
from cav_corridor_ros.analysis.findings import Findings, examine
from cav_corridor_ros.analysis.following import Margins
from cav_corridor_ros.analysis.trajectories import driver_of
from cav_corridor_ros.analysis.trips import SHORT_WAIT, TripFigures, idling_fuel
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.fuel import full_size_factor
from cav_corridor_ros.run_log import RunLog

FORMAT_VERSION = 1
AVERAGED = ("fuel_ml", "sumo_fuel_ml", "travel_s", "wait_s", "exit_speed_mps")
PEAKS = ("max_lateral_error_m", "max_lateral_acceleration_mps2", "max_jerk_mps3")
ON_THE_ROAD = (
    *("sumo_fuel_ml", "median_speed_mps", "max_speed_mps", "exit_speed_mps", "least_gap_margin_m"),
    *PEAKS,
)

Summary = dict[str, Any]


def summarise(log: RunLog) -> Summary:
    """The verdict on a run, and its figures overall, by route and by vehicle. It is plain JSON data."""
    return summary_of(examine(log))


def exit_status(summary: Summary) -> int:
    """0 if the run is known to be safe and every vehicle with a trip to finish did so, and otherwise 1."""
    verdict = summary["verdict"]
    return 0 if verdict["safe"] and verdict["finished"] in (None, verdict["vehicles"]) else 1


def summary_of(findings: Findings) -> Summary:
    log, trips = findings.log, findings.trips
    vehicles = {
        trip.track.vehicle: _vehicle(log, trip, margins)
        for trip, margins in zip(trips, findings.margins, strict=True)
    }
    vehicles |= {car.name: _shut_out(car, wait) for car, wait in findings.shut_out.items()}
    overall = _group(list(vehicles.values()))
    warnings = list(log.warnings)
    if findings.shut_out:
        warnings.append(
            f"vehicles never let in: {len(findings.shut_out)}. Their time and fuel count only their wait "
            "until the run ended, so the true means are higher"
        )
    if findings.conduct and not log.drivers and (count := findings.conduct.counts["contacts_among_humans"]):
        warnings.append(f"contacts between two human drivers: {count}")
    routes: dict[str, list[Summary]] = {}
    for vehicle in vehicles.values():
        routes.setdefault(vehicle["route"], []).append(vehicle)
    times = [float(trip.track.t[end]) for trip in trips for end in (0, -1)]
    summary: Summary = _rounded(
        {
            "version": FORMAT_VERSION,
            "written_by": f"cav-corridor {__version__}",
            "scenario": log.scenario.name if log.scenario else None,
            "seed": log.scenario.seed if log.scenario else None,
            "host": log.host,
            "drivers": log.drivers,
            "duration_s": max(times) - min(times) if times else 0.0,
            "verdict": _verdict(findings, overall),
            "warnings": warnings,
            "all": overall,
            "routes": {route: _group(members) for route, members in sorted(routes.items())},
            **_by_driver(findings, vehicles),
            "vehicles": vehicles,
            "events": [event._asdict() for event in findings.events],
        }
    )
    return summary


def _by_driver(findings: Findings, vehicles: dict[str, Summary]) -> Summary:
    """Nothing, unless a human drives."""
    if findings.conduct is None:
        return {}
    groups: dict[str, list[Summary]] = {}
    humans = findings.log.humans
    for name, vehicle in vehicles.items():
        vehicle["driver"] = driver_of(name, humans)
        groups.setdefault(vehicle["driver"], []).append(vehicle)
    by_driver = {driver: _group(members) for driver, members in sorted(groups.items())}
    return {"by_driver": by_driver, "conduct": findings.conduct.counts}


def _verdict(findings: Findings, overall: Summary) -> Summary:
    log, handover = findings.log, findings.handover
    collisions = sum(event.source == "sumo" for event in log.events)
    names = (
        list(log.scenario.corridor.by_name)
        if log.scenario
        else [trip.track.vehicle for trip in findings.trips]
    )
    return {
        "status": findings.verdict.status,
        "reasons": findings.verdict.reasons,
        "safe": {"safe": True, "unsafe": False, "unknown": None}[findings.verdict.status],
        "sumo_collisions": collisions if log.host == "sumo" else None,
        "overlaps": [{"t": t, "vehicles": list(pair)} for t, pair in findings.overlaps],
        "least_clearance_s": handover.seconds if handover else None,
        "least_clearance_at": {"t": handover.t, "vehicles": [handover.first, handover.second]}
        if handover
        else None,
        "vehicles": len(names),
        "finished": len(log.finished.intersection(names)) if log.scenario else None,
        "stopped": overall["stopped"],
        "interventions": sum(event.source == "guard" for event in log.events),
        "dropouts": sum(event.source == "bag" for event in log.events),
    }


def _vehicle(log: RunLog, trip: TripFigures, margins: Margins) -> Summary:
    track = trip.track
    evenly = np.linspace(track.t[0], track.t[-1], len(track.t))
    following = margins.margin[~np.isnan(margins.margin)]
    return {
        "route": track.route,
        "entered": True,
        "finished": track.vehicle in log.finished if log.scenario else None,
        "stops": len(trip.stops) + (trip.wait > SHORT_WAIT),
        "fuel_ml": trip.fuel,
        "fuel_scale": full_size_factor(track.length),
        "sumo_fuel_ml": track.sumo_fuel,
        "travel_s": trip.wait + trip.time_on_road,
        "wait_s": trip.wait,
        "distance_m": trip.position[-1] - trip.position[0],
        "median_speed_mps": np.median(np.interp(evenly, track.t, track.speed)),
        "max_speed_mps": track.speed.max(),
        "exit_speed_mps": trip.exit_speed,
        "max_lateral_error_m": trip.lateral_error,
        "max_lateral_acceleration_mps2": peak_lateral_acceleration(track),
        "max_jerk_mps3": peak_jerk(track),
        "least_gap_margin_m": following.min() if len(following) else None,
        "slots": [{"zone": entry.zone, "t": entry.slot, "error_s": entry.error} for entry in trip.entries],
    }


def _shut_out(car: Car, wait: float) -> Summary:
    return {
        "route": car.route,
        "entered": False,
        "finished": False,
        "stops": 1,
        "fuel_ml": idling_fuel(wait),
        "fuel_scale": full_size_factor(car.kind.length),
        "travel_s": wait,
        "wait_s": wait,
        "distance_m": 0.0,
        **dict.fromkeys(ON_THE_ROAD),
        "slots": [],
    }


def _group(vehicles: Sequence[Summary]) -> Summary:
    def over(key: str, reduce: Callable[[list[float]], Any]) -> float | None:
        return _reduced((vehicle[key] for vehicle in vehicles), reduce)

    slot_errors = [abs(slot["error_s"]) for vehicle in vehicles for slot in vehicle["slots"]]
    long_waits = [vehicle["wait_s"] for vehicle in vehicles if vehicle["wait_s"] > SHORT_WAIT]
    return {
        "vehicles": len(vehicles),
        "finished": sum(vehicle["finished"] is True for vehicle in vehicles),
        "stopped": sum(vehicle["stops"] > 0 for vehicle in vehicles),
        "never_entered": sum(not vehicle["entered"] for vehicle in vehicles),
        "waited": len(long_waits),
        "waited_s": _reduced(long_waits, np.mean),
        "max_wait_s": over("wait_s", max),
        **{key: over(key, np.mean) for key in AVERAGED},
        "total_fuel_ml": over("fuel_ml", sum),
        **{key: over(key, max) for key in PEAKS},
        "least_gap_margin_m": over("least_gap_margin_m", min),
        "max_slot_error_s": _reduced(slot_errors, max),
        "p95_slot_error_s": _reduced(slot_errors, lambda errors: np.percentile(errors, 95)),
    }


def _reduced(values: Iterable[float | None], reduce: Callable[[list[float]], Any]) -> float | None:
    known = [value for value in values if value is not None]
    return float(reduce(known)) if known else None


def _rounded(value: Any) -> Any:
    """JSON has no NaN, and nothing here is known to better than a thousandth."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    if isinstance(value, float | np.floating):
        return round(float(value), 3) if np.isfinite(value) else None
    return value
