"""The car's clock, under host clocks that tick coarsely or stand."""

import pytest

from cav_corridor_ros.estimation.clock import CarClock, Stamps


@pytest.mark.parametrize("poses_per_tick", [1, 2, 5, 20])
def test_it_keeps_pace_with_a_host_clock_that_ticks_less_often_than_poses_come(poses_per_tick):
    clock = CarClock(period=0.02)
    for tick in range(200):
        if tick == 100:
            settled = clock.now
        for _ in range(poses_per_tick):
            clock.read(tick / 10, with_pose=True)
            assert not clock.stands_still
    assert clock.now - settled == pytest.approx(10, abs=0.01)


@pytest.mark.parametrize("rounding", [0.0, 1e-12])
def test_while_the_host_clock_stands_it_goes_by_the_poses_and_says_so(rounding):
    clock = CarClock(period=0.02)
    for step in range(101):
        clock.read(step / 20, with_pose=True)
    for step in range(40):
        clock.read(5 + rounding * (step % 3), with_pose=True)
    assert clock.stands_still and clock.now == pytest.approx(7, abs=0.01)
    clock.read(5.05, with_pose=True)
    assert not clock.stands_still


def test_a_step_counts_although_the_host_clock_is_set_back_in_it():
    clock = CarClock(period=0.1)
    for step in range(21):
        clock.read(step / 10 - 500 * (step > 10), with_pose=True)
    assert clock.now == pytest.approx(2, abs=0.01)


def test_a_paused_simulator_sends_no_poses_and_so_no_time_passes():
    clock = CarClock(period=0.02)
    for _ in range(100):
        clock.read(3.0, with_pose=False)
    assert clock.now == 0 and clock.stands_still


def test_the_time_for_which_a_senders_clock_stood_is_not_taken_for_delay():
    stamps = Stamps(0.0, 100.0)
    for step in range(1, 60):
        stamps.interval(step / 10, 100 + (min(step, 10) + max(step - 40, 0)) / 10, standing=False)
        assert stamps.lateness == pytest.approx(0, abs=1e-6)
