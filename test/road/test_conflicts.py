"""The conflicts of whole road networks, against footprints that are compared one pair at a time."""

import itertools
import math

import numpy as np
import pytest

from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.neighbours import Neighbours
from cav_corridor_ros.road.network import Lane, Road, Route

CAR = VehicleType()
VAN = VehicleType("van", length=7.0, width=2.3, wheelbase=4.0)
BUS = VehicleType("bus", length=12.0, width=2.5, wheelbase=7.0)
SCOOTER = VehicleType("scooter", length=2.2, width=0.8, wheelbase=1.4, margin=0.15)


def lane(points, heights=()):
    return Lane(tuple((float(x), float(y)) for x, y in points), 13.0, heights=tuple(heights))


def arc(radius, first, last, centre=(0, 0)):
    angles = np.linspace(first, last, 40)
    return np.column_stack([np.cos(angles), np.sin(angles)]) * radius + centre


def curve(*controls):
    t = np.linspace(0, 1, 16)[:, None]
    degree = len(controls) - 1
    return sum(
        math.comb(degree, k) * t**k * (1 - t) ** (degree - k) * p for k, p in enumerate(np.array(controls))
    )


def town(draw):
    """Random walks along the two-way streets of four crooked junctions. The last goes round the block."""
    size = draw.uniform(45, 80)
    nodes = {
        n: size * np.array(n) + draw.uniform(-5, 5, 2) for n in itertools.product(range(-1, 3), repeat=2)
    }
    inner = set(itertools.product((0, 1), repeat=2))

    def street(a, b):
        along = (nodes[b] - nodes[a]) / np.linalg.norm(nodes[b] - nodes[a])
        right = 1.7 * np.array([along[1], -along[0]])
        return nodes[a] + 10 * along + right, nodes[b] - 10 * along + right, along

    def walk():
        visited = [[(-1, 0), (0, 0)], [(1, 2), (1, 1)], [(0, 0), (1, 0)]][draw.integers(3)]
        while visited[-1] in inner and len(visited) < 7:
            x, y = visited[-1]
            onward = [n for n in ((x + 1, y), (x - 1, y), (x, y + 1), (x, y - 1)) if n != visited[-2]]
            visited.append(onward[draw.integers(3)])
        return visited

    lanes, routes = {}, {}
    for number, visited in enumerate(
        [*(walk() for _ in range(5)), [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0), (1, 0)]]
    ):
        names = []
        for a, b, c in zip(visited, visited[1:], [*visited[2:], None], strict=False):
            start, end, along = street(a, b)
            names.append(f"{a}{b}")
            lanes[names[-1]] = lane([start, end])
            if c:
                onward, _, turned = street(b, c)
                names.append(f"{a}{b}{c}")
                lanes[names[-1]] = lane(curve(end, end + 6 * along, onward - 6 * turned, onward))
        routes[f"r{number}"] = Route(tuple(names[:-1]), True) if number == 5 else Route(tuple(names))
    return Road(lanes, routes)


def motorway(draw):
    """Two lanes round a bend, and routes that change between them at random."""
    radius, apart = draw.uniform(70, 400), draw.uniform(3.0, 3.8)
    cuts = np.cumsum([0, *draw.uniform(22, 50, 4)]) / radius
    lanes, routes = {}, {}
    for number in range(5):
        sides = draw.integers(2, size=5)
        names = [f"{part}:{sides[part]}{sides[part + 1]}" for part in range(4)]
        for part, name in enumerate(names):
            across = (
                sides[part] + (sides[part + 1] - sides[part]) * (1 - np.cos(np.linspace(0, math.pi, 40))) / 2
            )
            lanes[name] = lane(arc(radius + apart * across[:, None], cuts[part], cuts[part + 1]))
        routes[f"r{number}"] = Route(tuple(names[draw.integers(2) : 4 - draw.integers(2)]))
    return Road(lanes, routes)


