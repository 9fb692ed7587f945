"""Scheduling that is wrong, or hostile, costs time and never a collision."""

import random
from dataclasses import replace

import pytest

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.coordinator.dispatcher import Dispatcher
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.scheduling.booked_conflicts import BookedConflicts
from cav_corridor_ros.simulation.simulate import simulate


def demo(**overrides):
    return load_scenario("demo", overrides={"settings.period": 0.1, **overrides})


@pytest.mark.parametrize("guard", [True, False])
def test_a_scheduler_that_books_every_car_as_if_alone_is_caught_by_kernel_and_guard(monkeypatch, guard):
    monkeypatch.setattr(BookedConflicts, "of", lambda *_: [])
    monkeypatch.setattr(BookedConflicts, "upset_by", lambda *_: [])
    monkeypatch.setattr(Dispatcher, "_booked_limits", lambda *_: [])
    log = simulate(demo(**{"settings.guard": guard}))
    assert bool(find_overlaps(log.tracks)) != guard and len(log.finished) == 8


@pytest.mark.parametrize("seed", range(2))
def test_a_policy_that_answers_at_random_is_safe(seed):
    scenario, draw = load_scenario("study-high", seed=seed, duration=15), random.Random(seed).random
    log = simulate(replace(scenario, corridor=replace(scenario.corridor, policy=lambda *_: draw() < 0.5)))
    assert not find_overlaps(log.tracks) and len(log.finished) == len(scenario.corridor.cars)


def test_a_run_is_stuck_only_after_its_duration_and_a_long_standstill(crossing, make_fleet):
    fleet = make_fleet(crossing(**{"settings.duration": 50}))
    fleet.held.add("cyd")
    fleet.run(until=fleet.coordinator.stuck)
    assert fleet.coordinator.stuck() == ["cyd"] and 69 < fleet.now < 75
