import itertools
import math

import pytest

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.simulate import PlantWorld
from cav_corridor_ros.vehicle.driver import Driver

CROSSING = """
version: 1
speed_limit: 10
settings: {period: 0.1}
lanes:
  east: {points: [[-120, 0], [90, 0]]}
  north: {points: [[0, -120], [0, 90]]}
  north_too: {points: [[14, -160], [14, 90]]}
routes: {east: [east], north: [north], north_too: [north_too]}
defaults: {on_road: true}
vehicles:
  ada: {route: east, start: 30}
  bob: {route: east, start: 10}
  cyd: {route: north, start: 10}
  dee: {route: north_too, start: 10}
"""


class Fleet:
    """The real coordinator, drivers and plants, with the wiring open to a test."""

    def __init__(self, scenario):
        self.corridor, self.world = scenario.corridor, PlantWorld(scenario)
        self.coordinator = Coordinator(self.corridor, epoch=100)
        self.drivers = {car.name: Driver(self.corridor, car.name, 1) for car in self.corridor.cars}
        self.bystanders = []  # planners that move no car
        self.held, self.cut_off = set(), set()
        self.spoil = {}  # by car: what becomes of its odometry
        self.pull = {}  # by car: what is added to its steering
        self.clock = {}  # by car: what its clock reads
        self.notices, self.schedules, self.commands = [], {}, {}
        self.now, self._reports, self._plans = 0.0, [], []

    def run(self, seconds=300.0, until=lambda: False):
        for _ in range(round(seconds / self.world.step)):
            if until():
                return
            self._step()

    def finish(self):
        self.run(until=lambda: self.coordinator.finished)
        assert self.coordinator.finished
        assert not find_overlaps(self.world.tracks())

    def speed(self, name):
        return self.world._plants[name].speed

    def _step(self):
        odometry = {
            name: self.spoil.get(name, lambda same: same)(true)
            for name, true in self.world.odometry().items()
        }
        schedules, notices = self.coordinator.step(self.now, self._reports)
        self.notices += [f"{notice.vehicle} {notice.text}" for notice in notices]
        self.schedules |= {schedule.vehicle: schedule for schedule in schedules if schedule.queue_number}
        plans, self._reports, self._plans = self._plans, [], []
        for name, driver in [*self.drivers.items(), *self.bystanders]:
            online = name not in self.cut_off
            sources = [name, *(leader for leader in driver.leaders if online and leader not in self.cut_off)]
            heard = [odometry[source] for source in sources if odometry.get(source)]
            heard += [*schedules, *plans] if online else []
            command, report, plan = driver.step(self.clock.get(name, float)(self.now), heard)
            self._reports += [report] if report and online else []
            self._plans += [plan] if plan and online else []
            self.commands[name if self.drivers.get(name) is driver else f"other {name}"] = command
        commands = {name: self.commands[name] for name in self.drivers}
        for name, pull in self.pull.items():
            commands[name] = commands[name]._replace(steering=commands[name].steering + pull)
        self.world.advance(commands | {name: commands[name]._replace(speed=0.0) for name in self.held})
        self.now += self.world.step
        self._assert_an_order_wherever_cars_could_meet()

    def _assert_an_order_wherever_cars_could_meet(self):
        """The interlocking's invariant, on the schedules that the cars obey."""
        if round(self.now / self.world.step) % 5:
            return
        obeyed = [
            (
                self.corridor.course(self.corridor.by_name[name]),
                name,
                driver.position,
                driver._link.schedule.clearance,
            )
            for name, driver in self.drivers.items()
            if self.commands[name].on_road and name not in self.spoil and driver._link.schedule.queue_number
        ]
        for (ours, us, here, we_may), (theirs, them, there, they_may) in itertools.combinations(obeyed, 2):
            if -math.inf in (we_may.until, they_may.until):
                continue
            for behind, ahead in self.corridor.layout.conflicts(
                ours, (here, we_may.until), theirs, (there, they_may.until)
            ):
                we_follow = we_may.until <= behind.limit(there) or them in [
                    each.vehicle for each in we_may.leaders
                ]
                they_follow = they_may.until <= ahead.limit(here) or us in [
                    each.vehicle for each in they_may.leaders
                ]
                assert we_follow or they_follow, (self.now, us, them)


@pytest.fixture
def crossing():
    """Two cars drive east, over two streets that are too close together to wait between."""
    return lambda **overrides: parse_scenario(CROSSING, source="crossing", overrides=overrides)


@pytest.fixture
def make_fleet():
    return Fleet


@pytest.fixture
def fleet(crossing):
    return Fleet(crossing())


@pytest.fixture
def campaign(from_benchmarks):
    return from_benchmarks("campaign")