def circuits(draw):
    """A figure of eight, a ring across it, and a visitor who laps the ring more than twice."""
    angles = np.linspace(0, math.tau, 120, endpoint=False) + draw.choice([math.pi / 2, draw.uniform(0, 6)])
    radius, seam = draw.uniform(16, 24), draw.uniform(0, math.tau)
    lanes = {
        "eight": lane(np.column_stack([50 * np.cos(angles), 24 * np.sin(2 * angles)])),
        "half": lane(ring := arc(radius, seam, seam + math.pi, (25, 10))),
        "rest": lane(arc(radius, seam + math.pi, seam + math.tau, (25, 10))),
        "in": lane([ring[0] + 30 * np.array([math.sin(seam), -math.cos(seam)]), ring[0]]),
    }
    routes = {
        "eight": Route(("eight",), True),
        "ring": Route(("half", "rest"), True),
        "visit": Route(("in", "half", "rest", "half", "rest", "half")),
    }
    return Road(lanes, routes)


def outlines(course, positions, spare):
    """The corners of the body at each position, `spare` wider on each side."""
    kind, half = course.kind, course.kind.width / 2 + spare
    body = np.array(
        [-kind.tail - 1j * half, kind.nose - 1j * half, kind.nose + 1j * half, -kind.tail + 1j * half]
    )
    x, y, yaw = np.array([course.path.pose(position) for position in positions]).T
    return (x + 1j * y)[:, None] + np.exp(1j * yaw)[:, None] * body


def overlapping(ours, theirs):
    """Which of our outlines overlap which of theirs: no side of either has the whole other outside it."""
    i, j = np.nonzero(np.abs(ours.mean(axis=1)[:, None] - theirs.mean(axis=1)) < 14)
    apart = np.zeros(len(i), dtype=bool)
    for one, other in ((ours[i], theirs[j]), (theirs[j], ours[i])):
        for corner in range(4):
            side = one[:, corner] - one[:, corner - 1]
            apart |= (((other - one[:, [corner]]) * side.conj()[:, None]).imag < 0).all(axis=1)
    return i[~apart], j[~apart]


def span(course):
    return (0.0, 1.5 * course.length) if course.closed else (0.0, course.end)


def random_layout(make, seed):
    draw = np.random.default_rng(seed)
    road = make(draw)
    kinds = [CAR, CAR, VAN, BUS, SCOOTER]
    return draw, Layout(road, [Course(road, name, kinds[draw.integers(5)]) for name in road.routes])


def layout_of(lanes, *kinds):
    road = Road(lanes, {name: Route((name,)) for name in lanes})
    return Layout(road, [Course(road, name, kind) for name, kind in zip(lanes, kinds, strict=True)])


def between(layout):
    ours, theirs = layout.courses
    return layout.conflicts(ours, span(ours), theirs, span(theirs))


ROADS = pytest.mark.parametrize(
    ("make", "seed"), list(itertools.product([town, motorway, circuits], range(4)))
)


@ROADS
def test_every_overlap_lies_inside_a_hexagon(make, seed):
    draw, layout = random_layout(make, seed)
    positions = {course: draw.uniform(*span(course), 350) for course in layout.courses}
    shapes = {course: outlines(course, at, course.kind.margin) for course, at in positions.items()}
    touches = 0
    for ours, theirs in itertools.product(layout.courses, repeat=2):
        i, j = overlapping(shapes[ours], shapes[theirs])
        here, there = positions[ours][i], positions[theirs][j]
        covered = np.zeros(len(i), dtype=bool)
        for behind, ahead in layout.conflicts(ours, span(ours), theirs, span(theirs)):
            covered |= (here > behind.limits(there)) & (there > ahead.limits(here))
        assert covered.all(), (ours.route, theirs.route, here[~covered], there[~covered])
        touches += len(i) * (ours is not theirs)
    assert touches > 1000


@ROADS
def test_a_junction_starts_no_later_than_each_conflict_that_is_entered(make, seed):
    _, layout = random_layout(make, seed)
    entries = [
        (ours, conflict.behind.entry)
        for ours, theirs in itertools.product(layout.courses, repeat=2)
        for conflict in layout.conflicts(ours, span(ours), theirs, span(theirs))
        if conflict.behind.entry > -math.inf
    ]
    assert entries and all(layout.junction_at(course, entry, 1e-9) for course, entry in entries)


@ROADS
def test_neighbours_include_all_with_whom_there_is_a_conflict(make, seed):
    draw, layout = random_layout(make, seed)
    neighbours = Neighbours(layout)
    for course in layout.courses:
        neighbours.add(course.route, course)
    for ours in layout.courses:
        for start in draw.uniform(-10, span(ours)[1] + 30, 60):
            stretch = start, start + draw.choice([0, draw.uniform(0, 40)])
            met = {c.route for c in layout.courses if layout.conflicts(ours, stretch, c, span(c))}
            assert met <= set(neighbours.along(ours, *stretch))


