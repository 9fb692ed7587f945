"""A scenario's cars as the elements of a SUMO route file."""

from __future__ import annotations

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from cav_corridor_ros.coordination.corridor import Car, Corridor
from cav_corridor_ros.road.vehicle_type import VehicleType
from cav_corridor_ros.sumo import DRIVERS
from cav_corridor_ros.sumo.network import Network

# SUMO's checks for road traffic, but for `speedLimit`: a scenario's entry speeds already allow for the
# limits ahead, and SUMO would discard a car over the difference that its time step makes.
INSERTION_CHECKS = "collision leaderGap followerGap junction oncomingTrain bidi laneChange"


class Demand:
    """Types and routes get ids of our own making, because SUMO allows fewer characters than we do."""

    def __init__(self, corridor: Corridor, network: Network) -> None:
        self._cars, self._network = corridor.cars, network
        kinds = dict.fromkeys(car.kind for car in self._cars)
        routes = dict.fromkeys(self._edges(car) for car in self._cars)
        self._types = {kind: f"type{index}" for index, kind in enumerate(kinds)}
        self._routes = {edges: f"route{index}" for index, edges in enumerate(routes)}

    def definitions(self, drivers: str) -> Iterator[Element]:
        for kind, name in self._types.items():
            yield Element("vType", self._size_and_limits(kind), id=name, carFollowModel=DRIVERS[drivers])
        for edges, name in self._routes.items():
            yield Element("route", id=name, edges=edges)

    def vehicles(self) -> Iterator[Element]:
        """In order of departure. A car that stands on the road from the outset is put there regardless."""
        for car in sorted(self._cars, key=lambda car: not car.on_road):
            departure = self._network.departures[car.name]
            yield Element(
                "vehicle",
                id=car.name,
                type=self.type_of(car),
                route=self.route_of(car),
                depart="0" if car.on_road else f"{car.arrival:.3f}",
                departLane=str(departure.lanes[0].number),
                departPos=f"{departure.position:.3f}",
                departSpeed=str(departure.human_speed * self._network.scale),
                insertionChecks="none" if car.on_road else INSERTION_CHECKS,
            )

    def type_of(self, car: Car) -> str:
        return self._types[car.kind]

    def route_of(self, car: Car) -> str:
        return self._routes[self._edges(car)]

    def _edges(self, car: Car) -> str:
        return " ".join(lane.edge for lane in self._network.departures[car.name].lanes)

    def _size_and_limits(self, kind: VehicleType) -> dict[str, str]:
        in_metres = {
            "length": kind.length,
            "width": kind.width,
            "minGap": kind.standstill,
            "accel": kind.acceleration,
            "decel": kind.deceleration,
            "maxSpeed": kind.max_speed,
        }
        scaled = {key: str(value * self._network.scale) for key, value in in_metres.items()}
        return scaled | {"tau": str(kind.headway), "speedDev": "0"}
