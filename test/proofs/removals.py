"""Each safety rule, a way to take it out of the real code, and the check that must then fail.

Most wrap a function and change what goes in or comes out, so that they outlive edits to its body.
"""

import functools
import inspect
import math
import textwrap
from typing import NamedTuple
from unittest.mock import patch

from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.coordinator.roster import Roster
from cav_corridor_ros.interlocking import kernel
from cav_corridor_ros.interlocking.gridlock import Gridlock
from cav_corridor_ros.interlocking.holding import Holding
from cav_corridor_ros.interlocking.kernel import Interlocking
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.vehicle import braking
from cav_corridor_ros.vehicle.braking import BrakingRoom
from cav_corridor_ros.vehicle.link import Link

TOUCH, DEADLOCK, FALSE = "touches", "deadlock", "false for"


class Removal(NamedTuple):
    check: str  # a case or a theorem
    outcome: str  # in its message
    owner: object
    function: str
    stand_in: object  # is called with the real function, and then its arguments

    def applied(self):
        real = getattr(self.owner, self.function)
        return patch.object(
            self.owner, self.function, lambda *given, **named: self.stand_in(real, *given, **named)
        )


def returns(value):
    return lambda *_, **__: value


def edited(old, new):
    """For a rule that is one term of a formula."""

    @functools.cache
    def rewritten(real):
        source, defined = textwrap.dedent(inspect.getsource(real)), {}
        if old not in source:
            raise LookupError(f"{real.__qualname__} no longer says {old!r}; update this removal")
        exec(source.replace(old, new), real.__globals__, defined)
        return defined[real.__name__]

    return lambda real, *given: rewritten(real)(*given)


def _as_if_leaders_went_on(extend, self, name, *request):
    offered = property(lambda holding: holding.position if holding.car.name == name else math.inf)
    with patch.object(Holding, "offered", offered), patch.object(Gridlock, "_is_locked", returns(False)):
        extend(self, name, *request)


def _without_waiting(request, self, name, *arguments):
    request(self, name, *arguments)
    self.confirm(name, self.holdings[name].position if arguments else None)


def _warning_nobody(locate, self, *fact, **named):
    with patch.object(Interlocking, "near", returns([])):
        locate(self, *fact, **named)


def _in_any_order(hear, self, now, schedule):
    self._latest = 0, 0
    return hear(self, now, schedule)


def _for_any_planner(hear, self, now, schedule):
    return hear(self, now, schedule._replace(session=schedule.session and self._session))


def _reports_in_any_order(accept, self, now, report, *rest):
    if contact := self.contacts.get(report.vehicle):
        contact.report = contact.report._replace(sequence=0)
    return accept(self, now, report, *rest)


def _with_no_doubt(accept, *given):
    if contact := accept(*given):
        contact.doubted = 0
    return contact


def _without_asking_again(hear, self, report):
    answered = report.vehicle not in self._unanswered
    schedules = hear(self, report)
    if answered:
        self._unanswered.pop(report.vehicle, None)
    return schedules


def _with_any_one_answer(call_the_roll, self):
    if self._roster.contacts:
        self._unanswered = {}
    return call_the_roll(self)


def _less(term):
    return lambda reaction_time, car, settings: reaction_time(car, settings) - term(car, settings)


_SAFE, _BEHIND = (
    "what_the_guard_calls_safe_keeps_the_rule_for_ever",
    "the_guard_brakes_fully_unless_it_is_safe_behind_a_leader",
)
_REACTION, _LINE = (
    "the_reaction_time_covers_dead_time_and_lag",
    "the_guard_brakes_fully_unless_it_is_safe_short_of_a_line",
)

