"""The real coordinator, drivers and plants, with a simulated laser on every car."""

import math

import numpy as np
import pytest

from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.laser import Laser, outline
from cav_corridor_ros.simulation.plant import make_plant
from cav_corridor_ros.vehicle.command import Reason
from cav_corridor_ros.vehicle.driver import Driver
from cav_corridor_ros.vehicle.scan import Scan, fault_of, returns

STEP = 0.02
OVAL = """
version: 1
speed_limit: 2
lanes:
  oval:
    start: [0, 0]
    path: [{straight: 8}, {left_deg: 180, radius: 1.7}, {straight: 8}, {left_deg: 180, radius: 1.7}]
  street: {points: [[5, -6], [5, 2.2]]}
routes: {oval: [oval], street: [street]}
defaults: {type: f1tenth, plant: f1tenth, route: oval, scan_topic: scan, scanner: {offset: [0.27, 0, 0]}}
vehicles: {ada: {start: 2}}
"""


def box(x, y, half=0.1):
    return complex(x, y) + half * np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j, 1 + 1j])


def walls(path, aside):
    x, y, heading = path.poses(np.linspace(0, path.length, 100))
    return [x + 1j * y + side * 1j * np.exp(1j * heading) for side in (aside, -aside)]


class Floor:
    def __init__(self, scenario):
        self.corridor = corridor = scenario.corridor
        self.coordinator = Coordinator(corridor, epoch=1)
        self.drivers = {car.name: Driver(corridor, car.name, 1, scanning=True) for car in corridor.cars}
        self.plants = {car.name: make_plant(corridor, car, "f1tenth", scenario.seed) for car in corridor.cars}
        self.lasers = {car.name: Laser(car, scenario.seed) for car in corridor.cars}
        self.things, self.spoil, self.reasons = [], lambda scan: scan, set()
        self.delay = 1  # scans
        self._ticks, self._reports, self._plans = 0, [], []
        self._on_the_way = {name: [] for name in self.drivers}

    def run(self, seconds):
        """Returns the reasons for which cars were held back."""
        self.reasons = set()
        for _ in range(round(seconds / STEP)):
            self._step(self._ticks * STEP)
            self._ticks += 1
        return self.reasons

    def _step(self, now):
        odometry = {name: plant.odometry(now) for name, plant in self.plants.items()}
        scans = {name: self._scans(name, now) for name in self.drivers}
        schedules, plans, self._plans = [], self._plans, []
        if self._ticks % 5 == 0:
            (schedules, _), self._reports = self.coordinator.step(now, self._reports), []
        for name, driver in self.drivers.items():
            heard = [*schedules, *plans, *(odometry[each] for each in (*driver.leaders, name)), *scans[name]]
            command, report, plan = driver.step(now, heard)
            self._reports += [report] if report else []
            self._plans += [plan] if plan else []
            self.plants[name].advance(command.speed, command.steering, STEP)
            self.reasons.add(command.reason)

    def _scans(self, name, now):
        if self._ticks % 3:
            return []
        poses = {each: (plant.x, plant.y, plant.yaw) for each, plant in self.plants.items()}
        cars = [outline(self.corridor.by_name[each].kind, poses[each]) for each in poses if each != name]
        queue = self._on_the_way[name]
        queue.append(self.spoil(self.lasers[name].scan(now, poses[name], self.things + cars)))
        return list(filter(None, [queue.pop(0)])) if len(queue) > self.delay else []


def floor_of(**overrides):
    floor = Floor(parse_scenario(OVAL, source="oval", overrides=overrides))
    floor.run(0.5)
    return floor


@pytest.mark.parametrize(
    ("x", "y", "half"),
    [(7, 0, 0.1), (7, 0.22, 0.1), (7, 0, 0.012), (9.7, 1.7, 0.1), (9.93, 1.7, 0.06)],
    ids=["box", "corner", "pole", "in a bend", "where the nose swings out"],
)
def test_it_stops_short_of_a_box_and_goes_on_when_that_has_gone(x, y, half):
    floor = floor_of()
    floor.things, car = [box(x, y, half)], floor.plants["ada"]
    assert Reason.OBSTACLE in floor.run(9)
    body = outline(floor.corridor.cars[0].kind, (car.x, car.y, car.yaw))
    front = np.linspace(body[0], body[1], 20)
    assert car.speed == 0
    assert 0.15 < np.abs(front - complex(x, y)).min() - half < 0.9
    floor.things = []
    floor.run(3)
    assert car.speed > 0.5


def test_walls_dust_and_a_late_scan_stop_nobody():
    floor, random = floor_of(), np.random.default_rng(0)
    floor.things, floor.delay = walls(floor.corridor.course(floor.corridor.cars[0]).path, 0.42), 2

    def spoil(scan):
        scan.ranges[random.integers(len(scan.ranges), size=60)] = [math.nan, 0.0, math.inf] * 20
        scan.ranges[270] = 0.6 if round(scan.stamp / STEP) % 30 == 0 else scan.ranges[270]
        return scan

    floor.spoil = spoil
    assert floor.run(16) == {Reason.NONE}
    assert floor.drivers["ada"].position > 28


def test_a_leader_and_crossing_traffic_are_no_obstacles():
    others = {"vehicles.bob": {"start": 0.8}, "vehicles.cyd": {"route": "street", "start": 3.5}}
    floor = floor_of(**others, **{"vehicles.cyd.on_road": True, "vehicles.cyd.parks": True})
    assert not floor.run(9) & {Reason.OBSTACLE, Reason.SCAN}
    assert floor.drivers["bob"].position > 8
    assert floor.drivers["cyd"].position > 6.8


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda scan: None, Reason.SCAN),
        (lambda scan: scan._replace(stamp=2.0), Reason.SCAN),
        (lambda scan: scan._replace(stamp=scan.stamp - 1), Reason.SCAN),
        (lambda scan: scan._replace(ranges=np.full_like(scan.ranges, math.nan)), Reason.SCAN),
        (lambda scan: scan._replace(ranges=np.zeros_like(scan.ranges)), Reason.SCAN),
        (lambda scan: scan._replace(ranges=np.full_like(scan.ranges, -math.inf)), Reason.OBSTACLE),
    ],
    ids=["silent", "repeated", "late", "NaN", "zero", "covered"],
)
def test_a_car_that_cannot_see_stands_until_it_can(spoil, reason):
    floor = floor_of()
    floor.run(1.5)
    car, sound, floor.spoil = floor.plants["ada"], floor.spoil, spoil
    assert car.speed > 1
    assert reason in floor.run(2.5)
    assert car.speed == 0
    floor.spoil = sound
    floor.run(3)
    assert car.speed > 0.5


def test_ranges_follow_rep_117():
    ranges = np.array([math.nan, 0.0, 0.05, 2.0, 11.0, math.inf, -math.inf], dtype=np.float32)
    scan = Scan(0.0, 0.0, 0.0, 0.0, 0.01, 0.1, 10.0, ranges)
    assert np.abs(returns(scan, math.inf)) == pytest.approx([2.0, 0.1])
    assert not fault_of(scan)
    assert fault_of(scan._replace(ranges=ranges[:0]))
    assert fault_of(scan._replace(angle_increment=math.nan))
