"""The scheduler alone: states in, bookings out. No vehicle drives here."""

import itertools
import random

import numpy as np
import pytest

from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.protocol.waypoints import through
from cav_corridor_ros.scenario import load_scenario, parse_scenario
from cav_corridor_ros.scheduling.booking import Ending
from cav_corridor_ros.scheduling.scheduler import Scheduler
from cav_corridor_ros.scheduling.trip import VehicleState

CROSSING = """
version: 1
speed_limit: 10
lanes:
  east: {points: [[-120, 0], [90, 0]]}
  north: {points: [[0, -120], [0, 90]]}
routes: {east: [east], north: [north]}
vehicles:
  ada: {route: east}
  bob: {route: north}
"""


class Bench:
    def __init__(self, scenario):
        self.corridor, self.states, self.changed = scenario.corridor, {}, []
        self.kernel = Interlocking(self.corridor, lambda name: None)
        self.scheduler = Scheduler(
            self.corridor, self.states, self.kernel.holdings, 7.0, lambda *notice: None, self.changed.append
        )

    def book(self, name):
        car = self.corridor.by_name[name]
        self.states[name] = VehicleState(Status.WAITING, car.start, 0.0, 0.0)
        self.kernel.admit(car)
        self.scheduler.admit(0.0, car)
        self.scheduler.update(0.0, halted=False, lag=0.0)
        return self.scheduler.trips[name].booking


def crossing(**overrides):
    return Bench(parse_scenario(CROSSING, source="crossing", overrides=overrides))


def test_alone_a_car_is_booked_at_its_pace_and_never_accelerates():
    booking = crossing().book("ada")
    assert booking.ending == Ending.LEAVES and 9.7 < booking.speeds.min() <= booking.speeds.max() < 10.001


def test_the_later_of_two_gives_way_gently_and_the_earlier_keeps_its_booking():
    bench = crossing()
    first, second = bench.book("ada"), bench.book("bob")
    assert second.timetable.slots[0].t - first.timetable.slots[0].t > 1.2
    assert second.speeds.min() > 7 and np.abs(np.diff(second.speeds) / np.diff(second.times)).max() < 1
    assert bench.changed == ["ada", "bob"]


@pytest.mark.parametrize(("policy", "ahead"), [("gaps", True), ("fifo", False)])
def test_a_newcomer_takes_a_gap_only_if_the_policy_allows(policy, ahead):
    bench = crossing(**{"vehicles.bob.start": 60, "vehicles.bob.arrival": 0.1, "settings.policy": policy})
    first, second = bench.book("ada"), bench.book("bob")
    assert (second.timetable.slots[0].t < first.timetable.slots[0].t) == ahead


def test_a_car_behind_one_that_is_held_is_booked_to_stop_short_of_it():
    bench = crossing(**{"vehicles.bob": {"route": "east", "on_road": True}})
    for name, status, position in (("ada", Status.HELD, 60.0), ("bob", Status.DRIVING, 1.0)):
        bench.book(name)
        bench.states[name] = VehicleState(status, position, 0.0, 5.0)
        bench.kernel.locate(name, position, 0.0, position)
    for t in (5.0, 7.0):
        bench.scheduler.update(t, halted=False, lag=0.0)
    booking = bench.scheduler.trips["bob"].booking
    assert booking.ending == Ending.WAITS and 45 < booking.last_position < 60 - 4.5 - 1.5


@pytest.mark.parametrize("seed", range(4))
def test_random_arrivals_are_booked_within_limits_and_apart_and_no_slot_moves(seed):
    scenario = load_scenario(
        random.Random(seed).choice(["study-medium", "study-high"]), seed=seed, duration=25
    )
    bench = Bench(scenario)
    bookings = {car.name: bench.book(car.name) for car in scenario.corridor.cars}
    trips = bench.scheduler.trips
    assert len(bookings) > 5 and all(trips[name].booking is booking for name, booking in bookings.items())

    for name, booking in bookings.items():
        kind, course = trips[name].car.kind, trips[name].course
        accelerations = np.diff(booking.speeds) / np.diff(booking.times)
        assert -kind.deceleration - 1e-2 <= accelerations.min() <= accelerations.max() <= kind.acceleration
        assert (booking.speeds <= 1.01 * course.limits_at(booking.positions)).all()
        planned = through(booking.timetable.waypoints).evaluate(booking.times)[0]
        assert np.abs(planned - booking.positions).max() < 1.0

    for one, other in itertools.combinations(bookings, 2):
        ours, theirs = bookings[one], bookings[other]
        times = np.arange(max(ours.start, theirs.start), min(ours.end, theirs.end), 0.1)
        x, y, _ = trips[one].course.path.poses(ours.at(times)[0])
        their_x, their_y, _ = trips[other].course.path.poses(theirs.at(times)[0])
        assert np.hypot(x - their_x, y - their_y).min(initial=np.inf) > 3.0  # the next lane is 3.2 m away


def test_a_car_that_must_wait_for_its_second_junction_does_not_dawdle_in_the_first():
    bench = crossing(
        **{
            "lanes.side": {"points": [[-35, -40], [-35, 90]]},
            "routes.side": ["side"],
            "vehicles.cy": {"route": "side", "arrival": 60},
            "vehicles.ada": {"route": "east", "on_road": False, "speed": 10, "arrival": 0.2},
            "vehicles.bob": {"route": "north", "on_road": False, "speed": 10, "arrival": 0.1},
        }
    )
    bench.book("bob")
    booking = bench.book("ada")
    first, second = booking.timetable.slots
    assert second.t > 13.5 and (second.position - first.position) / (second.t - first.t) > 9.5
