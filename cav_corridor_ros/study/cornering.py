"""SUMO's drivers obey lane speeds and ignore curvature. Our vehicles slow down for bends."""

from __future__ import annotations

from cav_corridor_ros.analysis.comfort import peak_lateral_acceleration
from cav_corridor_ros.run_log import RunLog

TOLERANCE = 1.15  # SUMO's lanes are polygons, on which even our vehicles seem to exceed their limit a little
HARDER = "the human drivers corner harder than our vehicles may"


def cornering_warnings(baseline: RunLog) -> list[str]:
    assert baseline.scenario
    cars = baseline.scenario.corridor.by_name
    peaks = [
        (peak_lateral_acceleration(track) or 0.0, cars[track.vehicle].kind.lateral_acceleration)
        for track in baseline.tracks
    ]
    harder = [(peak, limit) for peak, limit in peaks if peak > TOLERANCE * limit]
    if not harder:
        return []
    peak, limit = max(harder)
    return [
        f"{HARDER}: {len(harder)} of {len(peaks)} do, at up to {peak:.1f} m/s² against a limit of {limit:g}. "
        "That saves them time and fuel, so the comparison errs in their favour. For equal terms, raise the "
        "type's `lateral_acceleration`, or lower the speeds of the SUMO network's junction lanes"
    ]
