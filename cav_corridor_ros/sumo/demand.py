"""A scenario's cars as the elements of a SUMO route file."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cav_corridor_ros.importers.sumo_definitions import for_sumo
from cav_corridor_ros.importers.sumo_types import type_values
from cav_corridor_ros.inputs import xml_reader
from cav_corridor_ros.model.car import Car
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.sumo import DRIVERS, OWN, require
from cav_corridor_ros.sumo.network import Network

# SUMO's checks for road traffic, but for `speedLimit`: a scenario's entry speeds already allow for the
# limits ahead, and SUMO would discard a car over the difference that its time step makes.
INSERTION_CHECKS = "collision leaderGap followerGap junction oncomingTrain bidi laneChange"
ATTRIBUTES = {  # of a vType, by our key
    "length": "length",
    "width": "width",
    "standstill": "minGap",
    "acceleration": "accel",
    "deceleration": "decel",
    "max_speed": "maxSpeed",
    "headway": "tau",
}
TRIP_ENDS = ("from", "via", "to")


class Demand:
    """Types and routes get ids of our own making, because SUMO allows fewer characters than we do."""

    def __init__(self, scenario: Scenario, network: Network, drivers: str = OWN) -> None:
        self._cars, self._network = scenario.corridor.cars, network
        written = {vtype.get("id"): vtype for vtype in network.defined("vType")}
        self._types = {
            kind: self._vtype(f"type{index}", kind, written.get(kind.name), drivers)
            for index, kind in enumerate(dict.fromkeys(car.kind for car in self._cars))
        }
        routes = dict.fromkeys(self._network.edges(car) for car in self._cars)
        self._routes = {edges: f"route{index}" for index, edges in enumerate(routes)}

    @property
    def models(self) -> list[str]:
        """The car-following models in use, as SUMO spells them."""
        return sorted({vtype.get("carFollowModel", "Krauss") for vtype in self._types.values()})

    def definitions(self) -> Iterator[Element]:
        yield from self._types.values()
        for edges, name in self._routes.items():
            yield Element("route", id=name, edges=" ".join(edges))

    def vehicles(self) -> Iterator[Element]:
        """In order of departure."""
        for car in sorted(self._cars, key=lambda car: not car.on_road):
            attributes = self.attributes(car)
            depart = "0" if car.on_road else f"{car.arrival:.3f}"
            tag = "vehicle" if "route" in attributes else "trip"
            yield Element(tag, attributes, id=car.name, type=self.type_of(car), depart=depart)

    def attributes(self, car: Car) -> dict[str, str]:
        """How its human driver enters and leaves."""
        written = self._network.written_departure(car)
        return self._as_ours(car) if written is None else self._as_written(car, written)

    def emergency_braking(self, car: Car) -> float:
        """The hardest that SUMO lets it brake. Call while SUMO runs."""
        return (
            float(require("libsumo").vehicletype.getEmergencyDecel(self.type_of(car))) / self._network.scale
        )

    def type_of(self, car: Car) -> str:
        return self._types[car.kind].attrib["id"]

    def route_of(self, car: Car) -> str:
        return self._routes[self._network.edges(car)]

    def _as_ours(self, car: Car) -> dict[str, str]:
        """A car that stands on the road from the outset is put there regardless."""
        departure = self._network.departures[car.name]
        speed = departure.human_speed * self._network.scale
        # Given the limit as a number, SUMO would draw only drivers who wish to go faster than that.
        at_the_limit = abs(speed - departure.lanes[0].speed) < 0.01
        return {
            "route": self.route_of(car),
            "departLane": str(departure.lanes[0].number),
            "departPos": f"{departure.position:.3f}",
            "departSpeed": "desired" if at_the_limit else str(speed),
            "insertionChecks": "none" if car.on_road else INSERTION_CHECKS,
        }

    def _as_written(self, car: Car, written: dict[str, str]) -> dict[str, str]:
        """SUMO finds a trip's way itself, unless the scenario has since been given another route."""
        edges = self._network.edges(car)
        attributes = {"departPos": f"{self._network.departures[car.name].position:.3f}", **written}
        if (written.get("from"), written.get("to")) == (edges[0], edges[-1]):
            return attributes
        others = {name: value for name, value in attributes.items() if name not in TRIP_ENDS}
        return others | {"route": self.route_of(car)}

    def _vtype(
        self, name: str, kind: VehicleType, written: xml_reader.Element | None, drivers: str
    ) -> Element:
        """As it was written, or else SUMO's default, with whatever the scenario says differently."""
        vtype = Element("vType") if written is None else for_sumo(written)
        imported = {} if written is None else type_values(written)
        for key, attribute in ATTRIBUTES.items():
            value = getattr(kind, key) * (1 if key == "headway" else self._network.scale)
            if value != imported.get(key):
                vtype.set(attribute, str(value))
        vtype.set("id", name)
        if drivers != OWN:
            vtype.set("carFollowModel", DRIVERS[drivers])
        return vtype
