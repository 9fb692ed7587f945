"""The best drive for a fixed sequence of arcs: one linear system, solved in one sweep each way.

Going forward, the states within reach are x = centre + G * costate, with G a 2 x 2 Gramian. Each
waypoint, and each entry to a constraint, pins one combination of position and speed. Going backward
from a costate of zero gives each pin's multiplier and each piece. This is a Kalman smoother, with
acceleration as the process noise and pins as exact measurements.
"""

from __future__ import annotations

from math import expm1
from typing import NamedTuple

from .constraints import Barrier, Constraint
from .pieces import FREE, MAX_ACCELERATION, MIN_ACCELERATION, REAR_END, Piece
from .task import Task

GIVE = 1e-14  # a pin yields by this much per unit of multiplier, so that no system is singular

Contact = tuple[float, float, Constraint]  # active from one time to another; a touch if they are equal
Saturation = tuple[float, float, float]  # from, until, and the limit at which acceleration is held


class Draft(NamedTuple):
    """A trajectory that holds its contacts as equalities, with the multipliers that this takes.

    Multipliers are in units of acceleration. `duals` has two numbers for each piece, at its start and
    its end: on a contact the density of the multiplier, and elsewhere the acceleration that the costate
    asks for. `pushes` has the multiplier of each touch. `miss` is the most that any pin yielded.
    """

    contacts: list[Contact]
    pieces: list[Piece]
    duals: list[tuple[float, float]]
    pushes: dict[Contact, float]
    miss: float


def sweep(task: Task, contacts: list[Contact], saturations: list[Saturation]) -> Draft:
    """Both lists are in order of time. Where they overlap, the contact holds."""
    lag = task.lag
    pins = _pins(task, contacts)
    p, v = 0.0, task.origin.speed
    pp = pv = vv = det = 0.0  # the determinant is carried along, as it would cancel if computed
    steps = []
    for kind, start, end, u, jerk, arc_speed in _layout(task, contacts, saturations):
        h = end - start
        if kind == REAR_END:
            # The cost of the arc depends on the speed at its start, which acts as a soft pin on that speed.
            faded = -expm1(-h / lag)
            weight = faded * (2.0 - faded) / (2.0 * lag)
            best = arc_speed + (u * faded + jerk * (lag * faded - h * (1.0 - faded))) / weight
            total = 1.0 + weight * vv
            pull = weight * (best - v) / total
            p, v = p + pv * pull, v + vv * pull
            pp, pv, vv, det = (pp + weight * det) / total, pv / total, vv / total, det / total
            entry = (p, v, pp, pv, vv, faded, pull, weight)
            lead, carry, kept = v - arc_speed, lag * faded, 1.0 - faded
            p += h * (arc_speed + h * (u / 2 + h * jerk / 6)) + carry * lead
            v = arc_speed + h * (u + h * jerk / 2) + kept * lead
            pp += carry * (2.0 * pv + carry * vv)
            pv, vv, det = kept * (pv + carry * vv), kept * kept * vv, kept * kept * det
        else:
            entry = (p, v, pp, pv, vv, 0.0, 0.0, 0.0)
            p += h * (v + h * u / 2)
            v += h * u
            if kind == FREE:
                det += h * (pp + h * (pv + h * (vv / 3 + h / 12)))
                pp += h * (2.0 * pv + h * (vv + h / 3))
                pv += h * (vv + h / 2)
                vv += h
            else:
                pp += h * (2.0 * pv + h * vv)
                pv += h * vv
        met = []
        for cp, cv, target, touch in pins.get(end, ()):
            gp, gv = pp * cp + pv * cv, pv * cp + vv * cv
            total = abs(gp * cp + gv * cv) + GIVE
            pull = (target - cp * p - cv * v) / total
            p, v = p + gp * pull, v + gv * pull
            keep, rest = GIVE / total, det / total
            pp, pv, vv = keep * pp + rest * cv * cv, keep * pv - rest * cp * cv, keep * vv + rest * cp * cp
            det *= keep
            met.append((cp, cv, gp / total, gv / total, pull, touch))
        steps.append((kind, start, end, u, jerk, arc_speed, entry, met))

    pieces: list[Piece] = []
    duals = []
    pushes = {}
    lp = lv = largest = 0.0  # the costates of position and speed
    for kind, start, end, u, jerk, arc_speed, entry, met in reversed(steps):
        for cp, cv, gp, gv, pull, touch in reversed(met):
            pull -= gp * lp + gv * lv
            lp, lv = lp + cp * pull, lv + cv * pull
            if not -largest <= pull <= largest:
                largest = abs(pull)
            if touch:
                pushes[touch] = -touch[2].sign * max(cp, cv) * pull
        p, v, pp, pv, vv, faded, pull, weight = entry
        h, lv_end = end - start, lv
        lv = lag * faded * lp + (1.0 - faded) * lv if kind == REAR_END else lv + h * lp
        p, v = p + pp * lp + pv * lv, v + pv * lp + vv * lv
        if kind == FREE:
            pieces.append((kind, start, end, p, v, lv, -lp, 0.0))
            duals.append((lv, lv_end))
        elif kind == REAR_END:
            fading = lag * (arc_speed - v)
            lv += pull - weight * (pv * lp + vv * lv)
            pieces.append((kind, start, end, p - fading, arc_speed, u, jerk, fading))
            duals.append(((u - lv) / lag + jerk + lp, (u + h * jerk - lv_end) / lag + jerk + lp))
        else:
            pieces.append((kind, start, end, p, v, u, 0.0, 0.0))
            saturated = kind in (MAX_ACCELERATION, MIN_ACCELERATION)
            density = -lp if kind == task.floor.kind else lp
            duals.append((lv, lv_end) if saturated else (density, density))
    pieces.reverse()
    duals.reverse()
    return Draft(contacts, pieces, duals, pushes, largest * GIVE)


