"""The planner's entry points."""

from __future__ import annotations

from .dips import is_kept
from .exact import solve_exactly
from .pieces import cost_of
from .problem import Infeasible, Problem
from .reach import check_reach, forgive_rounding
from .spline import spline
from .task import Task
from .trajectory import Trajectory


def solve(problem: Problem) -> Trajectory:
    """The optimal trajectory. Raises Infeasible if there is none."""
    task = Task(problem)
    if trajectory := _closed_form(problem, task):
        return trajectory

    from .numeric import solve_on_grid  # loads SciPy and PIQP

    pieces = solve_on_grid(task, spline(task)[0])
    return Trajectory(
        problem.start, problem.waypoints, pieces, task.lag, cost_of(pieces, task.lag), "numeric"
    )


def solve_in_closed_form(problem: Problem) -> Trajectory:
    """For a control loop: the fallback takes several of its periods, nearly always to find no solution."""
    if trajectory := _closed_form(problem, Task(problem)):
        return trajectory
    raise Infeasible("no solution was found in closed form")


def _closed_form(problem: Problem, task: Task) -> Trajectory | None:
    start, waypoints, lag = problem.start, problem.waypoints, task.lag
    pieces, cost, within_limits = spline(task)
    if within_limits:
        for constraint in task.temporary:
            if not is_kept(constraint, pieces, lag):
                break
        else:
            return Trajectory(start, waypoints, pieces, lag, cost, "closed_form")

    check_reach(task)
    forgive_rounding(task)
    if len(task.fixed) > 1:
        pieces = spline(task)[0]  # forgiving can give a waypoint a speed
    if exact := solve_exactly(task, pieces):
        return Trajectory(start, waypoints, exact, lag, cost_of(exact, lag), "closed_form")
    return None
