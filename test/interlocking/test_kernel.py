"""The safety kernel alone, with no scheduler, and with requests that make no sense."""

import itertools
import math
import random
from dataclasses import replace

import pytest

from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.model.margins import resting_gap
from cav_corridor_ros.scenario import parse_scenario

ROADS = """
version: 1
speed_limit: 10
lanes:
  west: {start: [-60, 0], path: [{straight: 60}]}
  east: {after: west, path: [{straight: 90}]}
  ramp: {before: east, path: [{straight: 30}, {right_deg: 30, radius: 50}]}
  cross: {points: [[50, -60], [50, 60]]}
routes: {main: [west, east], ramp: [ramp, east], cross: [cross]}
defaults: {on_road: true}
vehicles:
  ada: {route: main, start: 20}
  bob: {route: main, start: 5}
  cyd: {route: ramp, start: 5}
  dee: {route: cross, start: 5}
"""
CROSSING = 110.0  # along `main`; along `cross` it is at 60


@pytest.fixture(scope="module")
def corridor():
    return parse_scenario(ROADS, source="roads").corridor


@pytest.fixture
def changed():
    return set()


@pytest.fixture
def kernel(corridor, changed):
    kernel = Interlocking(corridor, changed.add)
    for car in corridor.cars:
        kernel.admit(car)
        kernel.locate(car.name, car.start, 0.0, car.start)
    changed.clear()
    return kernel


def end(kernel, name):
    return kernel.holdings[name].grant.end


def test_whoever_asks_second_follows(kernel, changed):
    kernel.extend("dee", 100)
    kernel.extend("ada", 140)
    assert (end(kernel, "ada"), end(kernel, "dee")) == (140, 100)
    assert kernel.holdings["ada"].follows("dee") and not kernel.holdings["dee"].follows("ada")
    assert changed == {"ada", "dee"}


def test_a_grant_ends_behind_its_leaders(kernel):
    kernel.extend("ada", 40)
    kernel.extend("bob", 140)
    assert 40 - 8 < end(kernel, "bob") < 40 - 4.5


def test_a_junction_is_granted_whole_or_not_at_all(kernel):
    kernel.extend("ada", CROSSING)
    assert CROSSING - 7 < end(kernel, "ada") < CROSSING - 3.6 - 0.9


def test_recalled_ground_stays_closed_until_its_holder_answers(kernel):
    kernel.extend("dee", 100)
    kernel.recall("dee", 30)
    kernel.extend("ada", 140)
    assert end(kernel, "dee") == 100 and end(kernel, "ada") < CROSSING
    kernel.confirm("dee", reach=35)
    kernel.extend("ada", 140)
    assert (end(kernel, "dee"), end(kernel, "ada"), kernel.holdings["ada"].duties) == (35, 140, ())


def test_a_leader_cannot_give_back_what_its_follower_counts_on(kernel):
    kernel.extend("ada", 90)
    kernel.extend("bob", 80)
    kernel.recall("ada", 25)
    assert kernel.holdings["ada"].offered > 80 + 4.5


def test_a_car_that_turns_up_in_someones_way_is_followed(kernel, changed):
    kernel.extend("ada", 140)
    changed.clear()
    kernel.locate("dee", 59.0, 0.0, 59.0)
    assert kernel.holdings["ada"].follows("dee") and "ada" in changed


def test_a_car_that_overruns_stays_behind_a_leader_whose_pose_lags(kernel):
    kernel.extend("ada", 140)
    kernel.extend("bob", 50)
    kernel.locate("bob", 52.0, 0.0, 52.0)
    assert kernel.holdings["bob"].follows("ada") and not kernel.holdings["ada"].follows("bob")


def test_a_car_that_is_put_down_far_ahead_goes_first(kernel):
    kernel.extend("ada", 140)
    kernel.extend("bob", 50)
    kernel.locate("bob", 70.0, 0.0, 70.0)
    assert kernel.holdings["ada"].follows("bob") and not kernel.holdings["bob"].follows("ada")


@pytest.mark.parametrize("leave", [Interlocking.remove, lambda kernel, name: kernel.lift(name, 20.0)])
def test_a_car_that_is_off_the_road_holds_nobody_up(kernel, leave):
    leave(kernel, "ada")
    kernel.extend("bob", 140)
    assert (end(kernel, "bob"), kernel.holdings["bob"].duties) == (140, ())


def test_nobody_else_can_write_its_state(kernel):
    with pytest.raises(TypeError):
        kernel.holdings["ada"] = None
    with pytest.raises(AttributeError):
        kernel.holdings["ada"].grant.end = 1e3


