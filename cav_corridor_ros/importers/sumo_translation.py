"""Turns SUMO's vehicles, trips and flows into those of a scenario."""

from __future__ import annotations

import contextlib
import itertools
import math
import re
from collections import defaultdict
from collections.abc import Container

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers import sumo_types
from cav_corridor_ros.importers.easing import ease_kinks
from cav_corridor_ros.importers.lane_choice import LaneChoice, Traffic
from cav_corridor_ros.importers.sumo_demand import TRIP_ENDS, Demand, Option
from cav_corridor_ros.importers.sumo_fit import drivable_course, steering_for
from cav_corridor_ros.importers.sumo_network import Network, NoWay, Way
from cav_corridor_ros.importers.sumo_routes import RouteBook, ros_name, unique
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario import schema
from cav_corridor_ros.scenario.arrivals import RESERVED_NAME
from cav_corridor_ros.scenario.cars import highest_entry_speed
from cav_corridor_ros.scenario.validation import BadValue, Document, conform

ENDLESS_FLOW_DURATION = 900.0  # s; SUMO would run such a flow for a day
_OF_TRAVELLERS = f"id type route {' '.join([*schema.SUMO_ATTRIBUTES.values(), *TRIP_ENDS]).lower()}"
_USED = {
    "vehicle": f"{_OF_TRAVELLERS} depart",
    "trip": f"{_OF_TRAVELLERS} depart",
    "flow": f"{_OF_TRAVELLERS} begin end number vehsperhour perhour period probability",
    "route": "id edges repeat probability",
}


