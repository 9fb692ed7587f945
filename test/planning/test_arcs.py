"""Each kind of arc, against values worked out by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
from planner_audit import broken_constraint
from planner_problems import random_problem
from pytest import approx

from cav_corridor_ros.planning import Gap, Leader, Limits, Problem, SpeedCap, State, Waypoint, exact, solve
from cav_corridor_ros.planning.task import Task
from cav_corridor_ros.problem_files.reader import read_problems

PAPER = [problem for _, problem in read_problems("paper")]


def exactly(problem):
    trajectory = solve(problem)
    assert trajectory.method == "closed_form"
    assert broken_constraint(problem, trajectory) is None
    return trajectory


def outline(trajectory):
    return [(arc.kind, round(arc.end, 3)) for arc in trajectory.arcs]


@pytest.mark.parametrize(
    ("problem", "cost", "rear_end"),
    list(
        zip(
            PAPER, [0.0122895, 0.702298, 1.84916, 0.837767], [[], [3.14, 5.20], [], [2.84, 3.24]], strict=True
        )
    ),
)
def test_the_papers_four_cases(problem, cost, rear_end):
    trajectory = exactly(problem)
    assert trajectory.cost == approx(cost, rel=1e-4)
    switches = [t for arc in trajectory.arcs if arc.kind == "rear_end" for t in (arc.start, arc.end)]
    assert switches == approx(rear_end, abs=0.01)
    for t in switches:
        assert np.ptp(trajectory.evaluate([t - 1e-7, t + 1e-7])[2]) < 1e-3


def test_one_free_leg_ends_with_no_acceleration():
    trajectory = exactly(Problem(State(0, 0, 10), [Waypoint(10, 200)]))
    assert trajectory.cost == approx(15)
    assert np.array(trajectory.evaluate([0, 10])) == approx(np.array([[0, 200], [10, 25], [3, 0]]))


@pytest.mark.parametrize(("sign", "kind"), [(1, "max_speed"), (-1, "min_speed")])
def test_a_speed_limit(sign, kind):
    # Reaching the limit at time a falls 6 a / 3 metres behind driving at it from the start.
    trajectory = exactly(Problem(State(0, 0, 10), [Waypoint(10, 100 + sign * 48)], Limits(speed=(4, 16))))
    assert outline(trajectory) == [("free", 6), (kind, 10)]
    assert trajectory.cost == approx(4)


@pytest.mark.parametrize(("sign", "kind"), [(1, "max_acceleration"), (-1, "min_acceleration")])
def test_an_acceleration_limit(sign, kind):
    # Easing off over the last d seconds falls d^2 / 6 metres short of 50.
    trajectory = exactly(
        Problem(State(0, 0, 20), [Waypoint(10, 200 + sign * 44)], Limits(acceleration=(-1, 1)))
    )
    assert outline(trajectory) == [(kind, 4), ("free", 10)]
    assert trajectory.cost == approx(3)


def test_waiting_at_rest():
    trajectory = exactly(Problem(State(0, 0, 9), [Waypoint(30, 36, 9)], Limits(speed=(0, 20))))
    assert outline(trajectory) == [("free", 6), ("min_speed", 24), ("free", 30)]


@pytest.mark.parametrize("origin", [0.0, 1.8e9 + 0.1])
def test_a_leg_that_can_only_be_driven_at_its_cap(origin):
    waypoints = [Waypoint(origin + t, p) for t, p in [(10, 130), (20.3, 212.4), (30, 330)]]
    cap = SpeedCap(origin + 10, origin + 20.3, 8)
    trajectory = exactly(Problem(State(origin, 0, 15), waypoints, speed_caps=[cap]))
    assert trajectory.evaluate(origin + np.linspace(10, 20.3, 9))[1] == approx(8, abs=1e-4)


def test_a_cap_of_one_instant_acts_as_a_pinned_speed():
    problem = Problem(State(0, 0, 10), [Waypoint(10, 100), Waypoint(20, 200)])
    capped = exactly(replace(problem, speed_caps=[SpeedCap(10, 10, 6)]))
    assert capped.cost == approx(
        solve(replace(problem, waypoints=[Waypoint(10, 100, 6), Waypoint(20, 200)])).cost
    )


def test_a_leader_of_one_sample_holds_at_that_instant():
    problem = Problem(State(0, 0, 10), [Waypoint(20, 200)], leaders=[Leader([[10, 100, 10]])], gap=Gap(2, 1))
    position, speed, _ = solve(problem).evaluate(10)
    assert position + speed == approx(98)


def test_repeated_and_absent_leaders_change_nothing():
    problem = PAPER[1]
    absent = [Leader([[-9, 0, 0], [-1, 0, 0]]), Leader([[27, 0, 0], [30, 0, 0]])]
    assert exactly(replace(problem, leaders=[*absent, *problem.leaders * 2])).arcs == solve(problem).arcs


@pytest.mark.parametrize("t", [1.0, 3.5, 5.0, 9.0])
@pytest.mark.parametrize("rounding", [0.0, 5e-5])
def test_a_replan_continues_the_same_drive(t, rounding):
    problem, times = PAPER[1], np.linspace(t, 26, 50)
    whole = solve(problem)
    position, speed, _ = whole.evaluate(t)
    rest = exactly(replace(problem, start=State(t, position + rounding, speed)))
    assert rest.evaluate(times)[0] == approx(whole.evaluate(times)[0], abs=1e-3)


def test_only_full_acceleration_will_do():
    trajectory = solve(Problem(State(0, 0, 0), [Waypoint(5, 25)], Limits(acceleration=(-2, 2))))
    assert trajectory.cost == approx(10, rel=1e-3)
    assert trajectory.arcs[0].kind == "max_acceleration"


def test_limits_that_leave_no_freedom():
    assert exactly(Problem(State(0, 0, 5), [Waypoint(4, 20)], Limits((5, 5), (0, 0)))).cost == approx(0)


def test_results_repeat_exactly():
    first, second = (solve(random_problem("everything", 1)) for _ in range(2))
    assert (first.cost, first.arcs) == (second.cost, second.arcs)


def test_a_search_that_is_cut_short_is_not_called_closed_form(monkeypatch):
    monkeypatch.setattr(exact, "BOLD_DRAFTS", 2)
    monkeypatch.setattr(exact, "CAUTIOUS_DRAFTS", 2)
    trajectory = solve(PAPER[1])
    assert trajectory.method == "numeric"
    assert math.isclose(trajectory.cost, 0.702298, rel_tol=1e-3)
    assert "rear_end" in [arc.kind for arc in trajectory.arcs]


@pytest.mark.parametrize("roundings", [1, 2, 3, 1000])
def test_parting_an_arc_from_a_touch_ends_however_short_the_arc(roundings):
    task = Task(Problem(State(0, 0, 5), [Waypoint(10, 50)], Limits((0, 9))))
    touch, arc = (4.0, 4.0, task.floor), (4.0, 4.0 + roundings * math.ulp(4.0), task.ceilings[0])
    first, *rest = exact._untangle(task, [touch, arc])
    assert first == touch
    assert all(start > 4.0 for start, _, _ in rest)
