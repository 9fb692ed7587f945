"""A scenario's SUMO network, and where the scenario's routes and cars lie on it."""

from __future__ import annotations

import copy
import itertools
import math
from typing import NamedTuple
from xml.etree import ElementTree

from cav_corridor_ros.coordination.corridor import Car
from cav_corridor_ros.coordination.fuel import full_size_factor
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.xml_reader import parse_xml, without_prolog
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.scenario.importers.lane_change import ACROSS
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.sumo.netconvert import generate, speed_limit

ASTRAY = 2.0  # m in SUMO: less than to the next lane, and more than its lanes jump sideways where they join
RIGHT_OF_WAY = "M"  # the state of a connection with neither a signal nor anyone to yield to
ACTUATED_GREEN = {"minDur": "5", "maxDur": "50"}  # s, as netconvert would build an actuated signal
NEEDED = {
    "edge": ("id",),
    "lane": ("id", "index", "length", "shape"),
    "connection": ("from", "to"),
    "phase": ("state",),
}


class Lane(NamedTuple):
    name: str
    edge: str
    number: int  # within its edge, from the right
    length: float  # as SUMO counts it, which may differ from the length of its shape
    start: float  # where it lies along our course
    stop: float
    target: str | None = None  # the lane beside it to which our course changes


class Departure(NamedTuple):
    lanes: tuple[Lane, ...]  # from the one that the car starts on
    position: float  # of its front bumper on that lane
    human_speed: float  # the car's own, unless a driver could not then stop at a signal or give way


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
        self.handedness = -1 if self.root.get("lefthand") in ("true", "1") else 1  # of SUMO's lateral axis
        self._lanes = {
            lane.attrib["id"]: (edge.attrib["id"], lane)
            for edge in self.root.iter("edge")
            if edge.get("function", "normal") == "normal"
            for lane in edge.iter("lane")
        }
        if scenario.sumo_network is not None:
            self._adopt_scenario()
        self._stop_lines = {
            (link.attrib["from"], link.attrib["to"])
            for link in self.root.iter("connection")
            if link.get("state") != RIGHT_OF_WAY
        }
        courses = dict.fromkeys(corridor.course(car) for car in corridor.cars)
        self._along = {course: self._lay_along(course, routes[course.route]) for course in courses}
        self.departures = {car.name: self._departure(car) for car in corridor.cars}

    def actuated_signals(self) -> list[ElementTree.Element]:
        """Each signal's program again, with greens that last as long as traffic keeps coming."""
        programs = {logic.get("id"): copy.deepcopy(logic) for logic in self.root.iter("tlLogic")}
        for logic in programs.values():
            logic.attrib.update(type="actuated", programID=logic.get("programID", "") + "_actuated")
            for phase in logic.iter("phase"):
                state = phase.attrib["state"].lower()
                if "g" in state and "y" not in state:
                    phase.attrib = ACTUATED_GREEN | phase.attrib
        return list(programs.values())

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

    def _adopt_scenario(self) -> None:
        """Its speed limits hold for the human drivers too, and its lanes are open to its cars."""
        road = self._scenario.corridor.road
        for name in road.lanes.keys() & self._lanes.keys():
            self._lanes[name][1].set("speed", str(speed_limit(road, name)))
        for lane in self.root.iter("lane"):
            if lane.attrib["id"] in road.lanes or lane.attrib["id"] not in self._lanes:
                lane.attrib.pop("allow", None)
                lane.attrib.pop("disallow", None)

    def _lay_along(self, course: Course, names: list[str]) -> list[Lane]:
        ours = {name: start for name, start, _ in course.lanes}
        lanes: list[Lane] = []
        position, last = 0.0, course.path.pose(0.0)[:2]
        for our_name in names:
            name, _, target = our_name.partition(ACROSS)
            if name not in self._lanes or (target and target not in self._lanes):
                continue
            edge, lane = self._lanes[name]
            points, positions = self.points(name), []
            for point in (points[0], self.points(target)[-1]) if target else points:
                near = max(position + math.dist(point, last), ours.get(our_name, 0.0))
                (position, aside, _), last = course.path.project(*point, near), point
                positions.append(position)
                if abs(aside) * self.scale > ASTRAY:
                    raise InputError(
                        f"{self._scenario.source}: route {course.route!r} passes {abs(aside):.1f} m from "
                        f"lane {name!r} of its SUMO network; import it again, or remove `sumo_network`"
                    )
            number, length = int(lane.attrib["index"]), float(lane.attrib["length"])
            lanes.append(Lane(name, edge, number, length, positions[0], positions[-1], target or None))
        return lanes

    def _departure(self, car: Car) -> Departure:
        nose = car.start + car.kind.nose
        along = self._along[self._scenario.corridor.course(car)]
        lanes = tuple(itertools.dropwhile(lambda lane: lane.stop < nose, along))
        if not lanes or nose < lanes[0].start:
            raise InputError(
                f"{self._scenario.source}: {car.name} starts inside a junction or off the SUMO network, "
                f"where SUMO cannot insert it; start it where no other lane touches route {car.route!r}"
            )
        position = lanes[0].length * (nose - lanes[0].start) / (lanes[0].stop - lanes[0].start)

        # SUMO discards a car that enters too fast to stop. Half the room is enough for every driver model.
        rooms = (a.stop - nose for a, b in itertools.pairwise(lanes) if (a.edge, b.edge) in self._stop_lines)
        stoppable = math.sqrt(car.kind.deceleration * next(rooms, math.inf))
        return Departure(lanes, position, min(car.speed, stoppable))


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
            int(lane.attrib["index"]), float(lane.attrib["length"]), _points(lane.attrib["shape"], 1.0)
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{source}: SUMO cannot read it ({error}); {cure}") from None
    return root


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