def _pins(
    task: Task, contacts: list[Contact]
) -> dict[float, list[tuple[float, float, float, Contact | None]]]:
    """By time, each (cp, cv, target, touch) that asks for cp * position + cv * speed = target."""
    pins: dict[float, list[tuple[float, float, float, Contact | None]]] = {}
    for t, position, speed in zip(task.times, task.positions, task.speeds, strict=True):
        pins[t] = [(1.0, 0.0, position, None)]
        if speed is not None:
            pins[t].append((0.0, 1.0, speed, None))
    for contact in contacts:
        start, end, constraint = contact
        touch = contact if start == end else None
        if start in task.fixed:
            continue
        if isinstance(constraint, Barrier):
            pins.setdefault(start, []).append((1.0, task.lag, constraint.at(start)[0], touch))
        else:
            pins.setdefault(start, []).append((0.0, 1.0, constraint.speed, touch))
    return pins


def _layout(
    task: Task, contacts: list[Contact], saturations: list[Saturation]
) -> list[tuple[str, float, float, float, float, float]]:
    """Each piece's kind, start and end, and the acceleration, jerk and speed that its kind dictates."""
    cuts = set(task.times)
    arcs = []
    for contact in contacts:
        start, end, constraint = contact
        cuts.add(start)
        if start < end:
            cuts.add(end)
            arcs.append(contact)
            if isinstance(constraint, Barrier):
                cuts.update(constraint.knots_between(start, end))
    for start, end, _ in saturations:
        cuts.add(start)
        cuts.add(end)
    arcs.reverse()
    held = saturations[::-1]
    layout = []
    start, lag = 0.0, task.lag
    for end in sorted(cuts)[1:]:
        while arcs and arcs[-1][1] <= start:
            arcs.pop()
        while held and held[-1][1] <= start:
            held.pop()
        if arcs and arcs[-1][0] <= start:
            constraint = arcs[-1][2]
            if isinstance(constraint, Barrier):
                _, b1, b2, jerk = constraint.at(start)
                u = b2 - lag * jerk
                layout.append((REAR_END, start, end, u, jerk, b1 - lag * u))
            else:
                layout.append((constraint.kind, start, end, 0.0, 0.0, 0.0))
        elif held and held[-1][0] <= start:
            u = held[-1][2]
            layout.append((MAX_ACCELERATION if u == task.push else MIN_ACCELERATION, start, end, u, 0.0, 0.0))
        else:
            layout.append((FREE, start, end, 0.0, 0.0, 0.0))
        start = end
    return layout
