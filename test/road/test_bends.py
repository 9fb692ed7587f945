"""Where a vehicle's ground lies in a bend."""

import numpy as np
import pytest

from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.vehicle.control import Tracker


def course(points, centred):
    text = (
        f"version: 1\nspeed_limit: 10\ntypes: {{car: {{centre_in_bends: {centred}, max_steering: 1.4}}}}\n"
        f"lanes: {{a: {{points: {np.round(points, 4).tolist()}}}}}\n"
        "routes: {a: [a]}\nvehicles: {ada: {route: a}}\n"
    )
    corridor = parse_scenario(text, source="bend").corridor
    return corridor.course(corridor.cars[0])


def u_turn(radius):
    angles = np.linspace(-np.pi / 2, np.pi / 2, 61)
    return [[-40, -radius], *(radius * np.column_stack([np.cos(angles), np.sin(angles)])), [-40, radius]]


@pytest.mark.parametrize(("centred", "wide"), [(False, 0.23), (True, 0.0)])
def test_the_swept_ground_keeps_to_the_middle_of_the_lane_only_if_asked(centred, wide):
    driven = course(u_turn(10), centred)
    axle = np.hypot(*driven.path.pose(driven.length / 2)[:2])
    inner, outer = axle - driven.kind.width / 2, np.hypot(axle + driven.kind.width / 2, driven.kind.nose)
    assert (inner + outer) / 2 - 10 == pytest.approx(wide, abs=0.05)


@pytest.mark.parametrize("radius", [1.6, 2.0, 2.5, 3.0, 4.0, 6.0])
def test_a_hairpin_is_not_pinched(radius):
    sharpest = [np.abs(course(u_turn(radius), centred).path.curvatures).max() for centred in (False, True)]
    assert sharpest[1] < 1.2 * sharpest[0]


def test_a_car_slows_for_a_bend_even_if_its_plan_does_not():
    driven = course(u_turn(10), False)
    tracker, position, speed, over = Tracker(driven), 0.0, 10.0, 0.0
    while position < driven.end:
        speed += 0.02 * tracker.acceleration(position, speed, (position, 10.0, 0.0))
        position += 0.02 * speed
        over = max(over, speed / driven.limit_at(position))
    assert 0.9 < over < 1.2  # its plan has 1.8