def test_neighbours_leave_out_those_far_away_and_those_that_have_left():
    layout = layout_of({"main": lane([(0, 0), (900, 0)]), "side": lane([(800, -50), (800, 50)])}, CAR, CAR)
    (main, side), neighbours = layout.courses, Neighbours(layout)
    neighbours.add("bob", side)
    neighbours.add("ada", main)
    assert (neighbours.along(main, 0, 100), neighbours.along(main, 0, 900)) == (["ada"], ["bob", "ada"])
    neighbours.remove("bob")
    assert neighbours.along(main, 0, 900) == ["ada"]


def test_hexagons_are_close_around_the_true_region():
    layout = layout_of({"east": lane([(-50, 0), (400, 0)]), "north": lane([(0, -50), (0, 50)])}, CAR, CAR)
    ((behind, _),) = between(layout)
    side, slack = CAR.width / 2 + CAR.margin, CAR.length / 6
    assert 0 < 50 - side - CAR.nose - behind.entry < slack / 1.9
    assert 0 < behind.exit - (50 + side + CAR.tail) < slack / 1.9
    assert 0 < -behind.offset - (CAR.length + 2 * side) < slack
    east = layout.courses[0]
    ((in_line, _),) = layout.conflicts(east, span(east), east, span(east))
    assert 0 < -in_line.offset - CAR.length < slack / 1.9


@pytest.mark.parametrize(("kind", "apart", "meets"), [(CAR, 3.4, False), (BUS, 3.4, True), (BUS, 6.0, False)])
def test_the_nose_of_a_bus_sweeps_the_next_lane_in_a_bend(kind, apart, meets):
    def corner(radius):
        return [(radius, -60), *arc(radius, 0, math.pi / 2), (-60, radius)]

    layout = layout_of({"inner": lane(corner(15)), "outer": lane(corner(15 + apart)[::-1])}, kind, CAR)
    conflicts = between(layout)
    assert len(conflicts) == meets
    assert all(50 < behind.entry < ahead.exit < 90 for behind, ahead in conflicts)  # not on the straights


@pytest.mark.parametrize(
    ("heights", "kind", "meets"),
    [
        ((), CAR, True),
        ((0, 6, 6, 0), BUS, False),
        ((0, -6, -6, 0), BUS, False),
        ((0, 3.5, 3.5, 0), CAR, False),
        ((0, 3.5, 3.5, 0), BUS, True),  # too low a bridge for it
        ((6, 0, 0, 6), CAR, True),
    ],
)
def test_roads_that_cross_at_different_heights_do_not_conflict(heights, kind, meets):
    over = lane([(0, -90), (0, -20), (0, 20), (0, 90)], heights)
    layout = layout_of({"under": lane([(-50, 0), (50, 0)]), "over": over}, kind, CAR)
    assert len(between(layout)) == meets
    assert bool(layout.junctions(layout.courses[0], 0, 100)) == meets


def test_vehicles_in_line_on_a_steep_hill_still_conflict():
    def offset(heights):
        layout = layout_of({"hill": lane([(0, 0), (100, 0)], heights)}, BUS)
        (course,) = layout.courses
        return [conflict.behind.offset for conflict in layout.conflicts(course, (0, 90), course, (0, 90))]

    assert offset((0, 60)) == offset(())


def test_a_lane_that_lacks_its_heights_hides_no_conflict():
    lanes = {
        "before": lane([(-90, 0), (-30, 0)], (50, 50)),
        "bare": lane([(-30, 0), (30, 0)]),
        "cross": lane([(0, -50), (0, 50)], (50, 50)),
    }
    road = Road(lanes, {"main": Route(("before", "bare")), "cross": Route(("cross",))})
    assert len(between(Layout(road, [Course(road, name, CAR) for name in road.routes]))) == 1


@pytest.mark.parametrize("other", [arc(31, 0, math.tau)[:-1], arc(30, math.tau, 0)[:-1]])
def test_circuits_that_cannot_be_ordered_are_refused(other):
    lanes = {"one": lane(arc(30, 0, math.tau)[:-1]), "other": lane(other)}
    road = Road(lanes, {name: Route((name,), True) for name in lanes})
    with pytest.raises(ValueError, match="never clear of each other"):
        Layout(road, [Course(road, name, CAR) for name in lanes])
