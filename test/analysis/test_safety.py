import dataclasses
import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog

from cav_corridor_ros.analysis.safety import closest_handover, find_overlaps


def test_a_rear_end_collision_is_dated(straight):
    (overlap,) = find_overlaps([straight("slow", (24.5, 0), speed=5), straight("fast")])
    assert overlap.vehicles == ("slow", "fast")
    assert overlap.t == pytest.approx(4.0, abs=0.06)


@pytest.mark.parametrize(("apart", "overlaps"), [(1.79, 1), (1.81, 0)])
def test_cars_side_by_side_touch_only_within_a_width(straight, apart, overlaps):
    assert len(find_overlaps([straight("a"), straight("b", (0, apart))])) == overlaps


def share_a_point(*tracks):
    normals, bounds = [], []
    for track, quarter in itertools.product(tracks, range(4)):
        angle = track.yaw[0] + quarter * math.pi / 2
        normals.append([math.cos(angle), math.sin(angle)])
        half = (track.width if quarter % 2 else track.length) / 2
        bounds.append(np.dot(normals[-1], [track.x[0], track.y[0]]) + half)
    return linprog([0, 0], normals, bounds, bounds=(None, None), method="highs").success


def test_overlaps_agree_with_a_linear_programme(straight):
    draw = np.random.default_rng(1).uniform
    tracks = [
        straight(str(n), draw(0, 14, 2), draw(-4, 4), 0.0, (0, 0.2), (draw(2, 9), draw(1, 2)))
        for n in range(18)
    ]
    expected = {(a.vehicle, b.vehicle) for a, b in itertools.combinations(tracks, 2) if share_a_point(a, b)}
    assert len(expected) > 10
    assert {overlap.vehicles for overlap in find_overlaps(tracks)} == expected


def test_nothing_is_assumed_during_a_dropout(straight):
    driver = straight("driver")
    heard = (driver.t < 5) | (driver.t > 15)
    columns = {name: getattr(driver, name)[heard] for name in ("t", "x", "y", "yaw", "speed", "acceleration")}
    parked = straight("parked", (100, 0), speed=0.0)
    assert find_overlaps([driver, parked])
    assert not find_overlaps([dataclasses.replace(driver, **columns), parked])


@pytest.mark.parametrize("begin", [0.0, 89.0, 1.7e9])
def test_clearance_at_a_crossing_whenever_it_happens(straight, begin):
    east = straight("east", (-100, 0), t=(begin, begin + 20))
    north = straight("north", (0, -120), math.pi / 2, t=(begin, begin + 20))
    handover = closest_handover([north, east])
    assert handover.seconds == pytest.approx(2.0 - 0.45, abs=0.04)
    assert (handover.first, handover.second) == ("east", "north")


def test_separate_roads_have_no_clearance(straight):
    assert closest_handover([straight("a"), straight("b", (0, 10))]) is None


def test_clearance_counts_from_the_moment_a_creeping_car_appears(straight):
    creeping = straight("creeping", speed=lambda t: 0.3 * (t - 2), t=(2, 20))
    assert closest_handover([straight("gone"), creeping]).seconds == pytest.approx(2 - 0.45, abs=0.03)


def test_a_road_along_an_axis_is_shared_in_spite_of_rounding(straight):
    handover = closest_handover([straight("a", (0, -1e-9)), straight("b", (-20, 1e-9))])
    assert handover.seconds == pytest.approx(2 - 0.45, abs=0.04)
