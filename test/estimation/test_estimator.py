"""A planner that did not run for a while, and a clock that was only set, look the same until a pose comes."""

import pytest

from cav_corridor_ros.estimation.estimator import Estimator, Trust
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import parse_scenario

ROAD = """
version: 1
lanes: {east: {points: [[0, 0], [900, 0]], speed: 14}}
routes: {east: [east]}
vehicles: {ada: {route: east, start: 10, on_road: true}}
"""
SPEED, STEP, SKIP_AT = 12.0, 0.1, 3.0


def after_a_skip(skipped, poses):
    """`poses`: how much later each is stamped, how much further it is, and its speed."""
    corridor = parse_scenario(ROAD, source="a road").corridor
    (car,) = corridor.cars
    estimator = Estimator(corridor.course(car), car, corridor.settings)
    for step in range(round(SKIP_AT / STEP) + 1):
        t = step * STEP
        estimator.advance(STEP)
        estimator.hear(t, Odometry("ada", t, 10 + SPEED * t, 0.0, 0.0, SPEED, car.sensor.frame))
        estimator.obey(SPEED, 0.0)
    estimator.skip(skipped)
    now, x = SKIP_AT + skipped, 10 + SPEED * SKIP_AT
    for later, further, speed in poses:
        estimator.hear(now, Odometry("ada", SKIP_AT + later, x + further, 0.0, 0.0, speed, car.sensor.frame))
    estimate = estimator.estimate(now)
    return estimate.trust, estimate.position - x


@pytest.mark.parametrize(
    ("skipped", "poses"),
    [
        (0.7, [(0.7, 8.4, SPEED)]),
        (1.5, [(1.5, 16.0, 7.5)]),
        (1.5, [(0.1, 1.2, SPEED), (1.5, 16.0, 7.5)]),
        (40.0, [(40.0, 19.0, 0.0)]),
    ],
    ids=["it drove on", "its watchdog is braking it", "an old pose comes first", "its watchdog stopped it"],
)
def test_a_car_that_was_left_to_itself_is_found_where_it_has_got_to(skipped, poses):
    trust, further = after_a_skip(skipped, poses)
    assert trust is Trust.SOUND and further == pytest.approx(poses[-1][1], abs=0.1)


@pytest.mark.parametrize(
    "poses",
    [[(40.0, 19.0, SPEED)], [(40.0, 1.2, SPEED), (40.1, 20.4, SPEED)]],
    ids=["at once", "one pose later"],
)
def test_a_clock_that_was_set_excuses_no_jump(poses):
    assert after_a_skip(40.0, poses)[1] < 2.0


@pytest.mark.parametrize("skipped", [1.3, 1.5, 2.0, 3.0])
def test_a_car_that_no_watchdog_has_slowed_was_never_left_to_itself(skipped):
    trust, further = after_a_skip(skipped, [(skipped, 16.0, SPEED)])
    assert trust is Trust.LOST and further < 2.0
