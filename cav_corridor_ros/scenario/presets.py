"""Built-in vehicle types and kinds of car, and the types that a document derives from them."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Collection

from cav_corridor_ros.inputs import bundled, parse_yaml, read_text
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.validation import BadValue, Document, Keys, conform, require_known


@functools.cache
def _built_in(part: str) -> Document:
    path = bundled("presets.yaml")
    presets = parse_yaml(read_text(path), str(path))
    assert isinstance(presets, dict)
    form = schema.TYPE if part == "types" else schema.VEHICLE
    return {name: conform(values, form) for name, values in presets[part].items()}


def car_presets() -> Document:
    return _built_in("cars")


def built_in_types() -> Document:
    return _built_in("types")


def vehicle_types(document: Document) -> dict[str, VehicleType]:
    """The built-in types and the document's own."""
    kinds = {name: VehicleType(name, **values) for name, values in built_in_types().items()}
    for name, given in document.get("types", {}).items():
        keys = ("types", name)
        values = dict(given)
        base = kinds.get(name, VehicleType())
        if "like" in values:
            base = kinds[
                require_known(values.pop("like"), kinds, "built-in or earlier type", (*keys, "like"))
            ]
        values.setdefault("braking", max(base.braking, values.get("deceleration", 0)))
        kinds[name] = dataclasses.replace(base, name=name, **values)
        _check(kinds[name], keys)
    return kinds


def require_meant(document: Document, used: Collection[str]) -> None:
    """`types: {Car: ...}` defines a second type, and would leave every `car` as it was without a word."""
    own = document.get("types", {})
    bases = {values.get("like") for values in own.values()}
    for name in own:
        if name not in used and name not in bases and name.lower() in used and name.lower() not in own:
            raise BadValue(("types", name), f"no vehicle has this type; did you mean {name.lower()!r}?")


def _check(kind: VehicleType, keys: Keys) -> None:
    for smaller, larger in (("wheelbase", "length"), ("deceleration", "braking"), ("min_speed", "max_speed")):
        low, high = getattr(kind, smaller), getattr(kind, larger)
        if low > high:
            raise BadValue(
                keys,
                f"its {smaller} ({low:g}) is above its {larger} ({high:g}); set both, or start from "
                "another type with `like`, such as `like: f1tenth`",
            )