class Translation:
    def __init__(self, network: Network, demand: Demand, source: str) -> None:
        self._demand, self._source = demand, source
        self._book = RouteBook(network, demand.districts)
        self._types: Document = {}
        self._entries: dict[str, Document] = {}
        self._flows: set[str] = set()
        self._flow_names = {ros_name(each.get("id")) for each in demand.travellers if each.tag == "flow"}
        self._courses: dict[tuple[str, str], Course | str] = {}  # by route and type; or why there is none
        self._choice = LaneChoice()
        self.refusals: dict[str, list[Element]] = defaultdict(list)  # the travellers that each reason stops
        self.vtypes: dict[str, Element] = {}  # those in use
        self.remarks: dict[str, list[str]] = defaultdict(list)  # each with the names that it concerns

    def expect(self, traveller: Element, routes: list[Option], timing: Document) -> None:
        """Tells of one that will be added, so that those added before it can leave it room."""
        for route, weight in routes:
            with contextlib.suppress(NoWay):
                self._choice.expect(self._ways(traveller, route), _traffic(traveller, route, weight, timing))

    def add(self, traveller: Element, routes: list[Option], timing: Document) -> bool:
        """Whether any of it can be driven. The rest is in `refusals`."""
        for element in (traveller, *(option.element for option in routes)):
            self._remark_on_unused(element)
        try:
            weights, types = self._drivable(traveller, routes, timing)
        except BadValue as error:
            raise InputError(f"{self._source}: {error}") from None
        if not weights:
            return False
        type_weights: dict[str, float] = defaultdict(float)
        for vtype, weight in types:
            self._types.setdefault(vtype.text("id"), sumo_types.type_values(vtype))
            self.vtypes[vtype.text("id")] = vtype
            type_weights[vtype.text("id")] += weight
        courses = [self._course(route, vtype) for route in weights for vtype, _ in types]
        entry: Document = {
            "route": _choice(weights),
            "type": _choice(type_weights),
            **self._departure(traveller, courses),
        }
        entry["sumo"] = _for_human_drivers(traveller, entry, is_trip=routes[0].element is traveller)
        if traveller.get("arrivalPos"):
            self.remarks["Our vehicles drive to the end of the route, despite `arrivalPos`"].append(
                traveller.text("id")
            )
        name, share = self._name(traveller), sum(weights.values()) * sum(type_weights.values())
        entry.update(_share_of(timing, share) if traveller.tag == "flow" else timing)
        if traveller.tag == "flow":
            self._flows.add(name)
        if share < 1 - 1e-9:
            self.remarks["Only the chosen and drivable part of a distribution is kept for"].append(name)
        if traveller.tag == "flow" and traveller.get("probability"):
            self.remarks["A `probability` becomes Poisson arrivals at the same rate"].append(name)
        self._entries[name] = entry
        return True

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

    def _drivable(
        self, traveller: Element, routes: list[Option], timing: Document
    ) -> tuple[dict[str, float], list[Option]]:
        """The weights of the routes that the commonest type can drive, and the types that can drive them."""
        weights: dict[str, float] = defaultdict(float)
        types = self._demand.types(traveller)
        for route, weight in routes:
            try:
                shares = self._spread(traveller, route, _traffic(traveller, route, weight, timing))
            except NoWay as reason:
                self.refusals[str(reason)].append(traveller)
                continue
            for name, share in shares.items():
                weights[name] += weight * share
        kept = []
        for option in types:
            obstacles = (self._obstacle(traveller, name, option.element) for name in weights)
            if obstacle := next(filter(None, obstacles), ""):
                self.refusals[obstacle].append(traveller)
            else:
                kept.append(option)
        return weights, kept

    def _commonest_type(self, traveller: Element) -> Element:
        return max(self._demand.types(traveller), key=lambda option: option.weight).element

    def _ways(self, traveller: Element, route: Element) -> list[Way]:
        vtype = self._commonest_type(traveller)
        _require_supported(traveller, vtype)
        return self._book.ways(route, traveller, sumo_types.vehicle_class(vtype))

    def _spread(self, traveller: Element, route: Element, traffic: Traffic) -> dict[str, float]:
        """The share of the traffic on each of our routes. Only ways that are chosen are built and tried."""
        ways, vtype, obstacle = self._ways(traveller, route), self._commonest_type(traveller), ""
        while ways:
            shares = self._choice.choose(ways, traffic)
            names = {way: self._book.name(way, route, traveller) for way in shares}
            obstacles = {way: self._obstacle(traveller, name, vtype) for way, name in names.items()}
            if not any(obstacles.values()):
                return {names[way]: share for way, share in shares.items()}
            obstacle = obstacle or next(filter(None, obstacles.values()))
            ways = [way for way in ways if not obstacles.get(way)]
        self._choice.forget(traffic)
        raise NoWay(obstacle)

    def _obstacle(self, traveller: Element, route: str, vtype: Element) -> str:
        """What keeps this type off the route, if anything."""
        try:
            _require_supported(traveller, vtype)
            course = self._course(route, vtype)
        except NoWay as reason:
            return str(reason)
        return "departs where its route ends" if (self._start(traveller, course) or 0) >= course.end else ""

    def _course(self, route: str, vtype: Element) -> Course:
        key = route, vtype.text("id")
        if key not in self._courses:
            road, values = self._book.road([route]), sumo_types.type_values(vtype)
            try:
                self._courses[key] = drivable_course(route, road, key[1], values)
            except NoWay as reason:
                self._courses[key] = str(reason)
        course = self._courses[key]
        if isinstance(course, str):
            raise NoWay(course)
        return course

    def _start(self, traveller: Element, course: Course) -> float | None:
        """SUMO gives the place of the nose, and counts a negative one from the end of the edge."""
        if traveller.get("departPos", "base")[:1].isalpha() or not traveller.get("departPos"):
            return None
        nose = traveller.number("departPos")
        nose += self._book.first_lanes[course.route].number("length") if nose < 0 else 0
        return round(max(0.0, nose - course.kind.nose), 3)

    def _departure(self, traveller: Element, courses: list[Course]) -> Document:
        name, first_lane = traveller.text("id"), self._book.first_lanes[courses[0].route]
        if traveller.get("departLane").isdigit() and traveller.get("departLane") != first_lane.get("index"):
            self.remarks["Our vehicles enter in the lane that they need, despite `departLane`"].append(name)

        departure: Document = {"speed": "limit"}
        speed = traveller.get("departSpeed", "avg").lower()
        if not speed.isalpha():
            departure["speed"] = traveller.number("departSpeed")
        elif speed not in ("avg", "max", "desired", "speedlimit"):
            self.remarks[f"departSpeed={speed} becomes the speed limit"].append(name)

        position = traveller.get("departPos", "base").lower()
        if position[:1].isalpha() and position != "base":
            self.remarks[f"departPos={position} becomes the beginning of the route"].append(name)
        if (start := self._start(traveller, courses[0])) is not None:
            departure["start"] = start
        return departure

    def document(self) -> Document:
        if not self._entries:
            reasons = "".join(
                f"\n  {stopped[0].get('id')} (line {stopped[0].line}) {reason}"
                for reason, stopped in list(self.refusals.items())[:20]
            )
            raise InputError(
                f"{self._source}: nothing in it can be driven:{reasons}\ncorrect these, and check that the "
                "network is the right one"
            )
        used = {route for entry in self._entries.values() for route in _names(entry["route"])}
        road = self._book.road(route for route in self._book.routes if route in used)
        self._raise_steering(used)
        self._ease(road)
        for name, entry in self._entries.items():
            self._lower_entry_speed(name, entry)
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
            **road,
        }
        try:
            conform(document, schema.SCENARIO)
        except BadValue as error:
            raise InputError(f"{self._source}: {error}") from None
        return document

    def _ease(self, road: Document) -> None:
        eased = ease_kinks(road)
        if eased:
            self.remarks["Kinks are eased, by up to 0.5 m, in"] += eased
        bent = {name for name, route in road["routes"].items() if not eased.keys().isdisjoint(route["lanes"])}
        for name, lane in eased.items():
            road["lanes"][name].update(lane)  # the book's own, from which the courses are made again
        self._courses = {key: course for key, course in self._courses.items() if key[0] not in bent}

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

    def _raise_steering(self, routes: Container[str]) -> None:
        """SUMO's vehicles can take any bend, so ours may need more steering."""
        for (route, kind), course in self._courses.items():
            if isinstance(course, Course) and route in routes and kind in self._types:
                values, needed = self._types[kind], steering_for(course)
                if needed > course.kind.max_steering:
                    values["max_steering"] = max(values.get("max_steering", 0), round(needed, 2))
                    self.remarks["`max_steering` is raised, for the tight bends of"].append(route)

    def _lower_entry_speed(self, name: str, entry: Document) -> None:
        if entry["speed"] == "limit":
            return
        pairs = itertools.product(_names(entry["route"]), _names(entry["type"]))
        courses = (self._course(route, self.vtypes[kind]) for route, kind in pairs)
        highest = (highest_entry_speed(course, entry.get("start", course.kind.tail)) for course in courses)
        if entry["speed"] > min(highest):
            entry["sumo"]["depart_speed"], entry["speed"] = str(entry["speed"]), "limit"
            self.remarks["`departSpeed` is lowered, to keep to the speed limits"].append(name)


