"""Where SUMO's drivers wait to turn across oncoming traffic."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.sumo.waiting_places import draw_back

CROSSROADS = Path(__file__).parents[2] / "benchmarks/small_roads/crossroads.net.xml"
TURN = ":centre_2_0", ":centre_12_0"


def turn_of(root):
    lanes = [root.find(f".//lane[@id='{name}']") for name in TURN]
    shapes = [np.array([p.split(",") for p in lane.get("shape").split()], dtype=float) for lane in lanes]
    return shapes, [float(lane.get("length")) for lane in lanes]


def test_a_place_that_is_clear_is_left_alone():
    root = ElementTree.parse(CROSSROADS).getroot()
    written = ElementTree.tostring(root)
    assert draw_back(root, [VehicleType(width=1.0)], 1.0) == {}
    assert ElementTree.tostring(root) == written


def test_a_place_in_the_sweep_of_another_turn_moves_back():
    root, car = ElementTree.parse(CROSSROADS).getroot(), VehicleType()
    draw_back(root, [car], 1.0)
    (first, _), _ = turn_of(root)
    passing = (1.25, 7.4)  # the nearest point of the left turn from the west
    assert np.hypot(*(first[-1] - passing)) > car.width + 2 * car.margin - 0.05


def test_a_place_in_the_way_of_oncoming_traffic_moves_back_along_the_same_turn():
    root, wide = ElementTree.parse(CROSSROADS).getroot(), VehicleType(width=2.3)
    (old_first, old_second), old_lengths = turn_of(root)
    moves = list(draw_back(root, [wide], 1.0).values())
    (first, second), lengths = turn_of(root)
    assert len(moves) == 4
    assert lengths == pytest.approx([old_lengths[0] - moves[0], old_lengths[1] + moves[0]], abs=0.05)
    assert np.array_equal([first[0], first[-1], second[-1]], [old_first[0], second[0], old_second[-1]])
    oncoming_lane = 1.6  # its x
    assert oncoming_lane - first[-1, 0] > wide.width + 2 * wide.margin - 0.05
    assert draw_back(root, [wide], 1.0) == {}
