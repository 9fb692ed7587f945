"""The passing order and its smoothing, for one car that meets one booking."""

import numpy as np
import pytest

from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.planning import State
from cav_corridor_ros.protocol.messages import Status
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.scheduling.booking import Booking, Ending
from cav_corridor_ros.scheduling.ordering import BookedConflict, PassingOrder
from cav_corridor_ros.scheduling.requests import request_for
from cav_corridor_ros.scheduling.smoothing import smooth
from cav_corridor_ros.scheduling.spline_program import SplineProgram
from cav_corridor_ros.scheduling.trip import Trip, VehicleState

CORRIDOR = parse_scenario(
    """
    version: 1
    speed_limit: 10
    lanes: {east: {points: [[-120, 0], [90, 0]]}, north: {points: [[0, -120], [0, 90]]}}
    routes: {east: [east], north: [north]}
    vehicles: {ada: {route: east}, bob: {route: north}}
    """,
    source="crossing",
).corridor


def meeting(their_start, yields=False, may_wait=False):
    """Ada sets off at 10 s. Bob is booked at a steady 10 m/s from `their_start`."""
    kernel = Interlocking(CORRIDOR, lambda name: None)
    states = {car.name: VehicleState(Status.WAITING, car.start, 0.0, 0.0) for car in CORRIDOR.cars}
    ada, bob = (Trip(CORRIDOR, car, 0.0, states, kernel.holdings) for car in CORRIDOR.cars)
    times = np.linspace(0, 20, 41)
    booking = Booking(their_start + times, 1 + 10 * times, np.full(41, 10.0), Ending.LEAVES)
    (conflict,) = CORRIDOR.layout.conflicts(ada.course, (0, 200), bob.course, (0, 200))
    booked = BookedConflict(bob, booking, conflict, yields, open=not yields)
    request = request_for(CORRIDOR, ada, State(10.0, 1.0, 10.0), horizon=20.0)._replace(may_wait=may_wait)
    return PassingOrder(request, [booked], CORRIDOR.layout), booked


@pytest.mark.parametrize(("their_start", "yields"), [(2, True), (10, True), (11.5, True), (14, False)])
def test_a_car_goes_first_only_if_that_holds_nobody_up(their_start, yields):
    assert meeting(their_start)[1].yields == yields


@pytest.mark.parametrize("forced", [False, True])
@pytest.mark.parametrize("their_start", np.arange(6, 16, 0.75))
def test_the_smooth_drive_keeps_a_headway_in_whichever_order(their_start, forced):
    order, booked = meeting(their_start, yields=forced)
    ours, theirs = smooth(order, CORRIDOR.layout, CORRIDOR.settings), booked.booking
    first, second, rule = (
        (theirs, ours, booked.conflict.behind) if booked.yields else (ours, theirs, booked.conflict.ahead)
    )
    assert second.time_at(rule.entry) - first.time_at(rule.exit) > 1.1
    assert ours.speeds.min() > 3 and ours.time_at(200) >= np.interp(200, order.positions, order.times) - 0.05


@pytest.mark.parametrize("their_start", [12, 14, 16])
def test_a_car_that_queues_regains_its_speed_before_the_junction(their_start):
    order, booked = meeting(their_start, yields=True, may_wait=True)
    ours = smooth(order, CORRIDOR.layout, CORRIDOR.settings)
    first, last = booked.conflict.junction
    assert ours.speeds.min() < 8 and (last - first) / (ours.time_at(last) - ours.time_at(first)) > 9.5


def test_a_car_loses_a_moment_between_two_junctions_rather_than_a_gap():
    corridor = parse_scenario(
        """
        version: 1
        speed_limit: 10
        lanes:
          east: {points: [[-120, 0], [90, 0]]}
          near: {points: [[0, -120], [0, 90]]}
          far: {points: [[35, -120], [35, 90]]}
        routes: {east: [east], near: [near], far: [far]}
        vehicles: {ada: {route: east}, bob: {route: near}, cy: {route: far}}
        """,
        source="two crossings",
    ).corridor
    kernel = Interlocking(corridor, lambda name: None)
    states = {car.name: VehicleState(Status.WAITING, car.start, 0.0, 0.0) for car in corridor.cars}
    ada, bob, cy = (Trip(corridor, car, 0.0, states, kernel.holdings) for car in corridor.cars)
    request = request_for(corridor, ada, State(10.0, 1.0, 10.0), horizon=20.0)._replace(may_wait=True)

    def booked(other, start, yields):
        times = np.linspace(0, 20, 41)
        booking = Booking(start + times, 1 + 10 * times, np.full(41, 10.0), Ending.LEAVES)
        (conflict,) = corridor.layout.conflicts(ada.course, (0, 200), other.course, (0, 200))
        return BookedConflict(other, booking, conflict, yields, open=not yields)

    def passes_before_bob(his_start, *others):
        meets_bob = booked(bob, his_start, yields=False)
        PassingOrder(request, [meets_bob, *others], corridor.layout)
        return not meets_bob.yields

    def at_first_junction(*conflicts):
        order = PassingOrder(request, list(conflicts), corridor.layout)
        return np.interp(120, order.positions, order.times)

    delay = at_first_junction(booked(cy, 15, yields=True)) - at_first_junction()
    soonest = next(start for start in np.arange(10, 20, 0.05) if passes_before_bob(start))
    assert delay > 3, "behind Cy, it takes the whole delay before the first junction"
    assert passes_before_bob(soonest + delay - 0.7, booked(cy, 15, yields=True))
    assert not passes_before_bob(soonest + delay - 1.3, booked(cy, 15, yields=True))


def test_the_program_finds_the_papers_linear_acceleration():
    program = SplineProgram(State(0.0, 0.0, 10.0), count=40, step=0.5, pull=0.0)
    end = program.samples(np.array([20.0]))
    program.require(end, end.position, 240.0, np.inf)
    assert program.solve()
    t = np.linspace(0, 20, 11)
    assert program.motion(program.samples(t))[1] == pytest.approx(10 + 0.3 * (t - t**2 / 40), abs=0.05)
