"""Visits every state that a few cars, their planners, the coordinator and the network can get into.

At each step any one of these happens: a car drives on; a report or a schedule is sent, and arrives, is lost
or is held back; a held message arrives, again and again, or is lost; the scheduler makes a request; a
planner or the coordinator restarts. A `Case` bounds the held messages and the restarts, and nothing else.

States are kept as small numbers, and each distinct call of the real code is made once.
"""

import itertools
from collections import defaultdict
from functools import cache
from typing import NamedTuple

import ends
from bodies import Body, ground, may_go, reach
from ends import Line, Planner

from cav_corridor_ros.protocol.messages import Report, Status

FIRST_EPOCH = 10


class Violation(Exception):
    """What went wrong, and a shortest way there."""


class Side(NamedTuple):
    """All that concerns one car alone."""

    body: Body
    planner: Planner = Planner()
    line: Line | None = None  # the coordinator's, to it
    held: frozenset = frozenset()  # messages to and from it


class Numbering:
    def __init__(self):
        self.values, self._numbers = [], {}

    def __call__(self, value):
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


def _text(step):
    return " ".join(map(str, step))


def _with(sides, i, side):
    return (*sides[:i], side, *sides[i + 1 :])


def renumbered(side):
    """Only the order of sequence numbers matters. Keeping that alone makes the states finite."""
    planner, line = side.planner, side.line
    messages = [planner.schedule, *side.held, *([line.report] if line else [])]
    reports = sorted({each.sequence for each in messages if isinstance(each, Report)})
    schedules = (each.schedule if isinstance(each, Report) else each for each in messages)
    known = {planner.latest, *((each.epoch, each.sequence) for each in schedules)}

    def rank(epoch, sequence):
        """A mark that is awaited moves up to the first number that would answer it."""
        return sequence and 1 + sum(each[0] == epoch and 0 < each[1] < sequence for each in known)

    def ranked(message):
        if isinstance(message, Report):
            sequence = 1 + reports.index(message.sequence)
            return message._replace(sequence=sequence, schedule=ranked(message.schedule))
        return message._replace(sequence=rank(message.epoch, message.sequence))

    return Side(
        side.body,
        Planner(planner.session, (planner.latest[0], rank(*planner.latest)), ranked(planner.schedule)),
        line and Line(ranked(line.report), *((mark[0], rank(*mark)) for mark in line[1:])),
        frozenset(map(ranked, side.held)),
    )


