"""The exact optimum when constraints are active: draft, revise, and stop only at a verified optimum."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from heapq import heapify, heappop, heappush
from operator import itemgetter
from typing import Final

from .constraints import Constraint
from .dips import SLACK
from .pieces import Piece, state
from .sweep import Contact, Draft, Saturation, sweep
from .switches import Revision
from .task import Task

BOLD_DRAFTS = 24
CAUTIOUS_DRAFTS = 32
CONTACTS_PER_FEATURE = 4  # for each point, constraint and piece of a leader's path
MAX_STRAINED = 2  # drafts, in each search, whose pins contradict one another

_start_of: Final = itemgetter(0)


def solve_exactly(task: Task, spline: list[Piece]) -> list[Piece] | None:
    """Start from the unconstrained `spline`. None if no optimum was verified within the bounds above."""
    for piece in spline:
        piece.dual0, piece.dual1 = piece.u, piece.u + piece.jerk * (piece.end - piece.start)
    first = Draft([], spline)
    return _search(task, first, BOLD_DRAFTS, False) or _search(task, first, CAUTIOUS_DRAFTS, True)


def _search(task: Task, draft: Draft, drafts: int, cautious: bool) -> list[Piece] | None:
    strained = 0
    features = len(task.times) + len(task.constraints) + sum(len(b.cubics) for b in task.barriers)
    for _ in range(drafts):
        revision = Revision(task, draft, cautious)
        if revision.settled:
            return draft.pieces if _holds_together(task, draft) else None
        if len(revision.contacts) > CONTACTS_PER_FEATURE * features:
            break
        draft = sweep(task, _untangle(task, revision.contacts), _join(revision.saturations))
        strained += not draft.miss < SLACK
        if strained > MAX_STRAINED:
            break
    return None


def _holds_together(task: Task, draft: Draft) -> bool:
    """Whether the pieces join, pass through the waypoints and lie on their contacts, in spite of rounding."""
    lag, limit = task.lag, 2 * SLACK
    p, v = 0.0, task.start_speed
    states = {0.0: (p, v)}
    for piece in draft.pieces:
        from_p, from_v, _ = state(piece, piece.start, lag)
        if not (abs(from_p - p) < limit and abs(from_v - v) < limit):
            return False
        p, v, _ = state(piece, piece.end, lag)
        states[piece.end] = p, v
    for start, _, constraint in draft.contacts:
        p, v = states[start]
        if not abs(constraint.slack(start, p, v)) < limit:
            return False
    for i, t in enumerate(task.times):
        p, v = states[t]
        speed = task.speeds[i]
        if not (abs(p - task.positions[i]) < limit and (speed is None or abs(v - speed) < limit)):
            return False
    return True


def _join(saturations: list[Saturation]) -> list[Saturation]:
    joined: list[Saturation] = []
    for start, end, limit in sorted(saturations):
        if joined and joined[-1][2] == limit and start <= joined[-1][1]:
            start, end = joined[-1][0], max(joined.pop()[1], end)
        joined.append((start, end, limit))
    return joined


def _untangle(task: Task, contacts: list[Contact]) -> list[Contact]:
    """Put the contacts in order, and part those that cannot hold at once. Later drafts mend the guesses.

    No arc may span a whole leg, which would leave no freedom to meet its waypoint. No contact may meet an
    arc, except a touch inside it that pushes the other way: only then is the arc's multiplier still valid.
    """
    times = task.times
    queue: list[tuple[float, float, int, Constraint]] = []
    for start, end, constraint in contacts:
        if start < end:
            for i in range(bisect_left(times, start) + 1, bisect_right(times, end)):
                a, b = times[i - 1], times[i]
                queue.append((start, a + (b - a) / 3, len(queue), constraint))
                start = b - (b - a) / 3
        queue.append((start, end, len(queue), constraint))
    heapify(queue)
    order = len(queue)  # breaks ties

    touches: list[Contact] = []
    arcs: list[Contact] = []
    while queue:
        start, end, _, constraint = heappop(queue)
        order += 2
        if arcs and arcs[-1][1] >= start:
            first, last, host = arcs[-1]
            if not (first < start == end < last and constraint.sign != host.sign):
                arcs.pop()
                if first < (cut := start - (start - first) / 4) < start:
                    arcs.append((first, cut, host))
                if end < (cut := end + (last - end) / 4) < last:
                    heappush(queue, (cut, last, order, host))
        if start < end:
            if not touches or touches[-1][0] < start:
                arcs.append((start, end, constraint))
            elif start < (cut := start + (end - start) / 4):  # or else it is too short to part from the touch
                heappush(queue, (cut, end, order + 1, constraint))
        elif start not in task.fixed:
            touches.append((start, end, constraint))
    return sorted(arcs + touches, key=_start_of)
