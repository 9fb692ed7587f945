"""SUMO's route files: who drives where, and when."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.importers.sumo_config import DAY, Window, seconds
from cav_corridor_ros.importers.sumo_types import BUILT_IN_CLASSES
from cav_corridor_ros.inputs.spelling import suggestion
from cav_corridor_ros.inputs.xml_reader import Element
from cav_corridor_ros.scenario.validation import Document

MAX_PER_HOUR = 100_000
MAX_REPEATS = 1000
TRIP_ENDS = ("via", *(end + kind for end in ("from", "to") for kind in ("", "Taz", "Junction")))
RATE_ATTRIBUTES = ("vehsPerHour", "perHour", "period", "probability")


class Option(NamedTuple):
    """One of the routes or types that a vehicle may draw."""

    element: Element  # a route or a vType; for a trip, the vehicle or flow itself
    weight: float


class Demand:
    def __init__(self, roots: Sequence[Element]) -> None:
        self.travellers: list[Element] = []  # vehicles, trips and flows
        self.signals: list[Element] = []  # programs that replace those of the network
        self.districts: dict[str, Element] = {}
        self.left_out: Counter[str] = Counter()  # other elements, by tag
        self._first_on: dict[tuple[str, ...], str] = {}
        self._defined: dict[str, dict[str, Element]] = {"route": {}, "vtype": {}}
        for root in roots:
            if root.tag == "net":
                raise root.error("this is a network; give the network first and the .rou.xml second")
            self._read(root)
        for name, vehicle_class in BUILT_IN_CLASSES.items():
            built_in = Element("vtype", {"id": name, "vclass": vehicle_class}, "SUMO", 0)
            self._defined["vtype"].setdefault(name, built_in)

    def _read(self, parent: Element) -> None:
        for element in parent.children:
            if element.tag in ("vehicle", "trip", "flow"):
                if parent.tag == "interval" and element.tag == "flow":
                    times = {key: parent.get(key) for key in ("begin", "end") if parent.get(key)}
                    element.attributes = {**times, **element.attributes}
                self.travellers.append(element)
            elif element.tag.removesuffix("distribution") in self._defined:
                self._define(element)
            elif element.tag == "tllogic":
                self.signals.append(element)
            elif element.tag == "taz":
                self.districts[element.text("id")] = element
            elif element.tag in ("interval", "tazs"):
                self._read(element)
            elif element.tag == "include":
                raise element.error(
                    "includes are not followed; remove it, and list both files as A.xml,B.xml"
                )
            else:
                self.left_out[element.spelt(element.tag)] += 1

    def _define(self, element: Element) -> None:
        kind = element.tag.removesuffix("distribution")
        if self._defined[kind].setdefault(element.text("id"), element) is not element:
            raise element.error("this id is used twice; rename one")
        for child in element.children:
            if child.tag == kind and child.get("id") and not child.get("refId"):
                self._define(child)
            elif child.tag.startswith("carfollowing-"):
                element.attributes.update(child.attributes)

    def types(self, traveller: Element) -> list[Option]:
        return self._options(self._find("vtype", traveller.get("type", "DEFAULT_VEHTYPE"), traveller))

    def routes(self, traveller: Element) -> list[Option]:
        if traveller.get("route"):
            return self._options(self._find("route", traveller.get("route"), traveller))
        for child in traveller.children:
            if child.tag in ("route", "routedistribution"):
                return self._options(child)
        return [Option(traveller, 1.0)]

    def label(self, route: Element, traveller: Element) -> str:
        """What --routes calls a route: its id, or else that of the first vehicle or flow to go that way."""
        if route is not traveller and route.get("id"):
            return route.get("id")
        way = tuple(route.get(key) for key in ("edges", *TRIP_ENDS))
        return self._first_on.setdefault(way, traveller.text("id"))

    def _find(self, kind: str, name: str, user: Element) -> Element:
        if name not in self._defined[kind]:
            cure = suggestion(name, self._defined[kind])
            raise user.error(f"there is no {kind} {name!r} (list several files as A.xml,B.xml); {cure}")
        return self._defined[kind][name]

    def _options(self, element: Element) -> list[Option]:
        """With weights that add up to 1."""
        if not element.tag.endswith("distribution"):
            return [Option(element, 1.0)]
        kind = element.tag.removesuffix("distribution")
        members = [self._find(kind, name, element) for name in element.get(f"{kind}s").split()]
        weights = [
            element.as_number(weight, "probabilities") for weight in element.get("probabilities").split()
        ]
        if weights and len(weights) != len(members):
            raise element.error(f"{len(weights)} probabilities for {len(members)} members; give one for each")
        weights = weights or [
            member.number("probability", 1) if kind == "vtype" else 1.0 for member in members
        ]
        for child in element.find(kind):
            members.append(self._find(kind, child.get("refId"), child) if child.get("refId") else child)
            weights.append(child.number("probability", 1))
        if any(member.tag != kind for member in members):
            raise element.error(
                "a distribution within a distribution is not supported; list its members here"
            )
        if not weights or min(weights) < 0 or not sum(weights):
            raise element.error("nothing to draw from; give it a member with a probability above 0")
        total = sum(weights)
        return [
            Option(member, weight / total) for member, weight in zip(members, weights, strict=True) if weight
        ]


def route_edges(route: Element) -> list[str]:
    repeats = route.number("repeat", 0)
    if not 0 <= repeats <= MAX_REPEATS:
        raise route.error(f"`repeat` is outside the limits of 0 and {MAX_REPEATS}; change it")
    return route.text("edges").split() * (1 + int(repeats))


def timing_within(traveller: Element, window: Window) -> Document | None:
    """Our keys for when its vehicles arrive, or None if none does. A flow with no end has no `end` here."""
    if traveller.tag == "flow":
        return _flow_within(_flow_timing(traveller, window), window)
    # A vehicle that waits for a passenger has no time, and is refused later.
    time = window.begin if traveller.get("depart").isalpha() else seconds(traveller, "depart")
    if time < 0:
        raise traveller.error("it departs before 0 s; give a later time")
    return {"arrival": round(time - window.begin, 6)} if window.begin <= time < window.end else None


def _flow_within(timing: Document, window: Window) -> Document | None:
    begin, end = timing["begin"], min(timing.pop("end", math.inf), window.end)
    if begin < window.begin and timing["per_hour"] > 0:
        interval = 3600 / timing["per_hour"]
        missed = math.ceil((window.begin - begin) / interval - 1e-9)
        begin = begin + missed * interval if timing["spacing"] == "even" else window.begin
        if "count" in timing:
            timing["count"] -= missed
    if max(begin, window.begin) >= end or timing.get("count", 1) <= 0:
        return None
    timing["begin"] = round(max(begin - window.begin, 0.0), 6)
    return timing | ({"end": round(end - window.begin, 6)} if end - window.begin < DAY else {})


def _flow_timing(flow: Element, window: Window) -> Document:
    """In SUMO's time. By default a flow lasts as long as the simulation, or else for a day."""
    rates = [name for name in RATE_ATTRIBUTES if flow.get(name)]
    if len(rates) > 1 or not (rates or flow.get("number")):
        raise flow.error(f"give just one of {', '.join(RATE_ATTRIBUTES)}, or else a `number`")
    begin = window.begin if flow.get("begin").lower() == "begin" else seconds(flow, "begin", window.begin)
    end = seconds(flow, "end", max(begin, window.end) if window.end < math.inf else begin + DAY)
    if not 0 <= begin <= end:
        raise flow.error("its `end` is before its `begin`, or that is before 0 s; correct them")
    timing: Document = {"begin": begin}
    if flow.get("number"):
        if flow.number("number") % 1 or flow.number("number") < 0:
            raise flow.error("`number` has a fraction or a sign; give a whole number")
        timing["count"] = int(flow.number("number"))
    if not rates:
        per_hour = 3600 * timing["count"] / (end - begin) if end > begin else MAX_PER_HOUR
        return {"per_hour": min(per_hour, MAX_PER_HOUR), "spacing": "even", **timing}
    if flow.get("end"):
        timing["end"] = end
    return {**_rate(flow, rates[0]), **timing}


def _rate(flow: Element, name: str) -> Document:
    if name == "probability":
        if not 0 <= flow.number(name) <= 1:
            raise flow.error("`probability` is outside 0 to 1; give the chance of a vehicle in each second")
        return {"per_hour": 3600 * flow.number(name), "spacing": "poisson"}
    if name != "period":
        return {"per_hour": flow.number(name), "spacing": "even"}
    if exponential := re.fullmatch(r"exp\((.*)\)", flow.get(name), re.IGNORECASE):
        return {"per_hour": 3600 * flow.as_number(exponential[1], name), "spacing": "poisson"}
    if seconds(flow, name) <= 0:
        raise flow.error("`period` is not above 0; give the seconds between vehicles")
    return {"per_hour": 3600 / seconds(flow, name), "spacing": "even"}
