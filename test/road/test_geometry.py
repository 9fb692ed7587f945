import math

import numpy as np
import pytest

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.network import Lane, Road, Route, ZoneKind
from cav_corridor_ros.road.path import Path

CAR = VehicleType()
VAN = VehicleType("van", length=7.0, width=2.3, wheelbase=4.0)
EIGHT = [(60 * math.cos(a), 27 * math.sin(2 * a)) for a in np.linspace(0, math.tau, 200, endpoint=False)]


def course(points, kind=CAR, closed=False):
    road = Road({"lane": Lane(tuple(points), 13.0)}, {"route": Route(("lane",), closed)})
    return Course(road, "route", kind)


def find_conflicts(ours, theirs):
    return Layout(Road({}, {}), [ours, theirs]).conflicts(ours, (0, ours.end), theirs, (0, theirs.end))


def corners(course, position):
    x, y, yaw = course.path.pose(position)
    kind, turn = course.kind, np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    half = kind.width / 2
    return np.array(
        [(-kind.tail, -half), (kind.nose, -half), (kind.nose, half), (-kind.tail, half)]
    ) @ turn + (x, y)


def touching(one, other):
    for edge in (*np.diff(one[:3], axis=0), *np.diff(other[:3], axis=0)):
        if (one @ edge).max() < (other @ edge).min() or (other @ edge).max() < (one @ edge).min():
            return False
    return True


@pytest.mark.parametrize("seed", range(6))
def test_footprints_touch_only_where_both_orders_of_a_conflict_forbid_it(seed):
    draw = np.random.default_rng(seed)
    ours = course([(-40, 0), (0, 0), (25, 0), (45, draw.uniform(-15, 15))])
    joins = [(0, 0), (25, 0)] if seed % 2 else [(draw.uniform(-5, 5), 0)]
    theirs = course([(draw.uniform(-40, -10), -30), *joins, (45, 25)], VAN)
    conflicts = find_conflicts(ours, theirs)
    touches = 0
    for here, there in draw.uniform((25, 20), (75, 70), (1500, 2)):
        if touching(corners(ours, here), corners(theirs, there)):
            touches += 1
            assert any(here > c.behind.limit(there) and there > c.ahead.limit(here) for c in conflicts)
    assert touches > 10


def test_lanes_side_by_side_do_not_conflict():
    assert find_conflicts(course([(0, 0), (80, 0)]), course([(80, 3.2), (0, 3.2)])) == []


def test_a_figure_of_eight_has_one_intersection_that_each_lap_passes_twice():
    eight = course(EIGHT, closed=True)
    passages = Layout(Road({}, {}), [eight]).passages(eight, 0.0, 2 * eight.length)
    assert [passage.kind for passage in passages] == [ZoneKind.INTERSECTION] * 4
    assert len({passage.zone for passage in passages}) == 1
    assert passages[2].entry - passages[0].entry == pytest.approx(eight.length)


def test_projection_keeps_its_branch_at_a_crossing_and_counts_laps_across_the_seam():
    path, found = Path(EIGHT, rounding=1.0, closed=True), 100.0
    for position in np.arange(100.0, 2.5 * path.length, 1.7):
        x, y, yaw = path.pose(position)
        found, lateral, _ = path.project(x - 0.4 * math.sin(yaw), y + 0.4 * math.cos(yaw), found)
        assert (found, lateral) == pytest.approx((position, 0.4), abs=0.02)


def test_a_search_at_a_crossing_goes_by_the_heading():
    path = Path(EIGHT, rounding=1.0, closed=True)
    for position in (path.length / 4, 3 * path.length / 4):
        assert path.search(*path.pose(position)) == pytest.approx(position, abs=0.02)


def test_a_search_on_a_road_that_is_driven_twice_finds_the_pass_that_is_expected():
    block = [(0, 0), (100.3, 0), (100.3, 60), (-20, 60), (-20, 0), (200, 0)]
    path = Path(block, rounding=1.0)
    for x in np.arange(0.0, 90.0, 3.7):
        second = path.length - 200 + x
        assert path.search(x, 0.1, 0.0, near=x + 30) == pytest.approx(x, abs=0.02)
        assert path.search(x, 0.1, 0.0, near=second - 30) == pytest.approx(second, abs=0.02)


def test_a_bend_limits_speed():
    circle = [(20 * math.cos(a), 20 * math.sin(a)) for a in np.linspace(0, math.tau, 120, endpoint=False)]
    ring = course(circle, VehicleType(lateral_acceleration=2.0), closed=True)
    assert 0.9 * math.sqrt(2.0 * 20) < ring.top_speed <= math.sqrt(2.0 * 20)


def test_a_car_corners_at_no_more_than_three_metres_a_second_squared_with_no_key_set():
    corner = course([(0, 0), (60, 0), (66, 3), (69, 9), (69, 70)], VehicleType())
    speeds = corner.limits_at(corner.path.positions)
    assert 2 < (speeds**2 * np.abs(corner.path.curvatures)).max() <= 3.0 + 1e-9


def test_slow_steering_limits_speed_where_a_bend_begins():
    kind = VehicleType(steering_rate=0.1)
    corner = course([(0, 0), (60, 0), (120, 8)], kind)
    path = corner.path
    turning = np.gradient(np.arctan(kind.wheelbase * path.curvatures), path.positions)
    assert 0.06 < (np.abs(turning) * corner.limits_at(path.positions)).max() <= 0.1


def test_a_limit_holds_from_the_nose_entering_until_the_tail_is_clear():
    lanes = {
        name: Lane(((x, 0), (x + 50, 0)), speed)
        for name, x, speed in (("before", 0, 13.0), ("slow", 50, 5.0), ("after", 100, 13.0))
    }
    kind = VehicleType()
    limits = Course(Road(lanes, {"r": Route(tuple(lanes))}), "r", kind).limits(0.0, 150.0)
    assert [speed for _, speed in limits] == [13, 5, 13]
    assert 49 < limits[1][0] + kind.nose <= 50.4 and 100 <= limits[2][0] - kind.tail < 101
