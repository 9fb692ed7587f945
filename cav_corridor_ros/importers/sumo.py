"""A scenario from a SUMO network and its demand."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers import sumo_types
from cav_corridor_ros.importers.output import Imported
from cav_corridor_ros.importers.sumo_definitions import definitions_text
from cav_corridor_ros.importers.sumo_demand import Demand, Option, flow_timing, seconds
from cav_corridor_ros.importers.sumo_network import Network, NoWay
from cav_corridor_ros.importers.sumo_routes import RouteBook, ros_name, unique
from cav_corridor_ros.inputs import read_text
from cav_corridor_ros.inputs.spelling import suggestion
from cav_corridor_ros.inputs.xml_reader import Element, without_prolog
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.arrivals import RESERVED_NAME
from cav_corridor_ros.scenario.cars import highest_entry_speed
from cav_corridor_ros.scenario.document import MAX_NETWORK_BYTES
from cav_corridor_ros.scenario.loading import build_courses
from cav_corridor_ros.scenario.presets import vehicle_types
from cav_corridor_ros.scenario.roads import build_road
from cav_corridor_ros.scenario.validation import BadValue, Document, conform

ENDLESS_FLOW_DURATION = 900.0  # s; SUMO would run such a flow for a day
STEERING_RESERVE = 1.25  # times the sharpest curvature of its routes is what a vehicle must be able to steer
_OF_TRAVELLERS = f"id type route {' '.join(schema.SUMO_ATTRIBUTES.values()).lower()}"
_USED = {
    "vehicle": f"{_OF_TRAVELLERS} depart",
    "trip": f"{_OF_TRAVELLERS} depart",
    "flow": f"{_OF_TRAVELLERS} begin end number vehsperhour perhour period probability",
    "route": "id edges repeat probability",
}


def import_sumo(network_path: Path, demand_paths: Sequence[Path], chosen: Collection[str] = ()) -> Imported:
    """`chosen` keeps only the demand on these routes, or of the trips and flows with these ids."""
    text, source = read_text(network_path), ", ".join(map(str, demand_paths))
    network, demand = Network(text, str(network_path)), Demand(demand_paths)
    translation = _Translation(network, demand, source)
    for traveller, routes in _selected(demand, chosen, source):
        translation.add(traveller, routes)
    document = translation.document()

    notes = [f"{remark}: {_listed(names)}." for remark, names in translation.remarks.items()]
    if demand.left_out:
        notes.append(f"Left out: {_listed(f'{count} <{tag}>' for tag, count in demand.left_out.items())}.")
    notes.append("Signals, right of way and driver models bind only the human drivers of `compare`.")
    document["sumo_definitions"] = definitions_text([*translation.vtypes.values(), *demand.signals])
    if len(text.encode()) < MAX_NETWORK_BYTES:
        lines = without_prolog(text).expandtabs(4).splitlines()
        document["sumo_network"] = "".join(f"{line.rstrip()}\n" for line in lines if line.strip())
    else:
        notes.append("The network is too large to carry along, so `compare` builds its own from the lanes.")
    return Imported(document, notes, source)


def _listed(names: Iterable[str], most: int = 30) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:most]) + (f" and {len(distinct) - most} more" if distinct[most:] else "")


def _selected(demand: Demand, chosen: Collection[str], source: str) -> list[tuple[Element, list[Option]]]:
    selected, known, ids = [], dict[str, None](), set()
    for traveller in demand.travellers:
        if (traveller.tag == "flow", traveller.text("id")) in ids:
            raise traveller.error("this id is used twice; rename one")
        ids.add((traveller.tag == "flow", traveller.text("id")))
        kept = []
        for option in demand.routes(traveller):
            labels = demand.label(option.element, traveller), traveller.get("route") or traveller.text("id")
            known.update(dict.fromkeys(labels))
            if not chosen or any(label in chosen for label in labels):
                kept.append(option)
        if kept:
            selected.append((traveller, kept))
    if not known:
        raise InputError(
            f"{source}: there is no vehicle, trip or flow; add some, or name the file that has them"
        )
    for name in chosen:
        if name not in known:
            raise InputError(
                f"{source}: no vehicle or flow takes a route {name!r}; {suggestion(name, known)}"
            )
    return selected


class _Translation:
    def __init__(self, network: Network, demand: Demand, source: str) -> None:
        self._network, self._demand, self._source = network, demand, source
        self._book = RouteBook(network)
        self._types: Document = {}
        self._entries: dict[str, Document] = {}
        self._flows: set[str] = set()
        self._flow_names = {ros_name(each.get("id")) for each in demand.travellers if each.tag == "flow"}
        self._drivable: dict[str, None] = {}
        self._refusals: dict[str, str] = {}
        self.vtypes: dict[str, Element] = {}  # those in use
        self.remarks: dict[str, list[str]] = defaultdict(list)  # each with the names that it concerns

    def add(self, traveller: Element, routes: list[Option]) -> None:
        types = self._demand.types(traveller)
        for element in (traveller, *(option.element for option in routes)):
            self._remark_on_unused(element)
        type_weights: dict[str, float] = defaultdict(float)
        for vtype, weight in types:
            self._types[vtype.text("id")] = sumo_types.type_values(vtype)
            self.vtypes[vtype.text("id")] = vtype
            type_weights[vtype.text("id")] += weight
        weights = self._route_weights(traveller, routes, types)
        if not weights:
            return
        entry: Document = {
            "route": _choice(weights),
            "type": _choice(type_weights),
            **self._departure(traveller, next(iter(weights)), types[0].element.text("id")),
        }
        entry["sumo"] = _for_human_drivers(traveller, entry, is_trip=routes[0].element is traveller)
        if traveller.get("arrivalPos"):
            self.remarks["Our vehicles drive to the end of the route, despite `arrivalPos`"].append(
                traveller.text("id")
            )
        name, share = self._name(traveller), sum(option.weight for option in routes)
        if traveller.tag == "flow":
            entry.update(_timing(traveller, share))
            self._flows.add(name)
        else:
            entry["arrival"] = seconds(traveller, "depart")
        if share < 1 - 1e-9:
            self.remarks["Only the chosen routes of a distribution are kept for"].append(name)
        if traveller.tag == "flow" and traveller.get("probability"):
            self.remarks["A `probability` becomes Poisson arrivals at the same rate"].append(name)
        self._entries[name] = entry

    def _name(self, traveller: Element) -> str:
        name = ros_name(traveller.text("id"))
        # A flow's vehicles are named FLOW_0, FLOW_1 and so on.
        like_a_flow = {name, re.sub(r"_[0-9]+$", "", name)} & self._flow_names
        if traveller.tag != "flow" and (name == RESERVED_NAME or like_a_flow):
            name += "_car"
        name = unique(name, self._entries)
        if name != traveller.text("id"):
            self.remarks["Renamed, to be valid and distinct in ROS topics"].append(
                f"{traveller.text('id')} to {name}"
            )
        return name

    def _remark_on_unused(self, element: Element) -> None:
        used = _USED[element.tag].split()
        if unused := [element.spelt(name) for name in element.attributes if name not in used]:
            self.remarks[f"Attributes of <{element.spelt(element.tag)}> that are not used"] += unused
        for child in element.children:
            if not child.tag.startswith("route"):
                self.remarks[f"<{child.spelt(child.tag)}> is not supported, and is left out of"].append(
                    element.get("id", "a route")
                )

    def _route_weights(
        self, traveller: Element, routes: list[Option], types: list[Option]
    ) -> dict[str, float]:
        weights: dict[str, float] = defaultdict(float)
        commonest = max(types, key=lambda option: option.weight).element
        for route, weight in routes:
            label = self._demand.label(route, traveller)
            try:
                _require_supported(traveller, types)
                weights[self._book.add(route, traveller, sumo_types.vehicle_class(commonest))] += weight
                self._drivable[label] = None
            except NoWay as reason:
                self._refusals[label] = f"{label} (line {route.line}) {reason}"
        return weights

    def _departure(self, traveller: Element, route: str, type_name: str) -> Document:
        name, first_lane = traveller.text("id"), self._network.lanes[self._book.routes[route][0]]
        if traveller.get("departLane").isdigit() and traveller.get("departLane") != first_lane.get("index"):
            self.remarks["Our vehicles enter in the lane that they need, despite `departLane`"].append(name)
        elif traveller.get("departLane").lower() in ("random", "free", "allowed"):
            self.remarks["Our vehicles enter in the rightmost lane that serves their route"].append(name)

        departure: Document = {"speed": "limit"}
        speed = traveller.get("departSpeed", "avg").lower()
        if not speed.isalpha():
            departure["speed"] = traveller.number("departSpeed")
        elif speed not in ("avg", "max", "desired", "speedlimit"):
            self.remarks[f"departSpeed={speed} becomes the speed limit"].append(name)

        position = traveller.get("departPos", "base").lower()
        if position[:1].isalpha() and position != "base":
            self.remarks[f"departPos={position} becomes the beginning of the route"].append(name)
        elif position != "base":
            # SUMO gives the place of the nose, and counts a negative one from the end of the edge.
            nose, kind = traveller.number("departPos"), self._types[type_name]
            nose += first_lane.number("length") if nose < 0 else 0
            departure["start"] = round(max(0.0, nose - (kind["length"] + kind["wheelbase"]) / 2), 3)
        return departure

    def document(self) -> Document:
        if self._refusals:
            others = [label for label in self._drivable if label not in self._refusals]
            cure = (
                f"keep the others with --routes {','.join(others)}"
                if 0 < len(others) <= schema.MAX_COURSES
                else "change them, or choose others with --routes"
            )
            refusals = "".join(f"\n  {refusal}" for refusal in list(self._refusals.values())[:100])
            raise InputError(f"{self._source}: these routes cannot be imported:{refusals}\n{cure}")
        vehicles = {name: entry for name, entry in self._entries.items() if name not in self._flows}
        flows = {name: entry for name, entry in self._entries.items() if name in self._flows}
        parts = {
            "settings": self._settings(flows),
            "types": self._types,
            "vehicles": vehicles,
            "flows": flows,
        }
        document = {
            "version": schema.VERSION,
            **{key: part for key, part in parts.items() if part},
            **self._book.road(),
        }
        try:
            self._fit_to_road(conform(document, schema.SCENARIO))
        except BadValue as error:
            raise InputError(f"{self._source}: {error}") from None
        return document

    def _settings(self, flows: Document) -> Document:
        endless = [name for name, flow in flows.items() if "end" not in flow and "count" not in flow]
        if not endless:
            return {}
        duration = min(
            max(math.ceil(_last_time(entry)) for entry in self._entries.values()) + ENDLESS_FLOW_DURATION,
            schema.MAX_DURATION,
        )
        self.remarks[f"Flows that would last all day end at {duration:g} s, or at --duration"] += endless
        return {"duration": duration}

    def _fit_to_road(self, document: Document) -> None:
        """SUMO's vehicles can take any bend, so ours may need more steering, and a lower entry speed."""
        kinds = vehicle_types(document)
        pairs = {
            name: [(route, kind) for route in _names(entry["route"]) for kind in _names(entry["type"])]
            for name, entry in self._entries.items()
        }
        road = build_road(document, [kinds[name] for name in self._types])
        courses = build_courses(road, [pair for listed in pairs.values() for pair in listed], kinds)
        for course in courses.values():
            self._fit_steering(course)
        for name, entry in self._entries.items():
            if entry["speed"] in ("limit", 0):
                continue
            starts = [(courses[pair], entry.get("start", courses[pair].kind.tail)) for pair in pairs[name]]
            if entry["speed"] > min(highest_entry_speed(*start) for start in starts):
                entry["sumo"]["depart_speed"], entry["speed"] = str(entry["speed"]), "limit"
                self.remarks["`departSpeed` is lowered, to keep to the speed limits"].append(name)

    def _fit_steering(self, course: Course) -> None:
        kind, values = course.kind, self._types[course.kind.name]
        needed = math.atan(STEERING_RESERVE * np.abs(course.path.curvatures).max() * kind.wheelbase)
        if needed > kind.max_steering:
            most = schema.TYPE["properties"]["max_steering"]["maximum"]
            values["max_steering"] = max(values.get("max_steering", 0), min(round(needed, 2), most))
            self.remarks["`max_steering` is raised, for the tight bends of"].append(course.route)


