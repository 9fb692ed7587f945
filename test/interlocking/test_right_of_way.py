"""The kernel of a shared road, on scenes that are set by hand. Both roads cross 200 m from their starts."""

import math

import pytest

from cav_corridor_ros.estimation.observer import Observer
from cav_corridor_ros.interlocking.right_of_way import RightOfWay
from cav_corridor_ros.interlocking.scene import RoadUser, Scene
from cav_corridor_ros.road.meetings import SharedRoad
from cav_corridor_ros.road.rules import Colour, Light
from cav_corridor_ros.scenario import parse_scenario

ROAD = """
version: 1
speed_limit: 12
types: {car: {braking: 9}}
lanes:
  west: {points: [[-200, 0], [-8, 0]]}
  east: {points: [[-8, 0], [200, 0]]}
  south: {points: [[0, -200], [0, -30]]}
  stem: {points: [[0, -30], [0, -8]]}
  north: {points: [[0, -8], [0, 200]]}
  away: {after: south, path: [{right_deg: 90, radius: 15}, {straight: 100}]}
routes: {minor: [west, east], major: [south, stem, north], turn: [south, away]}
vehicles: {a: {route: minor}, b: {route: major, arrival: 9}, h: {route: turn, humans: 1}}
"""
GIVE_WAY = "give_way: {east: [north]}"
SIGNAL = (
    "signals: {s: {groups: [[east], [north]], phases: [{duration: 9, state: Gr}, {duration: 9, state: rG}]}}"
)
LINE = 192 - 3.6  # of the rear axle
GREEN, RED = Light(Colour.GREEN, 20.0), Light()


class Crossing:
    def __init__(self, rules):
        corridor = parse_scenario(ROAD + rules, source="crossing").corridor
        self.kind, self.road = corridor.cars[0].kind, SharedRoad(corridor)
        self.courses = {course.route: course for course in self.road.courses}
        self.observer = Observer(self.kind, self.road.human[self.kind])

    def human(self, route, position, speed):
        places = self.observer.places(self.courses[route].path.pose(position))
        return RoadUser("h", self.kind, True, places, speed)

    def ours(self, route, position, speed, claim=-math.inf):
        return RoadUser(
            route, self.kind, False, {self.courses[route]: position}, speed, claim=claim, lifted=claim
        )

    def until(self, us, *others, lights=None):
        return self.leeway(us, *others, lights=lights).until

    def leeway(self, us, *others, lights=None):
        ((course, position),) = us.places.items()
        scene = Scene([us, *others], {"s": lights} if lights else {})
        return RightOfWay(self.road, scene, us, course, 0.3).leeway(position + 60)


@pytest.fixture(scope="module")
def giving_way():
    return Crossing(GIVE_WAY)


@pytest.fixture(scope="module")
def signalled():
    return Crossing(SIGNAL)


def test_it_can_stop_behind_a_human_who_brakes_as_hard_as_a_car_can(giving_way):
    until = giving_way.until(giving_way.ours("minor", 50, 12), giving_way.human("minor", 70, 12))
    assert 70 + 12**2 / 18 - 6 < until < 70 + 12**2 / 18 - 4.5


def test_a_gap_must_hold_even_if_the_human_speeds_up(giving_way):
    us = giving_way.ours("minor", LINE - 1, 0)
    assert giving_way.until(us) > 205
    # At its present speed it would take 20 s to get there.
    assert giving_way.until(us, giving_way.human("major", 176, 1)) == pytest.approx(LINE, abs=0.1)
    assert giving_way.until(us, giving_way.human("major", 80, 12)) > 205


def test_a_human_is_on_every_branch_until_it_has_shown_its_choice(giving_way):
    us = giving_way.ours("minor", LINE - 1, 0)
    assert giving_way.until(us, giving_way.human("turn", 160, 12)) == pytest.approx(LINE, abs=0.1)
    assert giving_way.until(us, giving_way.human("turn", 182, 12)) > 205


def test_priority_is_kept_unless_the_human_takes_it(giving_way):
    us = giving_way.ours("major", 160, 12)
    assert giving_way.until(us, giving_way.human("minor", LINE - 20, 8)) > 205
    assert giving_way.until(us, giving_way.human("minor", LINE - 3, 8)) < 196