def _traffic(traveller: Element, route: Element, weight: float, timing: Document) -> Traffic:
    key, any_lane = (traveller, route), traveller.get("departLane").lower() == "random"
    if "arrival" in timing:
        return Traffic(key, timing["arrival"], timing["arrival"], weight, any_lane)
    begin, endless = timing["begin"], "end" not in timing and "count" not in timing
    end = min(begin + ENDLESS_FLOW_DURATION if endless else _last_time(timing), schema.MAX_DURATION)
    return Traffic(key, begin, end, weight * timing["per_hour"] * (end - begin) / 3600, any_lane)


def _for_human_drivers(traveller: Element, entry: Document, is_trip: bool) -> Document:
    """The attributes of a vehicle or flow that the other keys of its `entry` do not hold."""
    held = {"depart_pos": "start" in entry, "depart_speed": entry["speed"] != "limit"}
    held |= dict.fromkeys(("from", "via", "to"), not is_trip)
    return {
        key: " ".join(traveller.get(attribute).split())
        for key, attribute in schema.SUMO_ATTRIBUTES.items()
        if traveller.get(attribute) and not held.get(key)
    }


def _require_supported(traveller: Element, vtype: Element) -> None:
    if not sumo_types.is_road_vehicle(vtype):
        raise NoWay(f"is driven by vClass {vtype.get('vClass')!r}, which is not a road vehicle that we model")
    if traveller.get("depart").isalpha() and traveller.get("depart").lower() != "begin":
        raise NoWay(f"has depart={traveller.get('depart')!r}, which is not supported")


def _choice(weights: dict[str, float]) -> str | dict[str, float]:
    return (
        next(iter(weights))
        if len(weights) == 1
        else {name: round(weight, 9) for name, weight in weights.items()}
    )


def _names(choice: str | dict[str, float]) -> list[str]:
    return [choice] if isinstance(choice, str) else list(choice)


def _share_of(timing: Document, share: float) -> Document:
    """The timing of the `share` of a flow that is kept."""
    timing = dict(timing)
    timing["per_hour"] = float(f"{timing['per_hour'] * share:.12g}")
    if "count" in timing:
        timing["count"] = round(timing["count"] * share)
    return timing


def _last_time(entry: Document) -> float:
    if "arrival" in entry or "end" in entry:
        return float(entry["arrival" if "arrival" in entry else "end"])
    return float(entry["begin"] + 3600 * entry.get("count", 0) / (entry["per_hour"] or math.inf))
