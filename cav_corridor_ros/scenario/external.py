"""Makes every vehicle of a scenario a real one."""

from __future__ import annotations

from collections import defaultdict

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scenario.arrivals import Arrival
from cav_corridor_ros.scenario.schema import VEHICLE
from cav_corridor_ros.scenario.validation import BadValue, Document


def all_external(document: Document, arrivals: list[Arrival], corridor: Corridor) -> Document:
    """The document with each vehicle listed, at rest on the road. `corridor` is what it described before."""
    starts = _queued_starts(corridor, {arrival.name: arrival for arrival in arrivals})
    vehicles = {}
    for arrival in arrivals:
        own = {key: value for key, value in arrival.values.items() if key in VEHICLE["properties"]}
        placed = {"start": starts[arrival.name]} if arrival.name in starts else {}
        real = {"plant": "external", "on_road": True, "parks": True, "speed": 0}
        drawn = {"route": arrival.route, "type": arrival.type, "arrival": arrival.time}
        vehicles[arrival.name] = own | drawn | placed | real
    return {key: value for key, value in document.items() if key != "flows"} | {"vehicles": vehicles}


def _queued_starts(corridor: Corridor, arrivals: dict[str, Arrival]) -> dict[str, float]:
    """A real car cannot appear. Those that would share a place queue, with the first in front."""
    queues: dict[str, list[Car]] = defaultdict(list)
    for car in corridor.cars:
        if not car.on_road:
            queues[corridor.road.routes[car.route].lanes[0]].append(car)
    starts = {}
    for lane, queue in queues.items():
        free_from = 0.0
        queue.sort(key=lambda car: round(car.start - car.kind.tail, 6), reverse=True)  # ties keep their order
        for car in reversed(queue):
            kind = car.kind
            start = max(car.start, free_from + kind.tail)
            if start > max(car.start, corridor.course(car).length / 3):
                raise BadValue(
                    arrivals[car.name].keys,
                    f"real cars stand on the road from the outset, and the {len(queue)} that enter on lane "
                    f"{lane!r} do not fit in the first third of their routes; shorten the duration, or list "
                    "fewer",
                )
            starts[car.name] = start
            free_from = start + kind.nose + kind.standstill + 3 * kind.margin
    return starts
