"""The kernel of a shared road at the study corridor's lane change, where the limit is 22 m/s."""

import math

import pytest

from cav_corridor_ros.interlocking.right_of_way import RightOfWay
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.scenario import load_scenario

CORRIDOR = load_scenario("study-medium", humans=0.5, duration=60).corridor
ROAD = SharedRoad(CORRIDOR)
RAMP, HIGHWAY = (next(c for c in ROAD.automated if c.route == route) for route in ("corridor", "highway"))
MERGE = next(meeting for meeting in ROAD.meetings(RAMP) if meeting.theirs is HIGHWAY)
ENTRY = {RAMP: MERGE.behind.entry, HIGHWAY: MERGE.ahead.entry}


def before(course, distance, speed, human=False, claimed=False):
    claim = ENTRY[course] + 10 if claimed else -math.inf
    places = {course: ENTRY[course] - distance}
    return RoadUser("car", course.kind, human, places, speed, claim=claim, lifted=claim)


def leeway(us, *others):
    ((course, _),) = us.places.items()
    return RightOfWay(ROAD, Scene([us, *others], {}), us, course, 0.3).leeway(ENTRY[course] + 10)


def test_a_wide_gap_needs_no_more_speed():
    way = leeway(before(RAMP, 80, 16), before(HIGHWAY, 200, 22, human=True))
    assert way.until > ENTRY[RAMP] and way.least_speed < 16


@pytest.mark.parametrize("distance", [125, 140, 155])
def test_the_speed_that_it_promises_lets_the_human_follow_comfortably(distance):
    way, kind = leeway(before(RAMP, 80, 16), before(HIGHWAY, distance, 22, human=True)), RAMP.kind
    assert way.until > ENTRY[RAMP] and 16 < way.least_speed < 22
    left, speed, t = 80.0, 16.0, 0.0
    while left > 0:
        speed = min(speed + 0.8 * kind.acceleration * 0.01, way.least_speed)
        left, t = left - speed * 0.01, t + 0.01
    behind = distance - 22 * t
    assert behind + speed**2 / (2 * kind.deceleration) > 22 * 1.0 + 22**2 / (2 * kind.deceleration) - 0.5


def test_no_speed_is_promised_that_a_leader_would_prevent():
    us, human = before(RAMP, 80, 16), before(HIGHWAY, 130, 22, human=True)
    assert leeway(us, human).until > ENTRY[RAMP]
    assert leeway(us, human, before(RAMP, 55, 16, human=True)).line == ENTRY[RAMP]


def test_a_gap_that_no_speed_would_make_is_refused():
    assert leeway(before(RAMP, 80, 16), before(HIGHWAY, 95, 22, human=True)).until == ENTRY[RAMP]


def test_a_claim_is_asked_for_and_given_back_before_it_is_taken():
    merging, other = before(RAMP, 80, 16), before(HIGHWAY, 140, 22, claimed=True)
    way = leeway(merging, other)
    assert (way.until, way.asks) == (ENTRY[RAMP], [other])
    assert leeway(other, merging).until > ENTRY[HIGHWAY]
    merging.asks = way.asks
    other.claim = other.lifted = leeway(other, merging).until
    assert other.claim <= ENTRY[HIGHWAY]
    assert leeway(merging, other).until > ENTRY[RAMP]


def test_nobody_is_asked_in_vain():
    merging, human = before(RAMP, 80, 16), before(HIGHWAY, 90, 22, human=True)
    assert leeway(merging, human, before(HIGHWAY, 140, 22, claimed=True)).asks == []
    assert leeway(merging, before(HIGHWAY, 85, 22, claimed=True)).asks == []


def test_a_human_behind_one_of_ours_that_follows_cannot_come_sooner():
    waiting, human = before(RAMP, 1, 0), before(HIGHWAY, 110, 12, human=True)
    assert leeway(waiting, before(HIGHWAY, 60, 12, human=True)).until == ENTRY[RAMP]
    assert leeway(waiting, before(HIGHWAY, 60, 12), human).until > ENTRY[RAMP]