class Explorer:
    """A state is the number of the coordinator's `Post`, that of each `Side`, and the restarts so far."""

    def __init__(self, case):
        self.case, self.corridor = case, case.corridor
        self._cars, self._indices = self.corridor.cars, range(len(self.corridor.cars))
        self._places = [case.places[car.name] for car in self._cars]
        self._reliable = [i for i in self._indices if self._cars[i].name in case.reliable]
        self._number = Numbering()
        self._value = self._number.values.__getitem__
        for name in [name for name in dir(self) if name.startswith("_once_")]:
            setattr(self, name, cache(getattr(self, name)))

    def run(self):
        """Returns the number of states, or raises `Violation`."""
        sides = (Side(Body(Status.DRIVING if car.on_road else Status.WAITING)) for car in self._cars)
        first = self._number(ends.new_post(self.corridor, FIRST_EPOCH)), tuple(map(self._number, sides)), 0
        self._came = came = {first: None}
        with ends.any_scheduler():
            calm_from, queue = defaultdict(list), [self._after_prelude(first)]
            for state in queue:  # grows as it is read
                for step, calm, after in self._steps(state):
                    if after not in came:
                        came[after] = state, step
                        queue.append(after)
                    if calm:
                        calm_from[after].append(state)
        self._check_progress(queue, calm_from)
        return len(queue)

    def _after_prelude(self, state):
        lines = list(filter(None, map(str.strip, self.case.prelude.splitlines())))
        self._most_held = 1
        while lines:
            steps = {_text(step): (step, after) for step, _, after in self._steps(state)}
            forced = len(steps) == 1 and lines[0] not in steps
            step, after = steps.popitem()[1] if forced else steps[lines.pop(0)]
            self._came[after], state = (state, step), after
        self._most_held = self.case.held
        return state

    def _check_progress(self, states, calm_from):
        """From anywhere, all can finish with no more than driving, fresh messages and longer grants."""
        finishing = [state for state in states if all(self._once_view(side)[3] for side in state[1])]
        known = set(finishing)
        for state in finishing:  # grows as it is read
            for before in calm_from.get(state, ()):
                if before not in known:
                    known.add(before)
                    finishing.append(before)
        for state in states:
            if state not in known:
                raise Violation(self._story("deadlock", state))

    def _story(self, what, state, *last):
        steps = list(last)
        while self._came[state]:
            state, step = self._came[state]
            steps.append(step)
        return f"{what}, after:\n  " + "\n  ".join(map(_text, reversed(steps)))

    def _steps(self, state):
        """Each as its description, whether it is calm, and the state after it."""
        post, sides, restarts = state
        bodies, lines, held, _ = zip(*map(self._once_view, sides), strict=True)
        for i in self._reliable:
            for step in self._exchanges(i, state, lines, False):
                if step[2] != state:
                    return [step]
        steps, may_hold = [], sum(held) < self._most_held
        for i, side in enumerate(sides):
            for step, after, touched in self._once_drives(i, side, bodies):
                if touched:
                    raise Violation(self._story(f"{step[0]} touches {touched}", state, step))
                steps.append((step, True, (post, _with(sides, i, after), restarts)))
            if i in self._reliable:
                continue
            for step, restart, after in self._once_mishaps(i, side, may_hold):
                if restarts + restart <= self.case.restarts:
                    steps.append((step, False, (post, _with(sides, i, after), restarts + restart)))
            steps += self._exchanges(i, state, lines, may_hold)
            for step, after, without in self._late_arrivals(i, state, lines):
                if after == state and restarts == self.case.restarts and not self._takes_over(side):
                    # Sequence numbers now only grow, so what is ignored will be for good.
                    return [(("a stale message is lost",), True, (post, _with(sides, i, without), restarts))]
                steps.append((step, False, after))
        for request in self._once_requests(post):
            steps.append((request, request[0] == "extend", self._coordinate(state, lines, None, request)[0]))
        if restarts < self.case.restarts:
            after = tuple(self._once_with_line(side, self._number(None)) for side in sides)
            for change in self.case.epochs:
                epoch = self._value(post).epoch + change
                post_anew = self._number(ends.new_post(self.corridor, epoch))
                steps.append(
                    (("the coordinator restarts with epoch", epoch), False, (post_anew, after, restarts + 1))
                )
        return steps

    def _coordinate(self, state, lines, report, request=None):
        """The state after a step whose schedules are all lost, the new lines, and those schedules."""
        post, lines, schedules = self._once_coordinate(state[0], lines, report, request)
        return (post, tuple(map(self._once_with_line, state[1], lines)), state[2]), lines, schedules

    def _exchanges(self, i, state, lines, may_hold):
        """A fresh message between the coordinator and one car."""
        side, name = state[1][i], self._cars[i].name
        for step, report in (
            (("the coordinator writes to", name), None),
            ((name, "reports"), self._once_report(i, side)),
        ):
            after, new_lines, schedules = self._coordinate(state, lines, report)
            # A schedule for a car in the queue is sent again by the heartbeat, and can be taken from there.
            for schedule in schedules[i]:
                if report is None or not self._value(schedule).queue_number:
                    for fate, sent in self._once_sends(i, side, new_lines[i], schedule, may_hold):
                        yield (*step, fate), True, (after[0], _with(after[1], i, sent), after[2])
            yield step, True, after

    def _late_arrivals(self, i, state, lines):
        """Each as its description, the state after it, and the side without that message."""
        post, sides, restarts = state
        for report, heard, without in self._once_held(i, sides[i]):
            if report is None:
                yield (
                    ("a held schedule reaches", self._cars[i].name),
                    (post, _with(sides, i, heard), restarts),
                    without,
                )
            else:
                yield (
                    ("a held report comes from", self._cars[i].name),
                    self._coordinate(state, lines, report)[0],
                    without,
                )

    def _takes_over(self, side):
        _, planner, line, _ = self._value(side)
        return line and line.report.session != planner.session

    def _side(self, side):
        return self._number(renumbered(side))

    def _once_view(self, side):
        body, _, line, held = self._value(side)
        return self._number(body), self._number(line), len(held), body.status == Status.FINISHED

    def _once_with_line(self, side, line):
        return self._side(self._value(side)._replace(line=self._value(line)))

    # The cars

    def _once_drives(self, i, side, bodies):
        side = self._value(side)
        moves = self._once_moves(i, side.planner.schedule.clearance, bodies)
        return [(step, self._number(side._replace(body=body)), touched) for step, body, touched in moves]

    def _once_moves(self, i, clearance, bodies):
        bodies, places = list(map(self._value, bodies)), self._places[i]
        positions = {car.name: self._places[j][bodies[j].place] for j, car in enumerate(self._cars)}
        status, place, stop = bodies[i]
        moves = []
        if status == Status.WAITING and may_go(places[0], clearance, positions):
            moves.append(("enters at", Body(Status.DRIVING)))
        elif status == Status.DRIVING and stop > place:
            moves.append(("rolls on to", Body(status, stop, stop)))
        elif status == Status.DRIVING and place == len(places) - 1:
            moves.append(("leaves at", Body(Status.FINISHED, place, place)))
        elif status == Status.DRIVING and may_go(places[place + 1], clearance, positions):
            moves.append(
                (
                    "heads for",
                    Body(status, place if self._cars[i].name in self.case.rolling else place + 1, place + 1),
                )
            )
        return [
            ((self._cars[i].name, verb, places[body.stop]), body, self._touched(i, place, body, bodies))
            for verb, body in moves
        ]

    def _touched(self, i, place, body, bodies):
        ours = self._once_ground(i, place, body.stop)
        for j, other in enumerate(bodies):
            both_there = j != i and body.status == other.status == Status.DRIVING
            if both_there and not ours.isdisjoint(self._once_ground(j, other.place, other.stop)):
                return self._cars[j].name
        return None

    def _once_ground(self, i, first, last):
        return ground(self.corridor.course(self._cars[i]), self._places[i][first], self._places[i][last])

    # The network

    def _fresh_report(self, i, side):
        body, planner, places = side.body, side.planner, self._places[i]
        state = body.status, places[body.place], reach(body, places, planner.schedule.clearance)
        return ends.planner_reports(self.corridor, self._cars[i], planner, *state)

    def _once_report(self, i, side):
        return self._number(self._fresh_report(i, self._value(side)))

    def _once_held(self, i, side):
        """For each: its number if it is a report, else the side once it is heard; the side without it."""
        side, found = self._value(side), []
        for message in side.held:
            without = self._side(side._replace(held=side.held - {message}))
            if isinstance(message, Report):
                found.append((self._number(message), None, without))
            else:
                found.append((None, self._side(self._heard(i, side, message)), without))
        return found

    def _heard(self, i, side, schedule):
        return side._replace(planner=ends.planner_hears(self.corridor, self._cars[i], side.planner, schedule))

    def _once_sends(self, i, side, line, schedule, may_hold):
        side, schedule = self._value(side)._replace(line=self._value(line)), self._value(schedule)
        fates = {"(the schedule arrives)": self._heard(i, side, schedule)}
        if may_hold:
            fates["(the schedule is held)"] = side._replace(held=side.held | {schedule})
        return [(fate, self._side(after)) for fate, after in fates.items()]

    def _once_mishaps(self, i, side, may_hold):
        """Each as its description, the restarts that it takes, and the side after it."""
        side, found = self._value(side), []
        if may_hold:
            found.append(
                ("a report is held:", 0, side._replace(held=side.held | {self._fresh_report(i, side)}))
            )
        for message in side.held:
            found.append(("a held message is lost:", 0, side._replace(held=side.held - {message})))
        knows_its_lap = not self.corridor.course(self._cars[i]).closed
        if knows_its_lap and side.body.status != Status.FINISHED:
            found.append(("a planner restarts:", 1, side._replace(planner=Planner(side.planner.session + 1))))
        return [((what, self._cars[i].name), restart, self._side(after)) for what, restart, after in found]

    # The coordinator

    def _once_coordinate(self, post, lines, report, request):
        """Its new post, its new line to each car, and the schedules for each."""
        reports = [] if report is None else [self._value(report)]
        post, lines, schedules = ends.coordinator_step(
            self.corridor, self._value(post), map(self._value, lines), reports, request
        )
        sent = [
            [self._number(ends.timeless(each)) for each in schedules if each.vehicle == car.name]
            for car in self._cars
        ]
        return self._number(post), tuple(map(self._number, lines)), sent

    def _once_requests(self, post):
        """One request for each effect that any can have."""
        post = self._value(post)
        return self._once_effective(post._replace(changed=frozenset())) if post.unanswered is None else ()

    def _once_effective(self, post):
        effects = {post.holdings: None}
        for (name, state), verb in itertools.product(post.states, self.case.requests):
            ahead = [(place,) for place in self.case.places[name] if place >= state.position]
            for arguments in [()] if verb == "withdraw" else ahead:
                request = verb, name, *arguments
                effects.setdefault(ends.kernel_step(self.corridor, post, request), request)
        return list(filter(None, effects.values()))
