"""Expands a document's listed vehicles and flows into one entry for each vehicle.

Chance comes only from `random.Random.random`, whose sequence Python keeps the same in every version. Each
flow and vehicle has a generator of its own, so changing one, or the duration, leaves the others as they were.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

from cav_corridor_ros.scenario.document import merged
from cav_corridor_ros.scenario.presets import car_presets
from cav_corridor_ros.scenario.schema import FLOW, MAX_DURATION, MAX_VEHICLES, VEHICLE
from cav_corridor_ros.scenario.schema_parts import defaults_of
from cav_corridor_ros.scenario.validation import BadValue, Document, Keys, require_known

RESERVED_NAME = "corridor"  # the coordinator's namespace


class Arrival(NamedTuple):
    name: str
    time: float
    route: str
    type: str
    values: Document  # its keys, with presets and defaults filled in
    keys: Keys  # where the document defines it
    human: bool


def list_arrivals(document: Document, type_names: list[str]) -> list[Arrival]:
    """In order of time."""
    arrivals: dict[str, Arrival] = {}
    for arrival in _arrivals(document, type_names):
        if arrival.name in arrivals:
            raise BadValue(
                arrival.keys, f"two vehicles are named {arrival.name!r}; rename the vehicle or the flow"
            )
        if len(arrivals) == MAX_VEHICLES:
            message = f"over the limit of {MAX_VEHICLES:,} vehicles; lower the rates or the duration"
            raise BadValue(arrival.keys, message)
        arrivals[arrival.name] = arrival
    if RESERVED_NAME in arrivals:
        raise BadValue(
            ("vehicles", RESERVED_NAME), "the coordinator's topics use this name; rename the vehicle"
        )
    if not arrivals:
        raise BadValue((), "no vehicle arrives; add `vehicles` or `flows`, or lengthen the duration")
    return sorted(arrivals.values(), key=lambda arrival: arrival.time)


def _arrivals(document: Document, type_names: list[str]) -> Iterator[Arrival]:
    duration = document.get("settings", {}).get("duration", math.inf)
    for part, form in (("vehicles", VEHICLE), ("flows", FLOW)):
        for name, entry in document.get(part, {}).items():
            keys = (part, name)
            values = merged(defaults_of(form), _filled_in(entry, document.get("defaults", {}), keys))
            routes = _weights(values.get("route"), list(document["routes"]), (*keys, "route"))
            types = _weights(values["type"], type_names, (*keys, "type"))
            chance = random.Random(f"{document['seed']}/{part}/{name}")
            if part == "flows":
                times = _flow_times(values, document.get("demand_scale", 1), duration, chance, keys)
            else:
                times = iter([values["arrival"]])
            for number, time in enumerate(times):
                full_name = f"{name}_{number}" if part == "flows" else name
                route, kind = _draw(routes, chance), _draw(types, chance)
                yield Arrival(
                    full_name, time, route, kind, values, keys, _is_human(document, values, full_name)
                )


def _is_human(document: Document, values: Document, name: str) -> bool:
    """By a draw of its own, so every share has the same arrivals, and a lower one only takes humans away."""
    share = float(document["humans"] if "humans" in document else values["humans"])
    return share > 0 and random.Random(f"{document['seed']}/driver/{name}").random() < share


def _filled_in(entry: Document, defaults: Document, keys: Keys) -> Document:
    values = merged(defaults, entry)
    if "preset" not in values:
        return values
    preset = require_known(values["preset"].lower(), car_presets(), "preset", (*keys, "preset"))
    # A simulated plant on a real car's topics would drive that car blind, so only a `plant` that stands
    # beside the preset, or is the vehicle's own, overrules it.
    plant = (entry if "preset" in entry else values).get("plant", "external")
    return {**merged(car_presets()[preset], values), "plant": plant}


def _weights(choice: str | dict[str, float] | None, known: list[str], keys: Keys) -> dict[str, float]:
    if choice is None:
        if len(known) > 1:
            raise BadValue(keys, f"missing; give one of {', '.join(known[:20])}")
        choice = known[0]
    weights = {choice: 1.0} if isinstance(choice, str) else choice
    for name in weights:
        require_known(name, known, str(keys[-1]), keys)
    if not any(weights.values()):
        raise BadValue(keys, "nothing to draw from; give at least one a weight above 0")
    return {name: weight for name, weight in sorted(weights.items()) if weight}


def _draw(weights: dict[str, float], chance: random.Random) -> str:
    if len(weights) == 1:
        return next(iter(weights))
    totals = list(itertools.accumulate(weights.values()))
    drawn = chance.random() * totals[-1]
    return next(name for name, total in zip(weights, totals, strict=True) if drawn <= total)


def _flow_times(
    flow: Document, scale: float, duration: float, chance: random.Random, keys: Keys
) -> Iterator[float]:
    end = min(flow.get("end", math.inf), duration)
    if end == math.inf and "count" not in flow:
        raise BadValue(keys, "the flow never ends; give it an `end` or a `count`, or set `settings.duration`")
    if flow.get("end", math.inf) < flow["begin"]:
        raise BadValue(keys, "its `end` is before its `begin`; swap them")
    if not flow["per_hour"]:
        return
    interval = 3600 / scale / flow["per_hour"]
    time = flow["begin"]
    for number in range(flow.get("count", MAX_VEHICLES + 1)):
        if flow["spacing"] == "even":
            time = flow["begin"] + (number and number * interval)
        else:
            time -= interval * math.log(1 - chance.random())
        # To the millisecond, because two processors may differ in the last digits of a logarithm.
        if round(time, 3) >= end:
            return
        if time > MAX_DURATION:
            raise BadValue(keys, f"the flow outlasts the limit of {MAX_DURATION} s; give it an `end`")
        yield round(time, 3)
