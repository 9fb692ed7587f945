"""One step of the search for the switching times: from a draft, the contacts of the next.

At the optimum, acceleration is continuous where an arc starts and ends. In a draft it jumps there. A jump
one way leaves a dip just outside the arc, and the arc grows to that dip. A jump the other way is a negative
multiplier, and the arc shrinks until it has shed as much. Both moves are Newton steps. No Jacobian is
needed, because moving a switch changes the rest of the trajectory only to second order.
"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from math import inf, sqrt
from typing import Final

from .constraints import Constraint
from .dips import SLACK, Dip, find_dips
from .pieces import FREE, MAX_ACCELERATION, MIN_ACCELERATION, count_before, state
from .shedding import JUMP, Span, beyond_limits, shed
from .sweep import Contact, Draft, Saturation
from .task import Task

FAR: Final = 1.0  # s; a touch that moves further also stays put, or it could swing to and fro for ever
NEAR: Final = 0.1  # s; a cautious revision halves any longer growth
SMOOTH: Final = 1e-8  # m/s^2; a smaller jump leaves no dip that can be told from the switch itself
OFF_CONTACT: Final = (FREE, MAX_ACCELERATION, MIN_ACCELERATION)


class Side:
    """One end of a contact. A positive jump is in the direction that a valid multiplier gives."""

    def __init__(self, jump: float, multiplier: float, asked: float) -> None:
        self.jump = jump  # in acceleration
        self.multiplier = multiplier  # the jump in what the costate asks for, which saturation can hide
        self.asked = asked  # what the costate asks for just outside


class Revision:
    """The next contacts and saturations. `settled` says that the draft needs none: it is the optimum."""

    def __init__(self, task: Task, draft: Draft, cautious: bool) -> None:
        self.settled = True
        self.contacts: list[Contact] = []
        self.saturations: list[Saturation] = []
        self._task, self._cautious = task, cautious
        self._pieces, self._pushes = draft.pieces, draft.pushes
        self._saturate()
        held: dict[Constraint, list[Contact]] = {}
        for contact in draft.contacts:
            held.setdefault(contact[2], []).append(contact)
        for constraint in task.constraints:
            dips = find_dips(constraint, draft.pieces, task.lag)
            if dips or constraint in held:
                self._revise(constraint, held.get(constraint, []), dips)

    def _saturate(self) -> None:
        """Hold acceleration at a limit wherever the costate asks for more."""
        brake, push = self._task.brake, self._task.push
        for piece in self._pieces:
            kind, w0, w1 = piece.kind, piece.dual0, piece.dual1
            if kind == FREE:
                if brake <= w0 <= push and brake <= w1 <= push:
                    continue
                self.settled &= brake - SLACK <= min(w0, w1) and max(w0, w1) <= push + SLACK
            elif kind == MAX_ACCELERATION:
                self.settled &= min(w0, w1) > push - JUMP
            elif kind == MIN_ACCELERATION:
                self.settled &= max(w0, w1) < brake + JUMP
            else:
                continue
            start, end = piece.start, piece.end
            for limit, over0, over1 in ((push, w0 - push, w1 - push), (brake, brake - w0, brake - w1)):
                if over0 > 0.0 and over1 > 0.0:
                    self.saturations.append((start, end, limit))
                elif over0 > 0.0 or over1 > 0.0:
                    t = min(start + (end - start) * over0 / (over0 - over1), end)
                    self.saturations.append((start, t, limit) if over0 > 0.0 else (t, end, limit))

    def _revise(self, constraint: Constraint, contacts: list[Contact], dips: list[Dip]) -> None:
        """Move, split, drop, add and join the contacts of one constraint."""
        stretches: list[list[Dip]] = [[] for _ in range(len(contacts) + 1)]  # the dips before each contact
        i = 0
        for dip in dips:
            while i < len(contacts) and contacts[i][1] < dip[0]:
                i += 1
            if i == len(contacts) or dip[0] < contacts[i][0]:
                stretches[i].append(dip)
                if dip[1] < -SLACK:
                    self.settled = False

        spans: list[Span] = []
        taken: set[Dip] = set()
        for i, contact in enumerate(contacts):
            moved = self._move(contact, stretches[i], stretches[i + 1], taken)
            if not moved:
                taken.update(stretches[i], stretches[i + 1])  # its wrong pull may be what made them
            spans.extend(moved)
        for stretch in stretches:
            if stretch:
                spans += [(dip[0], dip[0]) for dip in self._deepest(constraint, stretch) if dip not in taken]

        spans.sort()
        joined = self.contacts
        for start, end in spans:
            if joined and joined[-1][2] is constraint and start <= joined[-1][1]:
                start, end = joined[-1][0], max(joined.pop()[1], end)
            joined.append((start, end, constraint))

    def _deepest(self, constraint: Constraint, dips: list[Dip]) -> list[Dip]:
        """Where to add touches: the worst dip of each leg, unless a tighter constraint covers it."""
        task = self._task
        deepest: dict[int, Dip] = {}
        for dip in dips:
            t, slack = dip
            if slack < -SLACK:
                leg = bisect_left(task.times, t)
                if (leg not in deepest or slack < deepest[leg][1]) and task.is_tightest(constraint, t):
                    deepest[leg] = dip
        return list(deepest.values())

    def _move(self, contact: Contact, before: list[Dip], after: list[Dip], taken: set[Dip]) -> list[Span]:
        """What one contact becomes. The dips that it grows to are added to `taken`."""
        start, end, constraint = contact
        if start == end:
            if self._pushes[start, constraint] < -JUMP:
                self.settled = False
                return []
            if not constraint.can_ride:
                return [(start, end)]
        entry, exit_ = self._sides(contact)
        spans = self._trim(contact, entry, exit_) if start < end else [(start, end)]
        if not spans:
            return spans
        if entry.jump > SMOOTH and before and spans[0][0] == start:
            taken.add(before[-1])
            t, last = self._grow(constraint, start, before[-1]), spans[0][1]
            if last == start and exit_.jump < 0.0:  # it slides, and keeps a length in proportion to its push
                last = t + (start - t) * max(1.0 + exit_.jump / entry.jump, 0.0)
            elif last == start < end and start - t > FAR:
                last = t
            spans[0] = (t, last)
            if start - last > FAR:
                spans.insert(1, (start, start))
        if exit_.jump > SMOOTH and after and spans[-1][1] == end:
            taken.add(after[0])
            first, t = spans[-1][0], self._grow(constraint, end, after[0])
            if first == end and entry.jump < 0.0:
                first = t - (t - end) * max(1.0 + entry.jump / exit_.jump, 0.0)
            elif first == end > start and t - end > FAR:
                first = t
            spans[-1] = (first, t)
            if first - end > FAR:
                spans.insert(-1, (end, end))
        if self.saturations:
            self._vacate(start, spans[0][0], entry.asked)
            self._vacate(spans[-1][1], end, exit_.asked)
        return spans

    def _index(self, cut: float) -> int:
        """Of the piece that starts there."""
        return count_before(self._pieces, cut) + 1 if cut else 0

    def _sides(self, contact: Contact) -> tuple[Side, Side]:
        start, end, constraint = contact
        pieces, task, sign = self._pieces, self._task, constraint.sign
        i, j = self._index(start), self._index(end)
        speed = task.start_speed
        before = asked_before = after = asked_after = 0.0
        if i:
            _, speed, before = state(pieces[i - 1], start, task.lag)
            asked_before = pieces[i - 1].dual1 if pieces[i - 1].kind in OFF_CONTACT else before
        if j < len(pieces):
            after = state(pieces[j], end, task.lag)[2]
            asked_after = pieces[j].dual0 if pieces[j].kind in OFF_CONTACT else after
        if i == j:
            first = last = constraint.riding(start, speed)
        else:
            first, last = (
                state(pieces[i], start, task.lag)[2],
                state(pieces[j - 1], end, task.lag)[2],
            )
        # Where the speed is given, a multiplier of either sign can be put down to that.
        entering = inf if start in task.fixed else sign * (first - asked_before)
        leaving = inf if end in task.fixed else sign * (asked_after - last)
        return (
            Side(sign * (first - before), entering, asked_before),
            Side(sign * (after - last), leaving, asked_after),
        )

    def _trim(self, contact: Contact, entry: Side, exit_: Side) -> list[Span]:
        """What is left of an arc without its negative multipliers and its accelerations beyond the limits."""
        start, end, _ = contact
        task, i, j = self._task, self._index(start), self._index(end)
        arc = self._pieces[i:j]
        spans = shed(arc, entry.multiplier, exit_.multiplier, task.lag)
        if spans is None:
            spans = [(start, end)]
        else:
            self.settled = False
        for a, b, limit in beyond_limits(arc, task):
            self.settled = False
            self.saturations.append((a, b, limit))
            kept = [(x, min(y, a)) for x, y in spans if x < a] + [(max(x, b), y) for x, y in spans if y > b]
            if spans and not kept:
                kept = [(a, a) if limit == task.push else (b, b)]
            spans = kept
        return spans

    def _grow(self, constraint: Constraint, switch: float, dip: Dip) -> float:
        """The dip's time, or further if a fixed state lies beyond it: the steps would then only halve.

        The slack is taken as a parabola that keeps its value at the fixed state and touches zero.
        """
        t, slack = dip
        if self._cautious and abs(t - switch) > NEAR:
            return (t + switch) / 2
        task = self._task
        anchor = task.times[bisect_left(task.times, t) if t > switch else bisect_right(task.times, t) - 1]
        if slack >= 0.0 or anchor not in task.fixed or not constraint.start <= anchor <= constraint.end:
            return t
        room = max(constraint.slack(anchor, *task.fixed[anchor]), 0.0)
        left = (t - anchor) / (switch - anchor)
        by_depth, by_time = room / (room - slack) * left * left, 2.0 * left - 1.0
        if by_time < -0.1:
            return t  # something else lies between
        if room < SLACK and by_time < 0.1:
            return anchor
        return anchor + (switch - anchor) * sqrt(max(by_depth, by_time))

    def _vacate(self, start: float, end: float, asked: float) -> None:
        """A stretch that a contact has left is saturated just if the side that takes it over is."""
        if start < end:
            old = self.saturations
            self.saturations = [(a, min(b, start), limit) for a, b, limit in old if a < start]
            self.saturations += [(max(a, end), b, limit) for a, b, limit in old if b > end]
            if not self._task.brake <= asked <= self._task.push:
                self.saturations.append((start, end, self._task.push if asked > 0.0 else self._task.brake))