REMOVALS = {
    "whoever is granted second follows": Removal("crossing", TOUCH, kernel, "must_follow", returns(False)),
    "a grant ends behind its leader's": Removal(
        "queue", DEADLOCK, Interlocking, "extend", _as_if_leaders_went_on
    ),
    "a junction is granted whole": Removal("two crossings", DEADLOCK, Layout, "junction_at", returns(None)),
    "a follower is recalled before its leader": Removal(
        "queue", DEADLOCK, Interlocking, "shortest_end", lambda _, self, name, wanted: wanted
    ),
    "a recall waits for its answer": Removal("crossing", TOUCH, Interlocking, "recall", _without_waiting),
    "a withdrawal waits for its answer": Removal("entry", TOUCH, Interlocking, "withdraw", _without_waiting),
    "a car keeps the room to stop in": Removal(
        "crossing",
        TOUCH,
        Interlocking,
        "confirm",
        lambda confirm, self, name, reach: confirm(self, name, -math.inf),
    ),
    "a car that turns up is followed": Removal(
        "line, two restarts", TOUCH, Interlocking, "locate", _warning_nobody
    ),
    "duties outlive the coordinator": Removal(
        "crossing, restart", TOUCH, Interlocking, "restore", lambda restore, *fact: restore(*fact[:5], ())
    ),
    "grants are put back in order": Removal(
        "queue, restart", DEADLOCK, Interlocking, "reorder", returns(None)
    ),
    "nobody enters a ring that is nearly full": Removal(
        "full ring", DEADLOCK, Gridlock, "_is_locked", returns(False)
    ),
    "nobody merges into one": Removal("roundabout", DEADLOCK, Gridlock, "_is_locked", returns(False)),
    "an answer echoes the newest schedule": Removal(
        "crossing, held", TOUCH, Coordinator, "_has_echoed", returns(True)
    ),
    "an older schedule is ignored": Removal("crossing, held", TOUCH, Link, "hear", _in_any_order),
    "an older report is ignored": Removal("merge, held", TOUCH, Roster, "accept", _reports_in_any_order),
    "another planner's schedule is ignored": Removal(
        "crossing, a dead planner's schedule", TOUCH, Link, "hear", _for_any_planner
    ),
    "a takeover is believed once it echoes": Removal(
        "line, a dead planner's report", TOUCH, Roster, "accept", _with_no_doubt
    ),
    "a dead planner cannot answer the roll call": Removal(
        "line, the same in a roll call", TOUCH, Coordinator, "_hear", _without_asking_again
    ),
    "the roll call waits for every car": Removal(
        "crossing, restart", TOUCH, Coordinator, "_call_the_roll", _with_any_one_answer
    ),
    "a low epoch is raised": Removal(
        "crossing, restart", DEADLOCK, Coordinator, "_hear", edited("report.epoch > self._epoch", "False")
    ),
    "the motor's lag counts": Removal(
        _REACTION, FALSE, braking, "reaction_time", _less(lambda car, _: car.kind.speed_lag)
    ),
    "the motor's delay counts": Removal(
        _REACTION, FALSE, braking, "reaction_time", _less(lambda car, _: car.calibration.delay)
    ),
    "the latency counts": Removal(
        _REACTION, FALSE, braking, "reaction_time", _less(lambda _, settings: settings.latency)
    ),
    "the control period counts": Removal(
        _REACTION, FALSE, braking, "reaction_time", _less(lambda _, settings: settings.period)
    ),
    "noise counts": Removal(_LINE, FALSE, BrakingRoom, "look", edited(" + uncertainty", "")),
    "the margin counts": Removal(_LINE, FALSE, BrakingRoom, "look", edited(" + self._margin", "")),
    "speeding up counts": Removal(
        _BEHIND, FALSE, BrakingRoom, "behind", edited(" + self._push * self.reaction", "")
    ),
    "a leader may brake as hard as we": Removal(
        _BEHIND, FALSE, BrakingRoom, "behind", edited("max(braking, self.braking)", "braking")
    ),
    "the gap is checked where the rule starts": Removal(
        _SAFE, FALSE, BrakingRoom, "_is_safe", edited("(entering, clearing)", "(clearing,)")
    ),
    "the gap is checked where it ends": Removal(
        _SAFE, FALSE, BrakingRoom, "_is_safe", edited("(entering, clearing)", "(entering,)")
    ),
}
