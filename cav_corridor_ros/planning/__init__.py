"""The least-energy drive through timed waypoints, within limits and behind leaders. See docs/method.md.

>>> trajectory = solve(Problem(State(0, 0, 12), [Waypoint(15, 150), Waypoint(26, 300)]))
>>> position, speed, acceleration = trajectory.evaluate([0.0, 15.0, 26.0])
"""

from .problem import Gap, Infeasible, Leader, Limits, Problem, SpeedCap, State, Waypoint
from .solver import solve
from .trajectory import Arc, Trajectory

__all__ = [
    "Arc",
    "Gap",
    "Infeasible",
    "Leader",
    "Limits",
    "Problem",
    "SpeedCap",
    "State",
    "Trajectory",
    "Waypoint",
    "solve",
]
