"""The planner's one entry point."""

from __future__ import annotations

from .course import Course
from .dips import is_kept
from .exact import solve_exactly
from .pieces import cost_of
from .problem import Problem
from .reach import check_reach, forgive_rounding
from .spline import spline
from .trajectory import Trajectory


def solve(problem: Problem) -> Trajectory:
    """The optimal trajectory. Raises Infeasible if there is none."""
    course = Course(problem)
    start, waypoints, lag = problem.start, problem.waypoints, course.lag
    pieces, cost, within_limits = spline(course)
    if within_limits:
        for constraint in course.temporary:
            if not is_kept(constraint, pieces, lag):
                break
        else:
            return Trajectory(start, waypoints, pieces, lag, cost, "closed_form")

    check_reach(course)
    forgive_rounding(course)
    if len(course.fixed) > 1:
        pieces = spline(course)[0]  # forgiving can give a waypoint a speed
    if exact := solve_exactly(course, pieces):
        return Trajectory(start, waypoints, exact, lag, cost_of(exact, lag), "closed_form")

    from .numeric import solve_on_grid  # loads SciPy and PIQP

    pieces = solve_on_grid(course, pieces)
    return Trajectory(start, waypoints, pieces, lag, cost_of(pieces, lag), "numeric")
