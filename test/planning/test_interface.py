import doctest
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from cav_corridor_ros.planning import (
    Gap,
    Infeasible,
    Leader,
    Limits,
    Problem,
    SpeedCap,
    State,
    Waypoint,
    solve,
)

START = State(0, 0, 10)
LIMITS = Limits((0, 20), (-2, 1))
PARKED = Leader([[0, 30, 0], [8, 30, 0]])


def test_evaluate_keeps_the_shape_and_holds_the_speed_beyond_the_ends():
    trajectory = solve(Problem(State(100, 50, 10), [Waypoint(110, 250)]))
    assert [values.shape for values in trajectory.evaluate(np.full((2, 3), 105))] == [(2, 3)] * 3
    assert trajectory.evaluate(99) == approx((40, 10, 0))
    assert trajectory.evaluate(112) == approx((300, 25, 0))


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (
            Problem(START, [Waypoint(5, 50), Waypoint(10, 200)], LIMITS),
            r"waypoint 2 \(t = 10.00 s\) is too far",
        ),
        (Problem(START, [Waypoint(10, 20)], LIMITS), "waypoint 1 .* overshoot it by 5 m"),
        (Problem(START, [Waypoint(5, 50, 18)], LIMITS), "waypoint 1 .* asks for 18 m/s"),
        (Problem(State(0, 0, 21), [Waypoint(5, 90)], LIMITS), "the start has a speed of 21"),
        (Problem(START, [Waypoint(9, 60)], LIMITS, [SpeedCap(1, 3, 5)]), "speed cap of 5 m/s at t = 1.00"),
        (Problem(START, [Waypoint(8, 40)], LIMITS, (), [PARKED], Gap(2, 1)), "waypoint 1 .* gap to leader 1"),
        (
            Problem(START, [Waypoint(20, 60)], LIMITS, (), [PARKED], Gap(21, 1)),
            "the start .* gap to leader 1",
        ),
        (Problem(START, [Waypoint(20, 60)], LIMITS, (), [PARKED], Gap(5, 1)), "gap to leader 1"),
        (
            Problem(START, [Waypoint(10, 70)], LIMITS, (), [PARKED], Gap(2, 1)),
            "waypoint 1 .* gap to leader 1",
        ),
    ],
)
def test_an_infeasible_problem_says_what_is_to_blame(problem, words):
    with pytest.raises(Infeasible, match=words) as caught:
        solve(problem)
    assert pickle.loads(pickle.dumps(caught.value)).reason == caught.value.reason


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: State(0, math.nan, 1), "position must be a number"),
        (lambda: Waypoint("5", 1), "t must be a number"),
        (lambda: Limits(speed=(5, 1)), "from low to high"),
        (lambda: Limits(acceleration=(1, 3)), "braking negative"),
        (lambda: SpeedCap(5, 4, 1), "before it starts"),
        (lambda: Gap(1, -1), "negative"),
        (lambda: Gap(1, 1, 0), "reaction"),
        (lambda: Leader([[0, 1]]), "rows of"),
        (lambda: Leader([[0, 1, 1], [0, 2, 1]]), "sample 2 must be later"),
        (lambda: Leader([[0, 1, 1], [1, math.nan, 1]]), "sample 2 must hold numbers"),
        (lambda: Problem(START, []), "at least one waypoint"),
        (lambda: Problem(START, [(5, 50)]), "Waypoint objects"),
        (lambda: Problem(START, [Waypoint(5, 50), Waypoint(5, 60)]), "waypoint 2"),
        (lambda: Problem(START, [Waypoint(5, 50)], leaders=[PARKED]), "needs a gap"),
    ],
)
def test_a_malformed_value_is_refused_at_once(build, words):
    with pytest.raises(ValueError, match=words):
        build()


def test_a_leader_keeps_its_own_copy_of_the_samples():
    rows = np.array(PARKED.samples)
    leader = Leader(rows)
    rows[0, 1] = 99
    assert leader == PARKED
    assert hash(leader) == hash(PARKED)


def test_exact_arcs_load_neither_scipy_nor_piqp():
    code = (
        "import sys; from cav_corridor_ros.planning import *;"
        "solve(Problem(State(0, 0, 10), [Waypoint(10, 148)], Limits((0, 16))));"
        "sys.exit('scipy' in sys.modules or 'piqp' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0


def test_the_manuals_example():
    results = doctest.testfile(str(Path(__file__).parents[2] / "docs" / "planner.md"), module_relative=False)
    assert results.attempted
    assert not results.failed
