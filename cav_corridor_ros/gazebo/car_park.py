"""Where cars wait before they are let in, and go when they have left.

Every car is in the world from the outset, and is moved on and off the road. A model that is spawned takes
too long to load and to be discovered, and one that is removed leaves its systems running.
"""

from __future__ import annotations

import math
from enum import Enum, auto

from cav_corridor_ros.inputs import parse_yaml
from cav_corridor_ros.model.car import Car, Pose
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.scenario.model import Scenario

SETBACK = 5.0  # car lengths from the road to the first bay
RETRY = 0.5  # s before Gazebo is asked again to move a car
SETTLED = 0.05  # m/s


def uses_car_park(car: Car) -> bool:
    return not (car.on_road and car.parks)


def bays(corridor: Corridor) -> dict[str, Pose]:
    """Side by side, south of the road and facing east, so that each has a clear run in which to brake."""
    points = [point for lane in corridor.road.lanes.values() for point in lane.points]
    west, south = (min(axis) for axis in zip(*points, strict=True))
    length = max(car.kind.length for car in corridor.cars)
    names = [car.name for car in corridor.cars if uses_car_park(car)]
    return {name: (west, south - (SETBACK + row) * length, 0.0) for row, name in enumerate(names)}


def start_pose(corridor: Corridor, car: Car) -> Pose:
    return corridor.course(car).path.pose(car.start)


def entering_from_rest(scenario: Scenario) -> Scenario:
    """Gazebo can set a car's pose, but not its speed."""
    document = parse_yaml(scenario.text, scenario.source)
    assert isinstance(document, dict)
    at_rest = {f"{part}.{name}.speed": 0 for part in ("vehicles", "flows") for name in document.get(part, ())}
    return parse_scenario(scenario.text, source=scenario.source, overrides=at_rest)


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
        self._near = car.kind.length / 2
        self._stage = _Stage.ON_ROAD if car.on_road else _Stage.WAITING
        self._session: int | None = None  # the last planner session that had it on the road
        self._asked_at = -math.inf

    @property
    def on_road(self) -> bool:
        return self._stage == _Stage.ON_ROAD

    def want(self, session: int, on_road: bool) -> None:
        """A restarted planner does not know at first that its car is on the road, so only a change counts."""
        if on_road:
            self._session = session
            if self._stage == _Stage.WAITING:
                self._stage = _Stage.ARRIVING
        elif session == self._session and self._bay and self._stage not in (_Stage.LEAVING, _Stage.GONE):
            self._stage, self._asked_at = _Stage.LEAVING, -math.inf

    def see(self, truth: Odometry) -> Pose | None:
        """Takes the car's pose in Gazebo, and returns the pose to ask for now, if any."""
        if self._stage == _Stage.ARRIVING:
            if math.dist((truth.x, truth.y), self._start[:2]) > self._near:
                return self._ask(truth.stamp, self._start)
            # Speed comes from poses, so the jump reads as a huge one.
            if abs(truth.speed) < SETTLED:
                self._stage = _Stage.ON_ROAD
        elif self._stage == _Stage.LEAVING and self._bay:
            if abs(truth.y - self._bay[1]) > self._near:
                return self._ask(truth.stamp, self._bay)
            self._stage = _Stage.GONE
        return None

    def _ask(self, now: float, pose: Pose) -> Pose | None:
        if abs(now - self._asked_at) < RETRY:
            return None
        self._asked_at = now
        return pose
