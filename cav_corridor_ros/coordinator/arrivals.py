"""Which cars are yet to come and which are done, in memory that does not grow with the length of a run."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping

from cav_corridor_ros.model.car import Car
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scheduling.trip import Trip, entry_of

REGISTRATION = 1.5  # s before its arrival that a car is called up
LONGEST_QUEUE = 12  # cars that are booked at one entry; the rest wait their turn


class Arrivals:
    """Calls each car up shortly before it arrives, in order, and with only so many waiting at one entry."""

    def __init__(self, corridor: Corridor) -> None:
        self._corridor = corridor
        self._arrived = 0
        self._queues: dict[tuple[str, float], deque[Car]] = defaultdict(deque)
        self._first_done = 0  # of this many first cars, every automated one is done
        self._also_done: set[str] = set()
        self._count_done()

    @property
    def all_done(self) -> bool:
        """Nobody waits for the cars that people drive."""
        return self._first_done == len(self._corridor.cars)

    def is_done(self, name: str) -> bool:
        early = self._corridor.queue_numbers[name] <= self._first_done
        return name in self._also_done or (early and not self._corridor.by_name[name].human)

    def mark_done(self, name: str) -> None:
        if not self.is_done(name):
            self._also_done.add(name)
            self._count_done()

    def due(self, t: float, trips: Mapping[str, Trip]) -> Iterator[Car]:
        """The cars to call up now."""
        cars = self._corridor.cars
        while self._arrived < len(cars) and (car := cars[self._arrived]).arrival < t + REGISTRATION:
            self._arrived += 1
            if not (car.on_road or car.human) and not self.is_done(car.name):
                self._queues[entry_of(car, self._corridor.course(car))].append(car)
        if any(self._queues.values()):
            waiting = Counter(trip.entry for trip in trips.values() if trip.status == Status.WAITING)
            for entry, queue in self._queues.items():
                while queue and waiting[entry] < LONGEST_QUEUE:
                    car = queue.popleft()
                    if car.name not in trips and not self.is_done(car.name):
                        waiting[entry] += 1
                        yield car

    def _count_done(self) -> None:
        cars = self._corridor.cars
        while not self.all_done and ((car := cars[self._first_done]).human or car.name in self._also_done):
            self._first_done += 1
            if not car.human:
                self._also_done.remove(car.name)
