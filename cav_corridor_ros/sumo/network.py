"""A scenario's SUMO network, and where the scenario's routes and cars lie on it."""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple
from xml.etree import ElementTree

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.lane_change import ACROSS, MAX_SPILL, lanes_named_by
from cav_corridor_ros.importers.sumo_definitions import defined_in
from cav_corridor_ros.inputs.xml_reader import Element, parse_xml, without_prolog
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.fuel import full_size_factor
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.sumo.netconvert import generate, speed_limit

ASTRAY = 2.0  # m in SUMO: less than to the next lane, and more than its lanes jump sideways where they join
RIGHT_OF_WAY = "M"  # the state of a connection with neither a signal nor anyone to yield to
NEEDED = {
    "edge": ("id",),
    "lane": ("id", "index", "length", "speed", "shape"),
    "connection": ("from", "to"),
    "phase": ("state",),
}


class Lane(NamedTuple):
    name: str
    edge: str
    number: int  # within its edge, from the right
    length: float  # as SUMO counts it, which may differ from the length of its shape
    speed: float
    start: float  # where it lies along our course
    stop: float
    target: str | None = None  # the lane beside it to which our course changes


class Departure(NamedTuple):
    lanes: tuple[Lane, ...]  # from the one that the car starts on
    position: float  # of its front bumper on that lane
    inside: str  # the lane in the junction after it, if its front bumper is already there
    human_speed: float  # the car's own, unless a driver could not then stop at a signal or give way


def astray(course: Course) -> float:
    """How far SUMO's lanes may lie from a course. A long vehicle cuts corners, and a tight change spills."""
    spill = MAX_SPILL if any(ACROSS in name for name, _, _ in course.lanes) else 0.0
    return max(ASTRAY, course.kind.length / 3) + spill


