"""Writes the study's corridor at 1:10, for a testbed or for Gazebo.

Lengths, speeds and accelerations are a tenth. Times stay, and so do the arrivals.

    python examples/tenth_scale.py
    cav-corridor run study-tenth.yaml --plant gazebo --duration 30
"""

from pathlib import Path

import yaml

from cav_corridor_ros import load

SCALE = 0.1
IN_METRES = {
    *("length", "width", "wheelbase", "standstill", "margin", "start"),
    *("speed", "max_speed", "min_speed"),
    *("acceleration", "deceleration", "braking", "lateral_acceleration"),
}

study = load("study-low")
document = {key: value for key, value in yaml.safe_load(study.text).items() if not key.startswith("sumo_")}
document["name"] = "study-tenth"
for name, lane in study.corridor.road.lanes.items():
    points = [[round(x * SCALE, 5), round(y * SCALE, 5)] for x, y in lane.points]
    document["lanes"][name] = {"points": points, "speed": lane.speed, "width": lane.width}
for part in ("lanes", "types", "flows"):
    for entry in document[part].values():
        entry.update({key: round(entry[key] * SCALE, 5) for key in IN_METRES & entry.keys()})
document["defaults"] = {"start": document["defaults"]["start"] * SCALE}
Path("study-tenth.yaml").write_text(yaml.safe_dump(document, sort_keys=False, default_flow_style=None))