def _for_human_drivers(traveller: Element, entry: Document, is_trip: bool) -> Document:
    """The attributes of a vehicle or flow that the other keys of its `entry` do not hold."""
    held = {"depart_pos": "start" in entry, "depart_speed": entry["speed"] != "limit"}
    held |= dict.fromkeys(("from", "via", "to"), not is_trip)
    return {
        key: " ".join(traveller.get(attribute).split())
        for key, attribute in schema.SUMO_ATTRIBUTES.items()
        if traveller.get(attribute) and not held.get(key)
    }


def _require_supported(traveller: Element, types: list[Option]) -> None:
    for vtype, _ in types:
        if not sumo_types.is_road_vehicle(vtype):
            raise NoWay(
                f"is driven by vClass {vtype.get('vClass')!r}, which is not a road vehicle that we model"
            )
    if traveller.get("depart").lower().endswith(("triggered", "split")):
        raise NoWay(f"has depart={traveller.get('depart')!r}, which is not supported")


def _choice(weights: dict[str, float]) -> str | dict[str, float]:
    return (
        next(iter(weights))
        if len(weights) == 1
        else {name: round(weight, 9) for name, weight in weights.items()}
    )


def _names(choice: str | dict[str, float]) -> list[str]:
    return [choice] if isinstance(choice, str) else list(choice)


def _timing(flow: Element, share: float) -> Document:
    """The timing of the `share` of a flow that takes the chosen routes."""
    timing = flow_timing(flow)
    timing["per_hour"] = float(f"{timing['per_hour'] * share:.12g}")
    if "count" in timing:
        timing["count"] = round(timing["count"] * share)
    return timing


def _last_time(entry: Document) -> float:
    if "arrival" in entry or "end" in entry:
        return float(entry["arrival" if "arrival" in entry else "end"])
    return float(entry["begin"] + 3600 * entry.get("count", 0) / (entry["per_hour"] or math.inf))
