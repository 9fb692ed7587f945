"""The best drive for a fixed sequence of arcs: one linear system, solved in one sweep each way.

Going forward, the states within reach are x = centre + G * costate, with G a 2 x 2 Gramian. Each
waypoint, and each entry to a constraint, pins one combination of position and speed. Going backward
from a costate of zero gives each pin's multiplier and each piece. This is a Kalman smoother, with
acceleration as the process noise and pins as exact measurements.
"""

from __future__ import annotations

from math import expm1
from typing import Final

from .constraints import Barrier, Constraint
from .pieces import FREE, MAX_ACCELERATION, MIN_ACCELERATION, MIN_SPEED, REAR_END, Piece
from .task import Task

GIVE: Final = 1e-14  # a pin yields by this much per unit of multiplier, so that no system is singular

Contact = tuple[float, float, Constraint]  # active from one time to another; a touch if they are equal
Saturation = tuple[float, float, float]  # from, until, and the limit at which acceleration is held


class Draft:
    """A trajectory that holds its contacts as equalities, with the multipliers that this takes.

    Multipliers are in units of acceleration. The pieces have those of the arcs, and `pushes` has that of
    each touch. `miss` is the most that any pin yielded.
    """

    def __init__(self, contacts: list[Contact], pieces: list[Piece]) -> None:
        self.contacts, self.pieces = contacts, pieces
        self.pushes: dict[tuple[float, Constraint], float] = {}
        self.miss = 0.0


class _Pin:
    """Asks for cp * position + cv * speed = target. `touched` is the constraint, if it is a touch."""

    def __init__(self, cp: float, cv: float, target: float, touched: Constraint | None = None) -> None:
        self.cp, self.cv, self.target, self.touched = cp, cv, target, touched
        self.gp = self.gv = self.pull = 0.0  # its gains and its pull, going forward


class _Step:
    """A piece with what its kind dictates, and the pins at its end."""

    def __init__(self, kind: str, start: float, end: float, u: float, jerk: float, speed: float) -> None:
        self.kind, self.start, self.end, self.u, self.jerk, self.speed = kind, start, end, u, jerk, speed
        self.pins: list[_Pin] = []
        self.entry = 0.0, 0.0, 0.0, 0.0, 0.0  # the centre and the Gramian at its start
        self.soft_pin = 0.0, 0.0, 0.0  # on a rear-end arc: the share faded, the pull and the weight


def sweep(task: Task, contacts: list[Contact], saturations: list[Saturation]) -> Draft:
    """Both lists are in order of time. Where they overlap, the contact holds."""
    steps = _layout(task, contacts, saturations)
    _pin(task, contacts, steps)
    _forward(steps, task.start_speed, task.lag)
    return _backward(steps, contacts, task.lag)


def _forward(steps: list[_Step], v: float, lag: float) -> None:
    p = pp = pv = vv = det = 0.0  # the determinant is carried along, as it would cancel if computed
    for step in steps:
        h, u, jerk = step.end - step.start, step.u, step.jerk
        if step.kind == REAR_END:
            # The cost of the arc depends on the speed at its start, which acts as a soft pin on that speed.
            faded = -expm1(-h / lag)
            weight = faded * (2.0 - faded) / (2.0 * lag)
            best = step.speed + (u * faded + jerk * (lag * faded - h * (1.0 - faded))) / weight
            total = 1.0 + weight * vv
            pull = weight * (best - v) / total
            p, v = p + pv * pull, v + vv * pull
            pp, pv, vv, det = (pp + weight * det) / total, pv / total, vv / total, det / total
            step.entry, step.soft_pin = (p, v, pp, pv, vv), (faded, pull, weight)
            lead, carry, kept = v - step.speed, lag * faded, 1.0 - faded
            p += h * (step.speed + h * (u / 2 + h * jerk / 6)) + carry * lead
            v = step.speed + h * (u + h * jerk / 2) + kept * lead
            pp += carry * (2.0 * pv + carry * vv)
            pv, vv, det = kept * (pv + carry * vv), kept * kept * vv, kept * kept * det
        else:
            step.entry = p, v, pp, pv, vv
            p += h * (v + h * u / 2)
            v += h * u
            if step.kind == FREE:
                det += h * (pp + h * (pv + h * (vv / 3 + h / 12)))
                pp += h * (2.0 * pv + h * (vv + h / 3))
                pv += h * (vv + h / 2)
                vv += h
            else:
                pp += h * (2.0 * pv + h * vv)
                pv += h * vv
        for pin in step.pins:
            cp, cv = pin.cp, pin.cv
            gp, gv = pp * cp + pv * cv, pv * cp + vv * cv
            total = abs(gp * cp + gv * cv) + GIVE
            pull = (pin.target - cp * p - cv * v) / total
            p, v = p + gp * pull, v + gv * pull
            keep, rest = GIVE / total, det / total
            pp, pv, vv = keep * pp + rest * cv * cv, keep * pv - rest * cp * cv, keep * vv + rest * cp * cp
            det *= keep
            pin.gp, pin.gv, pin.pull = gp / total, gv / total, pull


