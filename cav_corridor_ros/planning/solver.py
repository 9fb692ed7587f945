"""The planner's one entry point."""

from __future__ import annotations

from .dips import is_kept
from .exact import solve_exactly
from .pieces import cost_of
from .problem import Problem
from .reach import check_reach, forgive_rounding
from .spline import spline
from .task import Task
from .trajectory import Trajectory


def solve(problem: Problem) -> Trajectory:
    """The optimal trajectory. Raises Infeasible if there is none."""
    task = Task(problem)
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

    from .numeric import solve_on_grid  # loads SciPy and PIQP

    pieces = solve_on_grid(task, pieces)
    return Trajectory(start, waypoints, pieces, lag, cost_of(pieces, lag), "numeric")
