"""Among humans, a car whose clearance is no longer renewed."""

import math

import pytest

from cav_corridor_ros.estimation.estimator import Estimate
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.vehicle.lapse import Lapse

ROAD = """
version: 1
speed_limit: 12
lanes:
  west: {points: [[0, 0], [190, 0]]}
  across: {points: [[190, 0], [210, 0]]}
  east: {points: [[210, 0], [400, 0]]}
  major: {points: [[200, -200], [200, 200]]}
routes: {minor: [west, across, east], major: [major]}
give_way: {across: [major]}
vehicles: {ada: {route: minor}, hal: {route: major, humans: 1}}
"""


@pytest.fixture
def lapse():
    corridor = parse_scenario(ROAD, source="road").corridor
    return Lapse(corridor, corridor.by_name["ada"])


def test_it_stops_comfortably_and_drives_on_with_the_next_schedule(lapse):
    lapse.update(0.3, Estimate(50, 12))
    assert lapse.end == math.inf
    lapse.update(0.7, Estimate(55, 12))
    assert 55 + 12**2 / (2 * 4.5) < (end := lapse.end) < 55 + 12 + 12**2 / (2 * 2)
    lapse.update(1.5, Estimate(64, 11))
    assert lapse.end == end
    lapse.update(0.1, Estimate(70, 5))
    assert lapse.end == math.inf


def test_it_does_not_stop_in_a_junction(lapse):
    lapse.update(0.7, Estimate(185, 6))
    assert 210 < lapse.end < 213


def test_one_that_has_stopped_in_a_junction_stays(lapse):
    lapse.update(0.7, Estimate(185, 6))
    lapse.update(4, Estimate(195, 0))
    assert lapse.end == 195


@pytest.mark.parametrize(("position", "speed", "crosses"), [(170, 12, True), (187, 2, False)])
def test_at_a_signal_only_a_fast_car_crosses_blind(position, speed, crosses):
    signal = "signals: {s: {groups: [[across]], phases: [{duration: 9, state: G}, {duration: 9, state: r}]}}"
    corridor = parse_scenario(ROAD.replace("give_way: {across: [major]}", signal), source="road").corridor
    lapse = Lapse(corridor, corridor.by_name["ada"])
    lapse.update(0.7, Estimate(position, speed))
    assert (lapse.end > 210) == crosses
