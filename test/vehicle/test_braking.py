import math
import random

import pytest

from cav_corridor_ros.model.car import Car, Settings
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.conflicts import Rule
from cav_corridor_ros.vehicle.braking import BrakingRoom, distance_covered, time_to_cover

STEP = 0.05
KIND = VehicleType()
RULES = {
    "shared lane": Rule(-math.inf, -4.9, math.inf),
    "merge": Rule(100.0, -4.9, 400.0),
    "crossing": Rule(100.0, -7.7, 107.7),
}


@pytest.mark.parametrize("rule", RULES.values(), ids=RULES)
def test_a_car_at_full_throttle_keeps_the_rule_whatever_its_leader_does(rule):
    closest = math.inf
    for seed in range(60):
        draw = random.Random(seed)
        guard = BrakingRoom(Car("car", "route", KIND, 0.0), Settings(period=STEP))
        braking = draw.choice([2.0, 3.0, 8.0])
        position, speed, actual = 0.0, draw.uniform(0, 8), 0.0
        there, its_speed, its_acceleration = draw.uniform(25, 90), draw.uniform(0, 20), 0.0
        seen, age = (there, its_speed), 0.0
        for _ in range(500):
            if draw.random() < 0.03:
                its_acceleration = draw.choice([-braking, 0.0, 2.0, 2.0])
            seen, age = ((there, its_speed), 0.0) if draw.random() < 0.3 else (seen, age + STEP)
            guard.look(position, speed, 0.0, KIND.acceleration)
            command = min(KIND.acceleration, guard.behind(rule, *seen, braking, age))
            actual += (command - actual) * STEP / KIND.speed_lag
            speed, its_speed = max(speed + actual * STEP, 0.0), max(its_speed + its_acceleration * STEP, 0.0)
            position, there = position + speed * STEP, there + its_speed * STEP
            closest = min(closest, rule.limit(there) - position)
    assert 0 < closest < 1.5  # safe, and not by keeping far away


def test_it_leaves_a_car_at_its_headway_alone():
    guard = BrakingRoom(Car("car", "route", KIND, 0.0), Settings())
    guard.look(0.0, 20.0, 0.0, 0.0)
    assert guard.behind(RULES["shared lane"], 4.9 + 2 + 1.2 * 20, 20.0, KIND.braking, 0.0) > 0


def test_time_and_distance_are_inverses():
    for distance in (0.0, 2.0, 15.0):
        assert distance_covered(time_to_cover(distance, 10, 0.3, 3), 10, 0.3, 3) == pytest.approx(distance)
    assert time_to_cover(20.0, 10, 0.3, 3) == math.inf
