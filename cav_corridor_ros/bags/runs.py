"""Reads a bag into the log of a run."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from cav_corridor_ros.bags.clocks import Clock
from cav_corridor_ros.bags.poses import Convention, PoseCollector
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.bags.sources import F1TENTH_SIZE, guessed_sources, scenario_sources
from cav_corridor_ros.bags.tracks import add_tracks
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.protocol.messages import Notice, Schedule, SignalTiming, Status
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.vehicle.command import Command
from cav_corridor_ros.wire.codec import decode
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import (
    CONTACTS,
    DIAGNOSTICS,
    FLEET,
    NOTICES,
    PLANNER_SILENT,
    SIGNALS,
    Topic,
    car_topics,
)

Handler = Callable[[int, Any], None]

LONGEST_PAUSE = 1.5  # s; a node repeats its diagnostics every second


def read_run(
    path: str | Path,
    *,
    scenario: Scenario | None = None,
    topics: Sequence[str] = (),
    size: tuple[float, float] | None = None,
    unit: str | None = None,
    up: str | None = None,
) -> RunLog:
    """A bag that holds no scenario may be given one, or else its `topics` and the vehicles' `size`.

    `unit` and `up` say how its positions are given, if not in metres with z up.
    """
    with open_bag(path) as bag:
        recorded = bag.scenario()
        log = RunLog(scenario or recorded, "ros" if recorded else "bag", warnings=bag.warnings)
        if log.scenario and (topics or size):
            raise InputError(f"{path}: the scenario gives the topics and sizes; leave out --topic and --size")
        if log.scenario:
            sources = scenario_sources(bag, log.scenario)
        else:
            sources = guessed_sources(bag, topics, size or F1TENTH_SIZE, Convention(unit, up))
        if not log.scenario and not size:
            bag.warn(
                "with no scenario, vehicles are taken for F1TENTH cars, 0.58 by 0.31 m; --size sets that"
            )

        collectors = {source.topic: PoseCollector() for source in sources if not source.body}
        chronicle = _Chronicle(log)
        handlers = chronicle.handlers() | {topic: collector.add for topic, collector in collectors.items()}
        for topic, time_ns, message in bag.messages(handlers):
            try:
                handlers[topic](time_ns, message)
            except ValueError:
                bag.warn(f"{topic.name} has malformed messages, which were skipped")

    if log.scenario:  # a person's car has no trip to finish
        log.finished.update(car.name for car in log.scenario.corridor.cars if car.human)
    if log.scenario and not chronicle.has_reports:
        bag.warn("the bag holds no reports from planners, so no vehicle counts as finished")
    frame = "map" if log.scenario else ""
    heard = [(s, s.body.readings(frame) if s.body else collectors[s.topic].readings()) for s in sources]
    add_tracks(bag, log, heard, Convention(unit, up), chronicle.clock(), chronicle.commands())
    return log


class _Chronicle:
    """Notes what our own nodes said: the time, slots, interventions, notices and finishes."""

    def __init__(self, log: RunLog) -> None:
        self._log = log
        self._ticks = array("d")
        self._revisions: dict[str, tuple[int, int]] = {}
        self._speeds: dict[str, array[float]] = {}
        self.has_reports = False

    def handlers(self) -> dict[Topic, Handler]:
        if self._log.scenario is None:
            return {}
        handlers: dict[Topic, Handler] = {
            FLEET: self._fleet,
            NOTICES: self._notice,
            CONTACTS: self._contact,
            DIAGNOSTICS: self._diagnostics,
            SIGNALS: self._signals,
        }
        for name in self._log.scenario.interfaces:
            topics = car_topics(self._log.scenario, name)
            handlers[topics.schedule] = self._schedule
            handlers[topics.report] = self._report
            handlers[topics.acceleration] = partial(self._command, name)
        return handlers

    def clock(self) -> Clock | None:
        """The coordinator's, if the run started."""
        received, stamps, t = np.array(self._ticks).reshape(-1, 3).T
        return Clock(received, stamps, float(np.median(stamps - t))) if len(t) else None

    def commands(self) -> dict[str, Floats]:
        """For each car, rows of a time and the speed that it was told to drive at."""
        return {name: np.array(speeds).reshape(-1, 2) for name, speeds in self._speeds.items()}

    def _fleet(self, time_ns: int, message: Any) -> None:
        if math.isfinite(message.t):
            self._ticks.extend((time_ns * 1e-9, seconds(message.header.stamp), message.t))

    def _signals(self, time_ns: int, message: Any) -> None:
        if self._ticks:
            received, _, t = self._ticks[-3:]
            self._log.note_timing(t + time_ns * 1e-9 - received, decode(SignalTiming, message))

    def _notice(self, _: int, message: Any) -> None:
        notice = decode(Notice, message)
        self._log.note_notice(notice if math.isfinite(notice.t) else notice._replace(t=0.0))

    def _contact(self, _: int, message: Any) -> None:
        t = message.t if math.isfinite(message.t) else 0.0
        self._log.note_lasting(t, message.vehicle, "gazebo", message.text, LONGEST_PAUSE)

    def _diagnostics(self, time_ns: int, message: Any) -> None:
        """Before the start and after its finish, a car loses nothing by having no planner."""
        for status in message.status if self._ticks else ():
            if status.message == PLANNER_SILENT and status.hardware_id not in self._log.finished:
                received, _, t = self._ticks[-3:]
                t = t + time_ns * 1e-9 - received
                self._log.note_lasting(t, status.hardware_id, "watchdog", PLANNER_SILENT, LONGEST_PAUSE)

    def _schedule(self, _: int, message: Any) -> None:
        if message.finished:  # a bad link may have kept the car's own report from the recorder
            self._log.finished.add(message.vehicle)
        # Most schedules repeat the last timetable, and decoding them all would double the time taken.
        revision = message.epoch, message.timetable.revision
        if revision != self._revisions.get(message.vehicle) and len(message.timetable.slots):
            self._revisions[message.vehicle] = revision
            self._log.note_schedule(decode(Schedule, message))

    def _report(self, _: int, message: Any) -> None:
        self.has_reports = True
        if message.status == Status.FINISHED:
            self._log.finished.add(message.vehicle)

    def _command(self, name: str, _: int, message: Any) -> None:
        self._speeds.setdefault(name, array("d")).extend((message.t, message.speed))
        if message.reason and math.isfinite(message.t):
            self._log.note_command(message.t, name, decode(Command, message))
