import pytest

from cav_corridor_ros.estimation.creep_check import CreepCheck
from cav_corridor_ros.estimation.dead_reckoning import DeadReckoning
from cav_corridor_ros.model.vehicle_type import VehicleType

SPEED, STEP, NOISE = 4.0, 0.1, 0.3
KIND = VehicleType()


def in_a_bend(pose, speed, heading, steps, confirm_every=None, verdict="creeping"):
    """The verdict at each step, when these shares of the commanded motion are measured."""
    check, reckoned, verdicts = CreepCheck(KIND.braking), DeadReckoning(KIND, (0.0, 0.0, 0.0)), []
    reckoned.set_off(SPEED)
    reckoned.obey(SPEED, 0.5)
    for step in range(1, steps + 1):
        reckoned.advance(STEP)
        yaw = heading * reckoned.yaw
        check.observe(pose * reckoned.distance, yaw, reckoned, NOISE, 0.0)
        check.observe_speed(step * STEP, speed * SPEED, yaw, reckoned, 0.0)
        if confirm_every and step % confirm_every == 0:
            check.confirm()
        verdicts.append(getattr(check, verdict))
    return verdicts


def test_the_speed_shows_a_creep_sooner_than_a_noisy_pose():
    with_speed, without = (in_a_bend(0.5, speed, 1.0, 20).index(True) for speed in (0.5, 1.0))
    assert with_speed <= 3 and without >= 2 * with_speed


@pytest.mark.parametrize("share", [1.0, 0.5, 0.0])
def test_a_car_that_is_really_slow_does_not_creep(share):
    assert not any(in_a_bend(share, share, share, 40))
    assert not any(in_a_bend(share, share, share, 40, verdict="suspected"))


def test_a_noisy_creep_is_suspected_before_it_is_proven():
    suspected, proven = (in_a_bend(0.5, 1.0, 1.0, 20, verdict=each) for each in ("suspected", "creeping"))
    assert suspected.index(True) <= proven.index(True) / 2


def on_a_straight(speeds):
    """After each measured speed: whether a creep is suspected, and whether the speed has recovered."""
    check, reckoned, verdicts = CreepCheck(KIND.braking), DeadReckoning(KIND, (0.0, 0.0, 0.0)), []
    reckoned.set_off(SPEED)
    for step, speed in enumerate(speeds):
        recovers = check.observe_speed(step * STEP, speed, 0.0, reckoned, 0.0)
        verdicts.append((check.suspected, recovers))
    return verdicts


def test_a_speed_that_falls_faster_than_brakes_allow_is_suspected_until_it_recovers():
    verdicts = on_a_straight([SPEED, SPEED / 2, SPEED / 2, SPEED])
    assert verdicts == [(False, False), (True, False), (True, False), (False, True)]


def test_full_braking_is_not_suspected():
    verdicts = on_a_straight([max(SPEED - KIND.braking * STEP * step, 0.0) for step in range(20)])
    assert set(verdicts) == {(False, False)}


def test_a_wrong_speed_is_outvoted_by_two_stretches_of_a_sound_pose():
    verdicts = in_a_bend(1.0, 0.6, 1.0, 60, confirm_every=10)
    assert verdicts[10] and not any(verdicts[20:])
