"""Which speeds are worth their fuel."""

import numpy as np
import pytest

from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.scheduling.pace import Pace

RAMP = """
version: 1
speed_limit: 28
settings: {duration: 600}
lanes:
  main: {points: [[-400, 0], [0, 0]]}
  ramp: {points: [[-400, -12], [0, 0]]}
  joined: {points: [[0, 0], [900, 0]]}
routes: {through: [main, joined], ramp: [ramp, joined]}
flows:
  through: {route: through, per_hour: 1200}
vehicles:
  ada: {route: ramp, speed: 18, on_road: false}
"""

TWO_LIMITS = """
version: 1
speed_limit: 14
lanes:
  a: {{points: [[0, 0], [100, 0]], speed: 10}}
  b: {{points: [[100, 0], [{0}, 0]]}}
  c: {{points: [[{0}, 0], [{1}, 0]], speed: 10}}
  d: {{points: [[{1}, 0], [{2}, 0]]}}
routes: {{road: [a, b, c, d]}}
vehicles:
  ada: {{route: road}}
"""


def pace(text, **overrides):
    corridor = parse_scenario(text, source="road", overrides=overrides).corridor
    return Pace(corridor, corridor.by_name["ada"])


def test_a_car_that_joins_faster_traffic_speeds_up_for_it():
    assert pace(RAMP, **{"flows.through.per_hour": 1}).cruise + 4 < pace(RAMP).cruise


@pytest.mark.parametrize(("between", "least", "most"), [(60, 9.8, 10.0), (600, 12.5, 14.0)])
def test_between_two_limits_a_car_speeds_up_only_if_that_lasts(between, least, most):
    found = pace(TWO_LIMITS.format(100 + between, 200 + between, 2000 + between))
    middle, beyond = found.ceiling(np.array([100 + between / 2, 1000.0 + between]))
    assert least < middle < most and beyond > 12.5


def test_a_car_that_has_been_slowed_regains_speed_only_while_enough_road_is_left():
    corridor = parse_scenario(TWO_LIMITS.format(1000, 1100, 1200), source="road").corridor
    early, late, last = Pace(corridor, corridor.by_name["ada"], anywhere=True).ceiling(
        np.array([200, 950, 1150])
    )
    assert late == pytest.approx(9.9) and early == last > 13
