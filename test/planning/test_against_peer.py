"""Seeded random problems, judged from samples and against an independent solver."""

from dataclasses import replace

import pytest
from planner_audit import audit
from planner_problems import CONSTRAINED, DOUBTFUL, random_problem

from cav_corridor_ros.planning import Gap, Leader, solve, solver


@pytest.mark.parametrize("family", ["free", *CONSTRAINED])
def test_feasible_problems_are_solved_in_closed_form(family):
    for seed in range(8):
        assert audit(random_problem(family, seed), known_feasible=True) == ("closed_form", None), seed


@pytest.mark.parametrize("family", DOUBTFUL)
def test_infeasible_is_said_only_when_the_peer_agrees(family):
    verdicts = [audit(random_problem(family, seed), known_feasible=False) for seed in range(18)]
    assert [fault for _, fault in verdicts if fault] == []
    assert {"closed_form", "infeasible"} <= {method for method, _ in verdicts}


@pytest.mark.parametrize("family", CONSTRAINED)
def test_the_fallback_alone_is_also_right(family, monkeypatch):
    problems = [random_problem(family, seed) for seed in range(2)]
    monkeypatch.setattr(solver, "solve_exactly", lambda *_: None)
    assert [audit(problem, known_feasible=True) for problem in problems] == [("numeric", None)] * 2


@pytest.mark.parametrize("headway", [0.0, 1e-200, 1e-7, 0.01, 0.03])
def test_a_vanishing_headway(headway):
    for seed in range(4):
        problem = random_problem("no_headway", seed)
        leaders = [Leader(leader.samples - [0, -40 * headway, 0]) for leader in problem.leaders]
        problem = replace(problem, gap=replace(problem.gap, headway=headway), leaders=leaders)
        assert audit(problem, known_feasible=True)[1] is None


def test_a_leg_with_no_room_to_spare_still_gets_the_least_cost():
    assert audit(random_problem("round_numbers", 1511), known_feasible=True) == ("numeric", None)


def test_the_audit_notices_a_broken_gap_and_a_wasteful_drive(monkeypatch):
    problem = random_problem("following", 0)
    gap = problem.gap

    def answer_with(other):
        monkeypatch.setattr("planner_audit.solve", lambda _: solve(other))
        return audit(problem, known_feasible=True)[1]

    assert "gap is off" in answer_with(replace(problem, leaders=()))
    assert "optimum" in answer_with(
        replace(problem, gap=Gap(gap.standstill + 0.02, gap.headway, gap.reaction))
    )
