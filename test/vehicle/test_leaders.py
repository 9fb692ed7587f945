"""Which of a leader's poses its follower believes."""

import math

import pytest

from cav_corridor_ros.protocol.messages import Odometry, Precedence
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.vehicle.braking import BrakingRoom
from cav_corridor_ros.vehicle.leaders import Leaders

ROAD = """
version: 1
speed_limit: 15
lanes: {road: {points: [[0, 0], [500, 0]]}}
routes: {road: [road]}
vehicles: {ada: {route: road}, bob: {route: road, arrival: 3}}
"""


class Follower:
    """Bob, who stands at the start of the road, behind Ada."""

    def __init__(self):
        corridor = parse_scenario(ROAD, source="road").corridor
        self._leaders, self._room = Leaders(corridor), BrakingRoom(corridor.by_name["bob"], corridor.settings)

    def is_told(self, position):
        self._leaders.assign((Precedence("ada", position, -math.inf, -6.0, math.inf, True),))

    def hears(self, now, position, speed):
        self._leaders.hear_odometry(now, Odometry("ada", now, position, 0.0, 0.0, speed))
        self._leaders.have_news(now, now)

    def may_drive_to(self, now, position):
        self._leaders.have_news(now, now)
        return self._leaders.restrain(now, self._room, position, self._room.look(position, 0, 0, 1))[0] > 0


@pytest.fixture
def bob():
    follower = Follower()
    follower.is_told(20)
    return follower


def test_a_first_pose_is_taken_on_trust_only_while_none_is_lost(bob):
    bob.hears(0.0, 50, 0)
    bob.hears(0.1, 50, 0)
    assert bob.may_drive_to(0.1, 35)
    assert not bob.may_drive_to(0.5, 35)
    bob.hears(0.6, 50, 0)
    assert not bob.may_drive_to(0.6, 35) and bob.may_drive_to(0.6, 10)


def test_a_report_from_where_a_track_began_vouches_for_all_of_it(bob):
    for step in range(6):
        bob.hears(step / 2, 30 + 5 * step, 10)
    assert not bob.may_drive_to(2.5, 40)
    bob.is_told(31)
    assert bob.may_drive_to(2.5, 40)


def test_a_report_does_not_vouch_for_a_later_jump(bob):
    bob.hears(0.0, 30, 0)
    bob.hears(0.1, 48, 0)
    bob.is_told(30)
    assert bob.may_drive_to(0.1, 20) and not bob.may_drive_to(0.1, 35)


def test_a_long_gap_may_hide_a_jump(bob):
    bob.hears(0.0, 20, 10)
    bob.hears(3.0, 50, 10)  # or else it has braked, and this is false
    assert not bob.may_drive_to(3.0, 35)
    bob.is_told(50)
    assert bob.may_drive_to(3.0, 35)
