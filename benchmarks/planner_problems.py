"""Seeded random planning problems, for the planner's benchmark, its audit and its tests.

Each is built round a random drive, the witness: the waypoints lie on it, and the constraints are drawn
close to it. So a problem is feasible by construction, except in the DOUBTFUL families.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicHermiteSpline, PPoly

from cav_corridor_ros.planning import Gap, Leader, Limits, Problem, SpeedCap, State, Waypoint, solve

CONSTRAINED = (
    "bounded",  # tight limits on speed and acceleration
    "capped",
    "waiting",  # comes to rest on the way
    "following",
    "stop_and_go",  # a jerky leader, sampled every second
    "platoon",  # a leader that itself rides a constraint
    "merging",  # leaders join and leave
    "on_boundary",  # a replan from a point on a constrained arc
    "everything",
    "corridor",  # up to 15 waypoints, with caps and leaders
    "scaled",  # a model car, on the wall clock
)
DOUBTFUL = ("nudged", "round_numbers")  # these may be infeasible
FAMILIES = ("free", *CONSTRAINED, "no_headway", *DOUBTFUL)
WIDE = Limits((0.0, 45.0), (-6.0, 6.0))


def random_problem(family: str, seed: int) -> Problem:
    """Outside the family `free`, some constraint is active."""
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    while True:
        problem = _draw(family, rng)
        if family == "free" or _binds(problem):
            return problem


def _binds(problem: Problem) -> bool:
    t = np.linspace(problem.start.t, problem.waypoints[-1].t, 1000)
    return worst_violation(problem, t, *solve(Problem(problem.start, problem.waypoints)).evaluate(t)) > 1e-3


def worst_violation(problem: Problem, t: np.ndarray, p: np.ndarray, v: np.ndarray, u: np.ndarray) -> float:
    """The most by which these samples break a limit, a cap or a gap."""
    (floor, top), (brake, push) = problem.limits.speed, problem.limits.acceleration
    excess = [floor - v, v - top, brake - u, u - push]
    excess += [v[(t >= cap.start) & (t <= cap.until)] - cap.speed for cap in problem.speed_caps]
    for leader in problem.leaders:
        led = (t >= leader.samples[0, 0]) & (t <= leader.samples[-1, 0])
        excess.append(_shortfall(leader.samples, problem.gap, t[led], p[led], v[led]))
    return np.concatenate(excess).max()


def _draw(family: str, rng: np.random.Generator) -> Problem:
    if family == "on_boundary":
        return _replan(
            random_problem(str(rng.choice(["following", "everything", "capped"])), rng.integers(2**32)), rng
        )
    if family == "scaled":
        return _scaled(
            random_problem(str(rng.choice(["following", "everything", "capped"])), rng.integers(2**32))
        )
    if family == "round_numbers":
        return _round_numbers(rng)
    if family == "nudged":
        return _nudged(
            random_problem(str(rng.choice(["everything", "merging", "stop_and_go"])), rng.integers(2**32)),
            rng,
        )

    if family == "platoon":
        return _behind(random_problem("following", rng.integers(2**32)), rng)

    legs = rng.integers(8, 16) if family == "corridor" else rng.integers(1, 7 if family == "free" else 4)
    times = np.cumsum(rng.uniform(2, 12, legs) if family == "corridor" else rng.uniform(6, 22, legs)).round(2)
    end = times[-1]
    witness = _drive(rng, end, stops=family in ("waiting", "stop_and_go"))
    pinned = rng.random(legs) < 0.25
    waypoints = [
        Waypoint(t, witness(t), witness(t, 1) if pin else None) for t, pin in zip(times, pinned, strict=True)
    ]
    problem = Problem(State(0.0, 0.0, witness(0.0, 1)), waypoints, WIDE)
    if family == "free":
        return replace(problem, limits=Limits((-45.0, 90.0), (-20.0, 20.0)))
    if family in ("bounded", "everything"):
        problem = replace(problem, limits=_tight_limits(rng, witness, end))
    if family in ("capped", "everything", "corridor"):
        caps = [_cap(rng, witness, times) for _ in range(rng.integers(1, 3))]
        problem = replace(problem, speed_caps=caps)
    if family in ("bounded", "capped", "waiting"):
        return problem

    headway = 0.0 if family == "no_headway" else rng.uniform(0.3, 2.0)
    gap = Gap(rng.uniform(1, 7), headway, rng.choice([1.0, 0.9]))
    spans = [(0.0, end + 1)]
    if family in ("merging", "corridor"):
        spans = np.sort(rng.uniform(-0.2 * end, 1.2 * end, (rng.integers(1, 4), 2))).round(2).tolist()
    leaders = [_leader(rng, family, witness, gap, *span) for span in spans]
    return replace(problem, leaders=leaders, gap=gap)


def _drive(rng: np.random.Generator, end: float, stops: bool) -> PPoly:
    """Position against time, with a new constant acceleration every few seconds."""
    knots = np.cumsum([0.0, *rng.uniform(3, 9, int(end / 3) + 2)])
    speeds = rng.uniform(2, 10) + np.abs(rng.uniform(3, 10) + np.cumsum(rng.normal(0, 2, len(knots))))
    speeds = np.minimum(speeds, 35.0)
    if stops:
        speeds = np.minimum(speeds, 15.0)
        halt = rng.integers(1, max(2, np.searchsorted(knots, end) - 1))
        speeds[halt : halt + rng.integers(2, 5)] = 0.001
    return PPoly(np.array([np.diff(speeds) / np.diff(knots), speeds[:-1]]), knots).antiderivative()


def _instants(witness: PPoly, start: float, end: float) -> np.ndarray:
    return np.append(np.linspace(start, end, 2000), witness.x[(witness.x > start) & (witness.x < end)])


def _tight_limits(rng: np.random.Generator, witness: PPoly, end: float) -> Limits:
    t = _instants(witness, 0.0, end)
    v, u, spare = witness(t, 1), witness(t, 2), rng.uniform(0.005, 0.1, 4)
    speed = (v.min() - spare[0], v.max() + spare[1])
    return Limits(speed, (min(u.min(), 0) - spare[2], max(u.max(), 0) + spare[3]))


def _cap(rng: np.random.Generator, witness: PPoly, times: np.ndarray) -> SpeedCap:
    leg = rng.integers(len(times))
    start, until = (
        [0.0, *times][leg : leg + 2] if rng.random() < 0.6 else np.sort(rng.uniform(0, times[-1], 2))
    )
    return SpeedCap(
        start, until, witness(_instants(witness, start, until), 1).max() + rng.uniform(0.005, 0.1)
    )


def _leader(
    rng: np.random.Generator, family: str, witness: PPoly, gap: Gap, start: float, end: float
) -> Leader:
    """One that drives much as the witness does, and at its nearest leaves it just the gap."""
    step = {"stop_and_go": 1.0, "corridor": 1.0}.get(family, rng.uniform(4, 9))
    t = np.linspace(start, end + 0.1, int((end - start) / step) + 2)
    ahead = np.maximum(t, 0.0) + gap.headway / gap.reaction
    speed = witness(ahead, 1)
    if family == "stop_and_go":
        speed = speed * rng.normal(1, 0.015, len(t))
        position = np.cumsum([0.0, *(np.diff(t) * (speed[1:] + speed[:-1]) / 2)]).round(4)
    else:
        position = witness(ahead) + speed * np.minimum(t, 0.0)
    samples = np.column_stack([t, position, speed])
    instants = _instants(witness, max(start, 0.0), max(t[-1], 0.0))
    short = _shortfall(samples, gap, instants, witness(instants), witness(instants, 1))
    samples[:, 1] += short.max() / gap.reaction + rng.uniform(0.02, 0.3)
    return Leader(samples)


def _shortfall(samples: np.ndarray, gap: Gap, t: np.ndarray, p: np.ndarray, v: np.ndarray) -> np.ndarray:
    return gap.standstill + gap.headway * v - gap.reaction * (CubicHermiteSpline(*samples.T)(t) - p)


def _replan(problem: Problem, rng: np.random.Generator) -> Problem:
    trajectory = solve(problem)
    arcs = [arc for arc in trajectory.arcs if arc.kind != "free"] or trajectory.arcs
    arc = arcs[rng.integers(len(arcs))]
    t = rng.uniform(arc.start, arc.end)
    position, speed, _ = trajectory.evaluate(t)
    waypoints = [waypoint for waypoint in problem.waypoints if waypoint.t > t]
    return replace(problem, start=State(t, position, speed), waypoints=waypoints)


def _behind(problem: Problem, rng: np.random.Generator) -> Problem:
    """Follow the vehicle that solves `problem`. The witness is a copy of its drive, set back."""
    ahead = solve(problem)
    t = np.linspace(ahead.start, ahead.end, int(2 * ahead.end) + 1)
    samples = np.column_stack([t, *ahead.evaluate(t)[:2]]).round(4)
    lag, t = problem.gap.headway / problem.gap.reaction, np.linspace(0.0, samples[-1, 0], 2000)
    p, v, _ = ahead.evaluate(t - lag)
    samples[:, 1] += _shortfall(samples, problem.gap, t, p, v).max() / problem.gap.reaction + 0.02 - p[0]
    waypoints = [Waypoint(w.t, ahead.evaluate(w.t - lag)[0] - p[0]) for w in problem.waypoints]
    return replace(problem, waypoints=waypoints[rng.integers(len(waypoints)) :], leaders=[Leader(samples)])


def _scaled(problem: Problem, scale: float = 0.1, t0: float = 1.8e9, p0: float = 480.0) -> Problem:
    gap = problem.gap
    return Problem(
        State(t0, p0, scale * problem.start.speed),
        [Waypoint(t0 + w.t, p0 + scale * w.position, w.speed and scale * w.speed) for w in problem.waypoints],
        Limits(scale * np.array(problem.limits.speed), scale * np.array(problem.limits.acceleration)),
        [SpeedCap(t0 + cap.start, t0 + cap.until, scale * cap.speed) for cap in problem.speed_caps],
        [Leader(leader.samples * [1, scale, scale] + [t0, p0, 0]) for leader in problem.leaders],
        gap and replace(gap, standstill=scale * gap.standstill),
    )


def _nudged(problem: Problem, rng: np.random.Generator) -> Problem:
    """With its waypoints and leaders moved a little, it may or may not be feasible."""
    return replace(
        problem,
        waypoints=[replace(w, position=w.position + rng.normal(-1, 2)) for w in problem.waypoints],
        leaders=[Leader(leader.samples - [0, rng.uniform(0, 1), 0]) for leader in problem.leaders],
    )


def _round_numbers(rng: np.random.Generator) -> Problem:
    """As a person would write one: times coincide, legs are exactly at a limit, and leaders stand still."""
    steps = rng.choice([2, 5, 10], rng.integers(1, 5))
    times, positions = np.cumsum(steps), np.cumsum(steps * rng.choice([0, 4, 5, 8, 10], len(steps)))
    speeds = rng.choice(np.array([None] * 6 + [0, 5, 10]), len(steps))
    instants = np.arange(0, times[-1] + 6, rng.choice([1, 5]))
    caps = [
        SpeedCap(*np.sort(rng.choice(instants, 2)), rng.choice([0, 5, 8, 10])) for _ in range(rng.integers(2))
    ]
    leaders = []
    for _ in range(rng.integers(3)):
        t = np.sort(rng.choice(instants, min(rng.integers(2, 5), len(instants)), replace=False))
        v = rng.choice([0, 5, 10], len(t))
        first = np.interp(t[0], [0, *times], [0, *positions]) + rng.choice([7, 12, 22])
        leaders.append(
            Leader(np.column_stack([t, np.cumsum([first, *np.diff(t) * (v[1:] + v[:-1]) / 2]), v]))
        )
    return Problem(
        State(0, 0, rng.choice([0, 5, 10])),
        [Waypoint(*point) for point in zip(times, positions, speeds, strict=True)],
        Limits((0, rng.choice([10, 12, np.inf])), (-rng.choice([2, 5, 10]), rng.choice([2, 5, 10]))),
        caps,
        leaders,
        Gap(2, rng.choice([0.5, 1, 2])),
    )
