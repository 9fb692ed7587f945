"""What the stock F1TENTH stack needs in order to run in a namespace."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import yaml

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import read_text

STOCK_WHEELBASE, TRUE_WHEELBASE = 0.25, 0.33  # m
# Every car has the same frame names, and the particle filter names its topics from the root.
ABSOLUTE_NAMES = (
    *("tf", "tf_static", "scan", "odom", "initialpose", "clicked_point", "map_server/map"),
    *("pf/pose/odom", "pf/viz/inferred_pose", "pf/viz/particles", "pf/viz/fake_scan", "pf/viz/poly1"),
)


def for_any_namespace(file: Path) -> str:
    """The text of a parameter file whose nodes find their parameters wherever they are started.

    A key such as `joy_teleop` matches only at the root. Elsewhere that node would have no dead-man button.
    """
    try:
        nodes = yaml.safe_load(read_text(file))
    except yaml.YAMLError as error:
        raise InputError(f"{file}: {error}") from None
    if not (isinstance(nodes, dict) and all(isinstance(values, dict) for values in nodes.values())):
        raise InputError(
            f"{file}: it is no ROS parameter file; give one with `NODE: {{ros__parameters: ...}}`"
        )
    return yaml.safe_dump(
        {_anywhere(str(name), values): _corrected(values) for name, values in nodes.items()}, sort_keys=False
    )


def _anywhere(name: str, values: dict[str, Any]) -> str:
    at_root = "ros__parameters" in values and "/" not in name.lstrip("/") and "*" not in name
    return f"/**/{name.lstrip('/')}" if at_root else name


def _corrected(values: dict[str, Any]) -> dict[str, Any]:
    """The stock wheelbase makes wheel odometry overstate every turn. One that a lab has set stays."""
    parameters = values.get("ros__parameters")
    if isinstance(parameters, dict) and parameters.get("wheelbase") == STOCK_WHEELBASE:
        return {**values, "ros__parameters": {**parameters, "wheelbase": TRUE_WHEELBASE}}
    return values
