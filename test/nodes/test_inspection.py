import math

import pytest

from cav_corridor_ros.nodes.inspection import Heard, inspect
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario import load_scenario

AT_THE_START = Odometry("ada", 0.0, -6.0, 0.0, 0.0, 0.0)


def inspected(crossing, period=0.02, skew=0.0, count=50, readings=None, **changes):
    times = [1000 + period * index for index in range(count)]
    samples = [(t, AT_THE_START._replace(**{"stamp": t + skew, **changes})) for t in times]
    return inspect(load_scenario(crossing), "ada", Heard(samples, readings=readings or {}))


def test_a_ready_car_has_facts_and_no_faults(crossing):
    facts, faults = inspected(crossing, skew=-0.004, frame="/map")
    assert faults == []
    assert facts == [
        "50 Hz",
        "longest gap 20 ms",
        "clock -0.004 s",
        "frame '/map'",
        "on the road, 2.00 m along east and 0.00 m aside",
    ]


def test_a_car_that_will_crawl_back_is_ready(crossing):
    facts, faults = inspected(crossing, y=0.5)
    assert faults == []
    assert "it will crawl back" in facts[-1]


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"count": 0}, "no odometry"),
        ({"period": 0.5}, "gaps over 0.25 s"),
        ({"skew": 3.0}, "its clock differs"),
        ({"stamp": 0.0}, "stamps do not advance"),
        ({"frame": "odom"}, "expects the frame 'map'"),
        ({"yaw": math.nan}, "NaN"),
        ({"x": -6000.0, "readings": {("mm", "z"): AT_THE_START}}, "{unit: mm, up: z}"),
        ({"y": 0.6}, "0.60 m and 0° off route east; put its rear axle at (-6.00, 0.00)"),
        ({"yaw": math.pi}, "180° off route east"),
        ({"x": 30.0}, "off route east"),
    ],
)
def test_each_fault_is_named(crossing, changes, fault):
    (found,) = inspected(crossing, **changes).faults
    assert fault in found
