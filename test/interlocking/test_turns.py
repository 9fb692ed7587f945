"""The kernel of a shared road, as a car from the west turns left at a signal."""

import math
from pathlib import Path

import pytest

from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.interlocking.right_of_way import RightOfWay
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.road.rules import Colour, Light
from cav_corridor_ros.scenario import parse_scenario

ROADS = Path(__file__).parents[2] / "benchmarks/small_roads"
LINE, INSIDE = 184.8, 188.6  # where the rear axle waits at the stop line, and to turn


@pytest.fixture(scope="module")
def road():
    pytest.importorskip("sumo")
    text = import_sumo(ROADS / "crossroads.net.xml", [ROADS / "crossroads-500.rou.xml"]).checked().text
    return SharedRoad(parse_scenario(text, source="crossroads", overrides={"humans": 0.5}).corridor)


def user(road, route, position, speed, human=True):
    course = next(course for course in road.courses if course.route == route)
    return RoadUser(route, course.kind, human, {course: position}, speed, resting=not speed)


def line(road, us, other, green):
    """`green`: the routes that have one."""
    (ours,) = us.places
    lights = [Light()] * 12
    for course in road.courses:
        if course.route in green:
            lights[road.lines(course)[0].group] = Light(Colour.GREEN, 20.0)
    return RightOfWay(road, Scene([us, other], {"centre": lights}), us, ours, 0.3).leeway(230).line


def test_late_in_its_turn_it_stops_short_of_a_fresh_green_while_it_can(road):
    starting = user(road, "ns", LINE - 1, 0.5)
    early, late = user(road, "wn", INSIDE + 0.5, 1.5, human=False), user(road, "wn", 194, 5, human=False)
    early.lifted = late.lifted = 204
    assert INSIDE < line(road, early, starting, green={"ns"}) < 194
    assert line(road, late, starting, green={"ns"}) == math.inf


def test_a_human_left_over_from_the_last_green_goes_first_unless_both_have_rested(road):
    left_over = user(road, "sw", INSIDE + 1, 0)
    assert line(road, user(road, "wn", LINE - 15, 6, human=False), left_over, green={"wn"}) <= LINE + 0.1
    assert line(road, user(road, "wn", LINE - 1, 0, human=False), left_over, green={"wn"}) == math.inf
