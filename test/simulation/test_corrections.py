"""A localiser jumps and stays there. The car stops, confirms the new pose, and all drive on."""

import math

import pytest

from cav_corridor_ros.scenario import load_scenario


def jump(make_fleet, source, size, degrees, at, duration=1):
    """Returns the fleet, and the seconds until every car has been seen to move after the stop."""
    overrides = {"settings.period": 0.05, "defaults.odometry_type": source}
    fleet = make_fleet(load_scenario("testbed", duration=duration, overrides=overrides))
    fleet.run(at)
    direction = fleet.world.odometry()["car2"].yaw + math.radians(degrees)
    dx, dy = size * math.cos(direction), size * math.sin(direction)
    fleet.spoil["car2"] = lambda odometry: odometry._replace(x=odometry.x + dx, y=odometry.y + dy)
    waiting, start = set(fleet.drivers), fleet.now
    fleet.run(1.6)
    while waiting and fleet.now < start + 20:
        fleet.run(0.1)
        waiting = {name for name in waiting if fleet.speed(name) < 0.3}
    return fleet, fleet.now - start


@pytest.mark.parametrize(
    ("source", "size", "degrees"),
    [
        ("odometry", 0.4, 0),
        ("odometry", 0.4, 90),
        ("pose", 0.4, 180),
        ("pose", 0.4, -90),
        ("odometry", 0.2, 90),
    ],
)
def test_all_move_again_within_five_seconds_and_none_touch_even_if_the_jump_was_false(
    make_fleet, source, size, degrees
):
    fleet, seconds = jump(make_fleet, source, size, degrees, at=8)
    assert seconds < 5
    fleet.finish()
