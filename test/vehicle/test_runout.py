"""Cars that brake at once, wherever they are: with no planner, and at an emergency stop."""

from collections import deque

import pytest

from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.plant import make_plant
from cav_corridor_ros.vehicle.command import Reason
from cav_corridor_ros.vehicle.driver import Driver
from cav_corridor_ros.vehicle.runout import Runout

STEP, UNNOTICED = 0.02, 9  # s, and steps before the watchdog acts
CHICANE = """
version: 1
speed_limit: 2
settings: {time_value: 100}
lanes:
  road:
    start: [0, 0]
    path: [{straight: 4}, {left_deg: 90, radius: 2}, {straight: 2}, {right_deg: 90, radius: 2}, {straight: 9}]
routes: {road: [road]}
vehicles: {ada: {type: f1tenth, plant: f1tenth, route: road, on_road: true}}
"""


class Trip:
    def __init__(self, **keys):
        overrides = {f"vehicles.ada.{key}": value for key, value in keys.items()}
        self.corridor = corridor = parse_scenario(CHICANE, source="chicane", overrides=overrides).corridor
        (self.car,) = corridor.cars
        self.coordinator, self.driver = Coordinator(corridor, epoch=1), Driver(corridor, "ada", 1)
        self.plant = make_plant(corridor, self.car, "f1tenth", 0)
        self.now, self.poses, self._reports, self._commands = 0.0, deque(maxlen=10), [], []

    def step(self):
        self.now += STEP
        self.poses.append(self.plant.odometry(self.now))
        schedules = []
        if round(self.now / STEP) % 5 == 0:
            (schedules, _), self._reports = self.coordinator.step(self.now, self._reports), []
        self.command, report, _ = self.driver.step(self.now, [*schedules, self.poses[-1]])
        self._reports += [report] if report else []
        self.plant.advance(self.command.speed, self.command.steering, STEP)
        self._commands.append(self.command)

    def twin(self):
        """A second car in the same state. A compiled class cannot be copied."""
        plant = make_plant(self.corridor, self.car, "f1tenth", 0)
        for command in self._commands:
            plant.odometry(0.0)
            plant.advance(command.speed, command.steering, STEP)
        return plant

    def aside(self, plant):
        return abs(self.corridor.course(self.car).path.project(plant.x, plant.y, self.driver.position)[1])

    def aside_if_its_planner_died(self, steered):
        plant, poses, now = self.twin(), self.poses.copy(), self.now
        speed, steering, worst = self.command.speed, self.command.steering, 0.0
        runout = Runout(self.corridor, self.car, STEP, steering)
        for tick in range(70):
            now += STEP
            poses.append(plant.odometry(now))
            if tick >= UNNOTICED:
                speed, steering = 0.0, runout.steer(now, poses) if steered else steering
                poses.clear()
            plant.advance(speed, steering, STEP)
            worst = max(worst, self.aside(plant))
        assert plant.speed < 0.05
        return worst


@pytest.mark.parametrize(
    "keys",
    [{}, {"odometry_type": "pose"}, {"calibration": {"steering_gain": 0.8, "steering_offset": 0.1}}],
    ids=["odometry", "no speed", "crooked"],
)
def test_wherever_its_planner_dies_a_car_keeps_within_its_margin(keys):
    trip, steered, unsteered = Trip(**keys), [], []
    while trip.driver.position < 13:
        for _ in range(4):
            trip.step()
        if trip.driver.position > 3:
            steered.append(trip.aside_if_its_planner_died(steered=True))
            unsteered.append(trip.aside_if_its_planner_died(steered=False))
    assert max(steered) < trip.car.kind.margin < max(unsteered)


def test_with_no_pose_the_steering_stays():
    trip = Trip()
    runout = Runout(trip.corridor, trip.car, STEP, 0.2)
    assert (runout.steer(0.0, []), runout.rolling) == (0.2, False)


def test_an_emergency_stop_is_zero_speed_at_once_and_still_steers():
    trip = Trip()
    while trip.driver.position < 3.9:
        trip.step()
    assert trip.plant.speed > 1.5
    trip.driver.emergency = True
    for _ in range(80):
        trip.step()
        assert (trip.command.speed, trip.command.reason) == (0, Reason.EMERGENCY)
        assert trip.aside(trip.plant) < trip.car.kind.margin / 2
    trip.driver.emergency = False
    for _ in range(150):
        trip.step()
    assert trip.plant.speed > 1
