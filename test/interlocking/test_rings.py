"""Three streets that cross in a triangle so small that a car which waits at one corner blocks the last."""

import cmath
import math

import pytest

from cav_corridor_ros.interlocking.rings import Rings
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.scenario import parse_scenario

STREETS = "abc"
OUTSIDE, INSIDE = 80.0, 96.5  # the corners lie at 96.5 and 103.5


@pytest.fixture(scope="module")
def road():
    lanes = {}
    for number, name in enumerate(STREETS):
        ends = [complex(x, -2) * cmath.exp(1j * math.tau * number / 3) for x in (-100, 100)]
        lanes[name] = {"points": [[round(end.real, 3), round(end.imag, 3)] for end in ends], "speed": 10}
    routes, vehicles = {name: [name] for name in STREETS}, {name: {"route": name} for name in STREETS}
    text = f"{{version: 1, lanes: {lanes}, routes: {routes}, vehicles: {vehicles}}}"
    return SharedRoad(parse_scenario(text, source="triangle").corridor)


def line_for_the_first(road, *ends):
    users = [
        RoadUser(course.route, course.kind, False, {course: OUTSIDE}, until=end)
        for course, end in zip(road.automated, ends, strict=True)
    ]
    return Rings(road, Scene(users, {})).line(users[0], INSIDE)


def test_the_last_of_three_waits_outside(road):
    assert OUTSIDE < line_for_the_first(road, OUTSIDE, INSIDE, INSIDE) < 93


@pytest.mark.parametrize("third", [OUTSIDE, 130.0], ids=["waits outside", "is cleared right through"])
def test_it_may_enter_if_one_of_the_others(road, third):
    assert line_for_the_first(road, OUTSIDE, INSIDE, third) == math.inf