def touch(one, other):
    """Whether two footprints share a point, by sampling them. It uses nothing of the kernel's conflicts."""

    def inside(holding, x, y):
        at_x, at_y, yaw = holding.course.path.pose(holding.position)
        cos, sin, kind = math.cos(yaw), math.sin(yaw), holding.car.kind
        ahead, left = (x - at_x) * cos + (y - at_y) * sin, (y - at_y) * cos - (x - at_x) * sin
        return -kind.tail < ahead < kind.nose and abs(left) < kind.width / 2

    x, y, yaw = one.course.path.pose(one.position)
    return any(
        inside(other, x + a * math.cos(yaw) - b * math.sin(yaw), y + a * math.sin(yaw) + b * math.cos(yaw))
        for a in (-0.9, 0.0, 0.9, 1.8, 2.7, 3.6)
        for b in (-0.9, 0.0, 0.9)
    )


def furthest(kernel, name, gap=0.0):
    holding = kernel.holdings[name]
    limits = (rule.limit(kernel.holdings[leader].position) - gap for leader, rule in holding.duties)
    return max(min([holding.grant.end, *limits]), holding.position)


def drive(kernel, name, distance):
    """As far as its grant and its duties let it."""
    position = min(kernel.holdings[name].position + distance, furthest(kernel, name))
    kernel.locate(name, position, 0.0, position)
    assert not any(touch(*pair) for pair in itertools.permutations(kernel.holdings.values(), 2))


@pytest.mark.parametrize("seed", range(25))
def test_no_sequence_of_requests_lets_cars_touch_or_strands_one(kernel, seed):
    draw, names = random.Random(seed), list(kernel.holdings)
    for _ in range(500):
        name, action = draw.choice(names), draw.random()
        before = {each: end(kernel, each) for each in names}
        position = kernel.holdings[name].position
        if action < 0.25:
            wanted = min(position + draw.uniform(-10, 90), kernel.holdings[name].course.end + 7)
            kernel.extend(name, wanted, may_end_in_junction=draw.random() < 0.2)
        elif action < 0.3:
            kernel.recall(name, position + draw.uniform(-10, 30))
        elif action < 0.33:
            kernel.withdraw(name)
        elif action < 0.4:
            kernel.prune(name)
        elif action < 0.5:
            kernel.confirm(name, position + draw.uniform(0, 10))
            del before[name]
        else:
            drive(kernel, name, draw.uniform(0, 2))
        assert all(end(kernel, each) >= was for each, was in before.items())

    for name in names * 100:
        drive(kernel, name, 2.0)
    assert all(each.position >= each.offered - 1e-6 for each in kernel.holdings.values())


def test_two_conflicts_with_one_offset_are_two_duties():
    twice = """
    version: 1
    speed_limit: 10
    lanes:
      one: {points: [[0, -20], [40, 20], [80, 20], [120, -20], [160, -20], [200, 20], [240, 20]]}
      other: {points: [[0, 20], [40, -20], [80, -20], [120, 20], [160, 20], [200, -20], [240, -20]]}
    routes: {one: [one], other: [other]}
    defaults: {on_road: true}
    vehicles: {ada: {route: one}, bob: {route: other}}
    """
    corridor = parse_scenario(twice, source="twice").corridor
    kernel = Interlocking(corridor, lambda name: None)
    for car in corridor.cars:
        kernel.admit(car)
        kernel.locate(car.name, car.start, 0.0, car.start)
    kernel.extend("ada", 280)
    kernel.extend("bob", 280)
    assert len(kernel.holdings["bob"].duties) == 3
    duty = kernel.holdings["bob"].duties[0]
    assert duty.is_for("ada", duty.rule) and not duty.is_for("ada", duty.rule.shifted(100.0, 100.0))


def push(kernel, name, wanted, gap=0.0):
    """Asks for the road to `wanted`, and drives as far as it may. Returns whether it moved."""
    before = kernel.holdings[name].position
    kernel.extend(name, wanted)
    if not kernel.holdings[name].grant:
        return False
    kernel.locate(name, position := furthest(kernel, name, gap), 0.0, position)
    kernel.prune(name)
    if position >= kernel.holdings[name].course.end:
        kernel.remove(name)
    return position > before + 1e-6


