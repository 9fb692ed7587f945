"""Where cars wait before they are let in, and go when they have left.

Every car is in the world from the outset, and is moved on and off the road. A model that is spawned takes
too long to load and to be discovered, and one that is removed leaves its systems running.

Gazebo cannot set a car's speed, but keeps it when the car is moved. So a car that enters at speed takes a
run-up in its bay, and is moved back whenever it reaches the end.
"""

from __future__ import annotations

import math
from enum import Enum, auto

from cav_corridor_ros.coordinator.arrivals import REGISTRATION
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor

SETBACK = 5.0  # car lengths from the road to the first bay
RUN_UP = 4.0  # car lengths
RUN_UP_ACCELERATION = 6.0  # m/s², which the tyres can just about pass on
RETRY = 0.5  # s before Gazebo is asked again to move a car


def uses_car_park(car: Car) -> bool:
    return not (car.on_road and car.parks)


def bays(corridor: Corridor) -> dict[str, Pose]:
    """Side by side, south of the road and facing east, so that each has a clear run."""
    points = [point for lane in corridor.road.lanes.values() for point in lane.points]
    west, south = (min(axis) for axis in zip(*points, strict=True))
    length = max(car.kind.length for car in corridor.cars)
    names = [car.name for car in corridor.cars if uses_car_park(car)]
    return {name: (west, south - (SETBACK + row) * length, 0.0) for row, name in enumerate(names)}


def start_pose(corridor: Corridor, car: Car) -> Pose:
    return corridor.course(car).path.pose(car.start)


def run_up_begins(car: Car) -> float:
    """In corridor time. It is up to speed by the time that the coordinator calls it up."""
    return car.arrival - REGISTRATION - car.speed / RUN_UP_ACCELERATION


def warm_up(corridor: Corridor) -> float:
    """How long before the start the first cars must begin their run-up."""
    return max([0.0, *(-run_up_begins(car) for car in corridor.cars if car.speed)])


class _Stage(Enum):
    WAITING = auto()
    ARRIVING = auto()
    ON_ROAD = auto()
    LEAVING = auto()
    GONE = auto()


class Whereabouts:
    """Whether one car is on the road, and where Gazebo has yet to move it."""

    def __init__(self, car: Car, start: Pose, bay: Pose | None) -> None:
        self._start, self._bay = start, bay
        self._length = car.kind.length
        self._stage = _Stage.ON_ROAD if car.on_road else _Stage.WAITING
        self._session: int | None = None  # the last planner session that had it on the road
        self._asked_at = -math.inf
        self._overran = False  # the end of its run-up

    @property
    def waiting(self) -> bool:
        return self._stage == _Stage.WAITING

    @property
    def driven(self) -> bool:
        return self._stage in (_Stage.ARRIVING, _Stage.ON_ROAD)

    @property
    def on_road(self) -> bool:
        return self._stage == _Stage.ON_ROAD

    def want(self, session: int, on_road: bool) -> None:
        """A restarted planner does not know at first that its car is on the road, so only a change counts."""
        if on_road:
            self._session = session
            if self.waiting:
                self._stage, self._asked_at = _Stage.ARRIVING, -math.inf
        elif session == self._session and self._bay and self.driven:
            self._stage, self._asked_at = _Stage.LEAVING, -math.inf

    def see(self, truth: Odometry) -> None:
        """Takes the car's pose in Gazebo."""
        if self._bay is None:
            return
        in_bay = abs(truth.y - self._bay[1]) < SETBACK * self._length / 2
        if self.waiting:
            self._overran = truth.x > self._bay[0] + RUN_UP * self._length
            if not self._overran:
                self._asked_at = -math.inf
        elif self._stage == _Stage.ARRIVING and not in_bay:
            self._stage = _Stage.ON_ROAD
        elif self._stage == _Stage.LEAVING and in_bay:
            self._stage = _Stage.GONE

    def move(self, now: float) -> Pose | None:
        """The pose to ask Gazebo for now, if any."""
        to_bay = self._stage == _Stage.LEAVING or (self.waiting and self._overran)
        pose = self._start if self._stage == _Stage.ARRIVING else self._bay if to_bay else None
        if pose is None or abs(now - self._asked_at) < RETRY:
            return None
        self._asked_at = now
        return pose
