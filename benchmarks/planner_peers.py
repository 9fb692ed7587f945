"""The planning problem handed to general solvers. Shares no code with the planner.

Acceleration is constant on each cell of a grid, and the constraints hold at its nodes. The unknowns are
position and speed at every node, then acceleration on every cell.
"""

from __future__ import annotations

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import piqp
from scipy import sparse
from scipy.interpolate import CubicHermiteSpline

from cav_corridor_ros.planning import Problem

START_ROUNDING = 1e-4  # a start that lies on a constraint may be this far beyond it


class Programme(NamedTuple):
    """Minimise x' hessian x / 2, with equal x = values, less x <= limits and low <= x <= high."""

    hessian: sparse.csc_matrix
    equal: sparse.csc_matrix
    values: np.ndarray
    less: sparse.csc_matrix
    limits: np.ndarray
    low: np.ndarray
    high: np.ndarray


def transcribe(problem: Problem, step: float) -> Programme:
    start, gap = problem.start, problem.gap
    t = _grid(problem, step)
    h, nodes = np.diff(t), len(t)
    p, v, u = np.arange(nodes), nodes + np.arange(nodes), 2 * nodes + np.arange(nodes - 1)
    width = 3 * nodes - 1

    def rows(*terms):
        size = len(terms[0][1])
        factors = np.concatenate([np.broadcast_to(factor, size) for factor, _ in terms])
        places = np.tile(np.arange(size), len(terms)), np.concatenate([columns for _, columns in terms])
        return sparse.csc_matrix((factors, places), (size, width))

    def between(first, last):
        return np.flatnonzero((t > first - start.t - 1e-6) & (t < last - start.t + 1e-6))

    given = {}
    for point in (start, *problem.waypoints):
        node = np.abs(t - (point.t - start.t)).argmin()
        given[p[node]] = point.position - start.position
        if point.speed is not None:
            given[v[node]] = point.speed
    equal = [
        rows((-1.0, p[1:]), (1.0, p[:-1]), (h, v[:-1]), (h * h / 2, u)),
        rows((-1.0, v[1:]), (1.0, v[:-1]), (h, u)),
        rows((1.0, list(given))),
    ]
    values = np.concatenate([np.zeros(2 * len(h)), list(given.values())])

    low, high = np.full(width, -np.inf), np.full(width, np.inf)
    low[v], high[v] = problem.limits.speed
    low[u], high[u] = problem.limits.acceleration
    for cap in problem.speed_caps:
        capped = v[between(cap.start, cap.until)]
        high[capped] = np.minimum(high[capped], cap.speed)
    low[v[0]] -= START_ROUNDING
    high[v[0]] += START_ROUNDING

    less, limits = [sparse.csc_matrix((0, width))], [np.zeros(0)]
    for leader in problem.leaders:
        led = between(*leader.samples[[0, -1], 0])
        ahead = CubicHermiteSpline(*(leader.samples - [start.t, start.position, 0]).T)(t[led])
        less.append(rows((gap.reaction, p[led]), (gap.headway, v[led])))
        limits.append(gap.reaction * ahead - gap.standstill + START_ROUNDING * (led == 0))
    hessian = sparse.csc_matrix((h, (u, u)), (width, width))
    equal, less = sparse.vstack(equal, "csc"), sparse.vstack(less, "csc")
    return Programme(hessian, equal, values, less, np.concatenate(limits), low, high)


def _grid(problem: Problem, step: float) -> np.ndarray:
    """Times since the start, `step` apart or less, with a node wherever a constraint starts or ends."""
    edges = [waypoint.t for waypoint in problem.waypoints]
    edges += [t for cap in problem.speed_caps for t in (cap.start, cap.until)]
    edges += [t for leader in problem.leaders for t in leader.samples[[0, -1], 0]]
    edges = np.unique(
        np.clip([0.0, *np.subtract(edges, problem.start.t)], 0.0, problem.waypoints[-1].t - problem.start.t)
    )
    edges = edges[np.append(True, np.diff(edges) > 1e-6)]
    cells = [np.linspace(a, b, max(math.ceil((b - a) / step - 1e-6), 3) + 1)[1:] for a, b in pairwise(edges)]
    return np.concatenate([[0.0], *cells])


def solve_with_piqp(qp: Programme, tolerance: float | None = None) -> float | None:
    """The least cost, or None if PIQP finds none."""
    solver = piqp.SparseSolver()
    if tolerance:
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance
    linear, unbounded = np.zeros(len(qp.low)), np.full(len(qp.limits), -np.inf)
    solver.setup(qp.hessian, linear, qp.equal, qp.values, qp.less, unbounded, qp.limits, qp.low, qp.high)
    return solver.result.info.primal_obj if solver.solve() == piqp.PIQP_SOLVED else None


def prepare_ipopt(qp: Programme):
    """A function that sets IPOPT up through CasADi and solves. Building the model is left out of it."""
    import casadi

    x = casadi.MX.sym("x", len(qp.low))
    rows = casadi.DM(sparse.vstack([qp.equal, qp.less], "csc"))
    model = {"x": x, "f": casadi.dot(casadi.DM(qp.hessian.diagonal()) * x, x) / 2, "g": rows @ x}
    lower = np.append(qp.values, np.full(len(qp.limits), -np.inf))
    upper = np.append(qp.values, qp.limits)
    constant = dict.fromkeys(["hessian_constant", "jac_c_constant", "jac_d_constant"], "yes")
    options = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes", **constant}}

    def solve() -> float | None:
        solver = casadi.nlpsol("peer", "ipopt", model, options)
        result = solver(lbx=qp.low, ubx=qp.high, lbg=lower, ubg=upper)
        return float(result["f"]) if solver.stats()["success"] else None

    return solve