def roundabout():
    """Four entries, each with a queue of six. Every car takes the third exit."""
    lanes, routes, vehicles = {}, {}, {}
    for arm in range(4):
        angles = [math.tau * (arm + step / 12) / 4 for step in range(13)]
        arc = [[20 * math.cos(angle), 20 * math.sin(angle)] for angle in angles]
        lanes[f"arc{arm}"] = {"points": arc}
        for name, turn in ("in", -0.4), ("out", 0.4):
            far = [80 * math.cos(angles[0] + turn), 80 * math.sin(angles[0] + turn)]
            lanes[f"{name}{arm}"] = {"points": [far, arc[0]] if name == "in" else [arc[0], far]}
        routes[f"r{arm}"] = [f"in{arm}", *(f"arc{(arm + n) % 4}" for n in range(3)), f"out{(arm + 3) % 4}"]
        vehicles |= {f"car{arm}_{n}": {"route": f"r{arm}", "start": 45 - 8 * n} for n in range(6)}
    document = {"version": 1, "speed_limit": 8, "defaults": {"on_road": True}}
    document |= {"lanes": lanes, "routes": routes, "vehicles": vehicles}
    return parse_scenario(format_yaml(document), source="roundabout").corridor


@pytest.mark.parametrize("seed", range(3))
def test_cars_that_push_into_a_roundabout_never_lock_it(seed):
    corridor, draw = roundabout(), random.Random(seed)
    kernel = Interlocking(corridor, lambda name: None)
    for car in corridor.cars:
        kernel.admit(car)
        kernel.locate(car.name, car.start, 0.0, car.start)

    # The ring fills while nobody gets past their second junction, as if each were held up for a while.
    for name in draw.choices(list(kernel.holdings), k=300):
        push(kernel, name, 84.0)
    for car in corridor.cars:
        push(kernel, car.name, 84.0)
    assert sum(holding.position > 60 for holding in kernel.holdings.values()) >= 8
    while kernel.holdings:
        names = draw.sample(list(kernel.holdings), len(kernel.holdings))
        assert sum(push(kernel, name, kernel.holdings[name].position + 25) for name in names), "gridlock"


@pytest.mark.parametrize(
    ("number", "seed"),
    [(331, 0), (331, 1), (251, 0), (251, 6)],
    ids=["a long junction", "another", "a ring that turns and then locks", "another"],
)
def test_three_times_the_traffic_never_locks_an_imported_roundabout(from_benchmarks, number, seed):
    pytest.importorskip("sumo")
    document = from_benchmarks("imported_roads").imported_scenario(number)
    corridor, draw = parse_scenario(format_yaml(document), source="a map").corridor, random.Random(seed)
    kernel = Interlocking(corridor, lambda name: None)
    for car in corridor.cars:
        for copy in range(3):
            kernel.admit(replace(car, name=f"{car.name}_{copy}"))

    def push_by(name, distance):
        holding = kernel.holdings[name]
        return push(kernel, name, holding.position + distance, resting_gap(holding.car.kind))

    # Those further back push more often, which fills the ring.
    for _ in range(25 * len(kernel.holdings)):
        if kernel.holdings:
            pair = draw.choices(list(kernel.holdings), k=2)
            push_by(min(pair, key=lambda name: kernel.holdings[name].position), draw.choice([8, 20, 70]))
    while kernel.holdings:
        names = draw.sample(list(kernel.holdings), len(kernel.holdings))
        assert sum(push_by(name, 400) for name in names), "gridlock"


def test_a_restored_duty_that_lies_idle_does_not_let_a_grant_outrun_its_leaders(corridor, kernel):
    kernel.extend("dee", 100)
    kernel.extend("ada", 140)
    restarted = Interlocking(corridor, lambda _: None)
    for name in ("ada", "dee"):
        restarted.admit(corridor.by_name[name])
        restarted.restore(name, 20.0, True, 30.0, kernel.holdings[name].duties)
    restarted.extend("ada", 140)
    ada = restarted.holdings["ada"]
    assert ada.grant.end > 90 and all(ada.grant.end <= duty.rule.limit(30.0) for duty in ada.duties)


def test_a_car_that_is_a_hair_beyond_its_line_still_follows(kernel):
    kernel.extend("dee", 100)
    kernel.extend("ada", 140)
    (line,) = {duty.rule.entry for duty in kernel.holdings["ada"].duties}
    kernel.recall("ada", line)
    kernel.confirm("ada", line)
    kernel.locate("ada", line + 0.01, 0.0, line + 0.01)
    kernel.extend("ada", 140)
    assert kernel.holdings["ada"].follows("dee") and end(kernel, "ada") > line