class Network:
    """A road for model cars is scaled up, because SUMO's drivers and engines are full-size."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        corridor = scenario.corridor
        _require_trips(scenario)
        self.scale = 1.0
        if scenario.sumo_network is None:
            self.scale = full_size_factor(max(car.kind.length for car in corridor.cars))
            text, routes = generate(corridor, self.scale, scenario.source)
            self.root = ElementTree.fromstring(text)
        else:
            self.root = _given_network(scenario.sumo_network, f"{scenario.source}: sumo_network")
            routes = {name: list(route.lanes) for name, route in corridor.road.routes.items()}
        self.routes = routes  # the names of their lanes
        self.handedness = -1 if self.root.get("lefthand") in ("true", "1") else 1  # of SUMO's lateral axis
        self._lanes = {
            lane.attrib["id"]: (edge.attrib["id"], lane)
            for edge in self.root.iter("edge")
            if edge.get("function", "normal") == "normal"
            for lane in edge.iter("lane")
        }
        self._lengths = {lane.attrib["id"]: float(lane.attrib["length"]) for lane in self.root.iter("lane")}
        if scenario.sumo_network is not None:
            self._adopt_speed_limits()
        definitions = scenario.sumo_definitions or "<additional/>"
        self._definitions = parse_xml(definitions, f"{scenario.source}: sumo_definitions")
        self._stop_lines = {
            (link.attrib["from"], link.attrib["to"])
            for link in self.root.iter("connection")
            if link.get("state") != RIGHT_OF_WAY
        }
        courses = dict.fromkeys(corridor.course(car) for car in corridor.cars)
        self._along = {course: self._lay_along(course, routes[course.route]) for course in courses}
        self.departures = {car.name: self._departure(car) for car in corridor.cars}

    def defined(self, tag: str) -> list[Element]:
        """The vTypes or tlLogics of the scenario's `sumo_definitions`."""
        return list(defined_in(self._definitions, tag))

    def written_departure(self, car: Car) -> dict[str, str] | None:
        """Its attributes in SUMO's own files, which mean something only on their own network."""
        if self._scenario.sumo_network is None or car.on_road:
            return None
        return self._scenario.sumo_departures.get(car.name)

    def edges(self, car: Car) -> tuple[str, ...]:
        """Of its route, from where its human driver enters."""
        from_the_first = "departPos" in (self.written_departure(car) or ())
        course = self._scenario.corridor.course(car)
        lanes = self._along[course] if from_the_first else self.departures[car.name].lanes
        return tuple(lane.edge for lane in lanes)

    def open_to(self, cars: Iterable[Car]) -> None:
        """Lets every class of vehicle use these cars' routes, and the lanes inside junctions."""
        routes = [self._scenario.corridor.road.routes[name] for name in {car.route for car in cars}]
        used = {part for route in routes for name in route.lanes for part in lanes_named_by(name)}
        for lane in self.root.iter("lane") if used else ():
            if lane.attrib["id"] in used or lane.attrib["id"] not in self._lanes:
                lane.attrib.pop("allow", None)
                lane.attrib.pop("disallow", None)

    def points(self, lane: str) -> list[tuple[float, float]]:
        """Its centre line, in the scenario's metres."""
        return _points(self._lanes[lane][1].attrib["shape"], self.scale)

    def lanes_beside(self, lane: str) -> list[str]:
        """All lanes of its edge."""
        return [name for name, (edge, _) in self._lanes.items() if edge == self._lanes[lane][0]]

    def blind_spots(self) -> list[str]:
        """Why SUMO might miss a collision on this network."""
        found = [
            f"SUMO detects no collision inside the unregulated junction {junction.get('id')}"
            for junction in self.root.iter("junction")
            if "unregulated" in junction.get("type", "")
        ]
        if any(self.root.iterfind("connection")) and self.root.find("connection[@via]") is None:
            found.append(
                "the SUMO network has no internal lanes, so cars jump across its junctions unchecked"
            )
        return found

    def _adopt_speed_limits(self) -> None:
        """A limit that was changed in the scenario holds for the human drivers too."""
        road = self._scenario.corridor.road
        for name in road.lanes.keys() & self._lanes.keys():
            self._lanes[name][1].set("speed", str(speed_limit(road, name)))

    def _lay_along(self, course: Course, names: list[str]) -> list[Lane]:
        ours = defaultdict(list)  # a route may use a lane twice
        for name, start, _ in course.lanes:
            ours[name].append(start)
        lanes: list[Lane] = []
        furthest = astray(course)
        position, last = 0.0, course.path.pose(0.0)[:2]
        for our_name in names:
            name, target, *_ = *lanes_named_by(our_name), ""
            if name not in self._lanes or (target and target not in self._lanes):
                continue
            edge, lane = self._lanes[name]
            points, positions = self.points(name), []
            start = ours[our_name].pop(0) if ours[our_name] else 0.0
            for point in (points[0], self.points(target)[-1]) if target else points:
                near = max(position + math.dist(point, last), start)
                (position, aside, _), last = course.path.project(*point, near), point
                positions.append(position)
                if abs(aside) * self.scale > furthest:
                    raise InputError(
                        f"{self._scenario.source}: route {course.route!r} passes {abs(aside):.1f} m from "
                        f"lane {name!r} of its SUMO network; import it again, or remove `sumo_network`"
                    )
            number, length, speed = _numbers(lane)
            lanes.append(Lane(name, edge, number, length, speed, positions[0], positions[-1], target or None))
        return lanes

    def _departure(self, car: Car) -> Departure:
        nose = car.start + car.kind.nose
        course = self._scenario.corridor.course(car)
        along = self._along[course]
        lanes = tuple(itertools.dropwhile(lambda lane: lane.stop < nose, along))
        if lanes and nose < lanes[0].start and self.written_departure(car) and lanes[0] != along[0]:
            # SUMO's files may start a car on an edge that is shorter than the car.
            name, start, stop = next(lane for lane in course.lanes if nose <= lane[2])
            if (inside := lanes_named_by(name)[0]) in self._lengths:
                position = self._lengths[inside] * (nose - start) / (stop - start)
                return Departure(tuple(along[along.index(lanes[0]) - 1 :]), position, inside, car.speed)
        if not lanes or nose < lanes[0].start:
            raise InputError(
                f"{self._scenario.source}: {car.name} starts inside a junction or off the SUMO network, "
                f"where SUMO cannot insert it; start it where no other lane touches route {car.route!r}"
            )
        position = lanes[0].length * (nose - lanes[0].start) / (lanes[0].stop - lanes[0].start)
        if self.written_departure(car) and lanes[0] == along[0]:
            position = min(nose, lanes[0].length)  # its own `departPos`, which the importer took unscaled

        # SUMO discards a car that enters too fast to stop. Half the room is enough for every driver model.
        rooms = (a.stop - nose for a, b in itertools.pairwise(lanes) if (a.edge, b.edge) in self._stop_lines)
        stoppable = math.sqrt(car.kind.deceleration * next(rooms, math.inf))
        return Departure(lanes, position, "", min(car.speed, stoppable))


def _given_network(text: str, source: str) -> ElementTree.Element:
    """The importer forgives other letter case and decimal commas. SUMO does not."""
    parse_xml(text, source)  # holds it to the limits on XML, which ElementTree does not
    cure = "give the file as netconvert wrote it, or remove `sumo_network`"
    try:
        root = ElementTree.fromstring(without_prolog(text))
        if root.tag != "net":
            raise ValueError(f"it begins with <{root.tag}>, not <net>")
        for tag, names in NEEDED.items():
            for element, name in itertools.product(root.iter(tag), names):
                if name not in element.attrib:
                    raise ValueError(f"a <{tag}> has no `{name}`")
        for lane in root.iter("lane"):
            _numbers(lane), _points(lane.attrib["shape"], 1.0)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{source}: SUMO cannot read it ({error}); {cure}") from None
    return root


def _numbers(lane: ElementTree.Element) -> tuple[int, float, float]:
    return int(lane.attrib["index"]), float(lane.attrib["length"]), float(lane.attrib["speed"])


def _points(shape: str, scale: float) -> list[tuple[float, float]]:
    coordinates = (point.split(",") for point in shape.split())
    return [(float(x) / scale, float(y) / scale) for x, y, *_ in coordinates]


def _require_trips(scenario: Scenario) -> None:
    for car in scenario.corridor.cars:
        if scenario.corridor.road.routes[car.route].closed:
            raise InputError(
                f"{scenario.source}: route {car.route!r} is a circuit, and a comparison in SUMO needs trips "
                "that end; use open routes, or `simulate` and `sweep --simulate`"
            )