def _backward(steps: list[_Step], contacts: list[Contact], lag: float) -> Draft:
    draft = Draft(contacts, [])
    lp = lv = largest = 0.0  # the costates of position and speed
    for step in reversed(steps):
        kind, start, end, u, jerk = step.kind, step.start, step.end, step.u, step.jerk
        for pin in reversed(step.pins):
            pull = pin.pull - (pin.gp * lp + pin.gv * lv)
            lp, lv = lp + pin.cp * pull, lv + pin.cv * pull
            if not -largest <= pull <= largest:
                largest = abs(pull)
            if pin.touched is not None:
                draft.pushes[end, pin.touched] = -pin.touched.sign * max(pin.cp, pin.cv) * pull
        p, v, pp, pv, vv = step.entry
        faded, pull, weight = step.soft_pin
        h, lv_end = end - start, lv
        lv = lag * faded * lp + (1.0 - faded) * lv if kind == REAR_END else lv + h * lp
        p, v = p + pp * lp + pv * lv, v + pv * lp + vv * lv
        if kind == FREE:
            piece = Piece(kind, start, end, p, v, lv, -lp, 0.0)
            piece.dual0, piece.dual1 = lv, lv_end
        elif kind == REAR_END:
            fading = lag * (step.speed - v)
            lv += pull - weight * (pv * lp + vv * lv)
            piece = Piece(kind, start, end, p - fading, step.speed, u, jerk, fading)
            piece.dual0, piece.dual1 = (u - lv) / lag + jerk + lp, (u + h * jerk - lv_end) / lag + jerk + lp
        else:
            piece = Piece(kind, start, end, p, v, u, 0.0, 0.0)
            if kind in (MAX_ACCELERATION, MIN_ACCELERATION):
                piece.dual0, piece.dual1 = lv, lv_end
            else:
                piece.dual0 = piece.dual1 = -lp if kind == MIN_SPEED else lp
        draft.pieces.append(piece)
    draft.pieces.reverse()
    draft.miss = largest * GIVE
    return draft


def _pin(task: Task, contacts: list[Contact], steps: list[_Step]) -> None:
    """Gives each step the waypoint, and the entries to constraints, at its end."""
    i = 0
    for point in range(1, len(task.times)):
        while steps[i].end < task.times[point]:
            i += 1
        steps[i].pins.append(_Pin(1.0, 0.0, task.positions[point]))
        if (speed := task.speeds[point]) is not None:
            steps[i].pins.append(_Pin(0.0, 1.0, speed))
    i = 0
    for start, end, constraint in contacts:
        if start in task.fixed:
            continue
        while steps[i].end < start:
            i += 1
        touched = constraint if start == end else None
        if isinstance(constraint, Barrier):
            steps[i].pins.append(_Pin(1.0, task.lag, constraint.at(start)[0], touched))
        else:
            steps[i].pins.append(_Pin(0.0, 1.0, constraint.speed, touched))


def _layout(task: Task, contacts: list[Contact], saturations: list[Saturation]) -> list[_Step]:
    cuts = task.times.copy()
    arcs = []
    for start, end, constraint in contacts:
        cuts.append(start)
        if start < end:
            arcs.append((start, end, constraint))
            if isinstance(constraint, Barrier):
                cuts += constraint.knots_between(start, end)
            cuts.append(end)
    for start, end, _ in saturations:
        cuts.append(start)
        cuts.append(end)
    cuts.sort()
    steps = []
    arc = held = 0
    start, lag = 0.0, task.lag
    for end in cuts:
        if end == start:
            continue
        while arc < len(arcs) and arcs[arc][1] <= start:
            arc += 1
        while held < len(saturations) and saturations[held][1] <= start:
            held += 1
        if arc < len(arcs) and arcs[arc][0] <= start:
            constraint = arcs[arc][2]
            if isinstance(constraint, Barrier):
                _, b1, b2, jerk = constraint.at(start)
                u = b2 - lag * jerk
                steps.append(_Step(REAR_END, start, end, u, jerk, b1 - lag * u))
            else:
                steps.append(_Step(constraint.kind, start, end, 0.0, 0.0, 0.0))
        elif held < len(saturations) and saturations[held][0] <= start:
            u = saturations[held][2]
            kind = MAX_ACCELERATION if u == task.push else MIN_ACCELERATION
            steps.append(_Step(kind, start, end, u, 0.0, 0.0))
        else:
            steps.append(_Step(FREE, start, end, 0.0, 0.0, 0.0))
        start = end
    return steps