def test_ground_that_another_automated_car_has_claimed_is_not_given_out(giving_way):
    us = giving_way.ours("major", 160, 12)
    assert giving_way.until(us, giving_way.ours("minor", LINE - 1, 0, claim=LINE)) > 205
    assert giving_way.until(us, giving_way.ours("minor", LINE - 1, 0, claim=205)) < 196


@pytest.mark.parametrize(
    ("distance", "lifted", "light", "passes"),
    [
        (40, False, GREEN, True),
        (40, False, Light(Colour.GREEN, 2.0), True),  # it can still stop if the yellow comes
        (28, True, Light(Colour.GREEN, 2.0), False),  # the last moment to stop, and it would not be through
        (28, True, Light(Colour.GREEN, 3.0), True),
        (40, False, RED, False),
        (40, False, None, False),  # the controller is silent
        (40, True, Light(Colour.YELLOW, 5.0), False),  # it can stop comfortably
        (20, True, Light(Colour.YELLOW, 3.0), True),
        (21, True, Light(Colour.YELLOW, 2.0), True),  # it has lost a little of its margin
        (20, True, Light(Colour.YELLOW, 1.0), False),  # it must brake hard
        (5, True, RED, True),  # no brake would stop it before the line
    ],
)
def test_a_signal_is_passed_only_before_its_red(signalled, distance, lifted, light, passes):
    us = signalled.ours("minor", LINE - distance, 12, claim=220 if lifted else -math.inf)
    assert (signalled.until(us, lights=light and [light, RED]) > LINE + 0.1) == passes


def test_one_that_can_no_longer_stop_must_keep_the_speed_that_beats_the_red(signalled):
    us = signalled.ours("minor", LINE - 20, 12, claim=220)
    assert signalled.leeway(us, lights=[Light(Colour.YELLOW, 2.1), RED]).least_speed == 12
    assert signalled.leeway(us, lights=[GREEN, RED]).least_speed < 10


def test_it_gives_up_its_green_to_a_human_who_runs_the_red(signalled):
    us = signalled.ours("minor", LINE - 30, 12, claim=220)
    assert signalled.until(us, signalled.human("major", LINE - 30, 12), lights=[GREEN, RED]) > 205
    assert signalled.until(us, signalled.human("major", LINE - 10, 12), lights=[GREEN, RED]) < 196


def test_it_does_not_enter_a_junction_that_it_could_not_leave(signalled):
    us, queue = signalled.ours("minor", LINE - 1, 0), signalled.ours("minor", 203, 0)
    assert signalled.until(us, queue, lights=[GREEN, RED]) == pytest.approx(LINE, abs=0.1)


@pytest.mark.parametrize(("claim", "grows"), [(92, True), (140, False)], ids=["a follower", "a lost leader"])
def test_it_does_not_drive_on_past_where_a_silent_car_was_last_seen(giving_way, claim, grows):
    us, silent = giving_way.ours("major", 100, 6, claim=110), giving_way.ours("major", 90, 0, claim=claim)
    silent.unsure = True
    assert (giving_way.until(us, silent) > 110) == grows


def test_noise_does_not_take_a_waiting_vehicle_over_a_red(signalled):
    us = signalled.ours("minor", LINE + 0.15, 0, claim=LINE)
    assert signalled.until(us, lights=[RED, GREEN]) < LINE + 0.1


def test_a_vehicle_that_has_stood_in_a_crossing_lets_a_moving_human_pass(giving_way):
    us = giving_way.ours("minor", 197, 0)
    us.resting = True
    assert giving_way.until(us, giving_way.human("major", 186, 9)) == 197
    assert giving_way.until(us, giving_way.human("major", 186, 1e-3)) > 205


@pytest.mark.parametrize(
    ("speed", "acceleration", "holds"),
    [(1.0, 2.0, True), (1.0, -2.0, False), (5.0, 2.0, False)],
    ids=["both set off", "the human brakes", "it is too fast to stop on the spot"],
)
def test_a_vehicle_that_inches_through_a_junction_minds_a_human_who_sets_off(
    giving_way, speed, acceleration, holds
):
    us, human = giving_way.ours("major", 196, speed, claim=210), giving_way.human("minor", LINE - 1, 1)
    human.acceleration = acceleration
    assert (giving_way.until(us, human) == 196) == holds
