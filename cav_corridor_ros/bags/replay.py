"""Gives each planner its recorded inputs again, and compares its commands with the recorded ones.

A command carries copies of what its step consumed, because the recorder can miss a message that a planner
heard. Where the bag does hold the message on its own topic, that one is used. A pose that was pieced
together from several messages is taken from the copy, and a scan from the planner's own record of it.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.protocol.messages import Odometry, Plan, Schedule
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.vehicle.command import Command, Reason
from cav_corridor_ros.vehicle.driver import Driver
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.wire.codec import StepInputs, decode
from cav_corridor_ros.wire.odometry import decode_odometry
from cav_corridor_ros.wire.scans import decode_scan_input
from cav_corridor_ros.wire.topics import Topic, car_topics, is_plain, scan_input

TOLERANCE = 1e-9
LOOK_AHEAD = 2 * 10**9  # ns; an input may reach the recorder after the command that it caused
REMEMBERED = 2000  # messages of each topic

Input = Odometry | Schedule | Plan


class Comparison(NamedTuple):
    """One step of one planner, as it was and as it is now."""

    vehicle: str
    step: int
    t: float  # corridor time; NaN before the start
    recorded: Command
    replayed: Command
    altered: str  # how an input in the bag differs from what the planner heard; empty if none does


def difference(one: Any, other: Any, place: str = "") -> str:
    """The first field in which two records differ, with both values. Empty if they agree."""
    if one == other:
        return ""
    if isinstance(one, tuple) and len(one) == len(other):
        names = [f".{name}" for name in getattr(one, "_fields", ())] or [f"[{n}]" for n in range(len(one))]
        found = (difference(a, b, place + name) for name, a, b in zip(names, one, other, strict=True))
        return next(filter(None, found), "")
    if isinstance(one, tuple):
        one, other = f"{len(one)} long", f"{len(other)} long"
    elif isinstance(one, float) and (
        abs(one - other) <= TOLERANCE or (math.isnan(one) and math.isnan(other))
    ):
        return ""
    return (
        f"{place.lstrip('.')} was {getattr(one, 'value', one)!r}, and is {getattr(other, 'value', other)!r}"
    )


class _Inputs:
    """The latest messages of each input topic, by what identifies them."""

    def __init__(self) -> None:
        self._topics: dict[tuple[type, str], tuple[Topic, dict[object, list[Input]]]] = {}

    def add(self, topic: Topic, message: Input) -> None:
        _, known = self._topics.setdefault((type(message), message.vehicle), (topic, {}))
        known.setdefault(_identity(message), []).append(message)
        if len(known) > REMEMBERED:
            del known[next(iter(known))]

    def as_in_bag(self, copy: Input) -> tuple[Input, str]:
        """The message that `copy` is of, and how the two differ."""
        topic, known = self._topics.get((type(copy), copy.vehicle), (None, {}))
        candidates = known.get(_identity(copy)) or _restamped(copy, known.values())
        if topic is None or not candidates or any(not difference(copy, each) for each in candidates):
            return copy, ""
        return candidates[0], f"{topic.name} {difference(copy, candidates[0])}"


def _identity(message: Input) -> object:
    if isinstance(message, Odometry):
        return message.stamp
    return (message.epoch, message.sequence) if isinstance(message, Schedule) else message.times[:1]


def _restamped(copy: Input, known: Iterable[list[Input]]) -> list[Input]:
    """A moving car is never in the same state twice, so one that differs only in its stamp was not missed."""
    if not (isinstance(copy, Odometry) and copy.speed):
        return []
    twins = [each for messages in known for each in messages if each[2:] == copy[2:]]
    return twins if len(twins) == 1 else []


class _Session:
    """One planner process. Its steps are taken in their own order, whatever order the bag has."""

    def __init__(self, scenario: Scenario, vehicle: str, session: int) -> None:
        self.vehicle = vehicle
        self.next_step = 0
        self.skipped = 0
        self._driver = Driver(scenario.corridor, vehicle, session, scanning=True)
        self.scans: dict[int, Scan] = {}  # by step
        self._early: dict[int, tuple[float, Command, StepInputs]] = {}

    def take(self, t: float, recorded: Command, inputs: StepInputs, in_bag: _Inputs) -> Iterator[Comparison]:
        if inputs.step >= self.next_step:
            self.skipped += 1
            if len(self._early) < REMEMBERED:
                self._early[inputs.step] = t, recorded, inputs
        while self.next_step in self._early:
            t, recorded, inputs = self._early.pop(self.next_step)
            heard = [in_bag.as_in_bag(copy) for copy in inputs.heard]
            scans = [self.scans.pop(inputs.step)] if inputs.step in self.scans else []
            self._driver.emergency = recorded.reason is Reason.EMERGENCY
            replayed = self._driver.step(inputs.now, [*(message for message, _ in heard), *scans]).command
            altered = next((change for _, change in heard if change), "")
            yield Comparison(self.vehicle, self.next_step, t, recorded, replayed, altered)
            self.next_step += 1
            self.skipped -= 1


def replay(bag: Bag, scenario: Scenario) -> Iterator[Comparison]:
    """Every step that can be taken again, in the order of the bag. The bag is warned of those that cannot."""
    topics = {name: car_topics(scenario, name) for name in scenario.interfaces}
    if not any(each.acceleration in bag.counts for each in topics.values()):
        raise InputError(
            f"{bag.path}: it holds no commands; record the planners' /NAME/acceleration topics too"
        )
    owners = {
        topic: name
        for name, each in topics.items()
        for topic in (each.odometry, each.schedule, each.plan, each.acceleration, scan_input(name))
        if topic != each.odometry or is_plain(scenario.interfaces[name])
    }
    in_bag = _Inputs()
    sessions: dict[tuple[str, int], _Session] = {}
    waiting: deque[tuple[int, str, float, Command, StepInputs]] = deque()

    def session_of(name: str, number: int) -> _Session:
        if (name, number) not in sessions:
            sessions[name, number] = _Session(scenario, name, number)
        return sessions[name, number]

    def take_steps(before: float) -> Iterator[Comparison]:
        while waiting and waiting[0][0] < before:
            _, name, t, command, inputs = waiting.popleft()
            yield from session_of(name, inputs.session).take(t, command, inputs, in_bag)

    for topic, time_ns, message in bag.messages(owners):
        name = owners[topic]
        try:
            if topic == topics[name].acceleration:
                waiting.append(
                    (time_ns, name, message.t, decode(Command, message), decode(StepInputs, message.inputs))
                )
            elif topic == scan_input(name):
                session_of(name, message.session).scans[message.step] = decode_scan_input(message)
            elif topic == topics[name].odometry:
                in_bag.add(topic, decode_odometry(name, message))
            else:
                in_bag.add(
                    topic, decode(Plan, message) if topic == topics[name].plan else decode(Schedule, message)
                )
        except ValueError:
            bag.warn(f"{topic.name} has malformed messages, which were skipped")
        yield from take_steps(before=time_ns - LOOK_AHEAD)
    yield from take_steps(before=math.inf)

    for session in sessions.values():
        if session.skipped:
            bag.warn(
                f"{session.vehicle}: step {session.next_step} was not recorded, "
                f"so the {session.skipped} after it cannot be replayed"
            )
