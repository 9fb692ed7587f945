"""Runs the coordinator and every vehicle in one loop, on any simulated world."""

from __future__ import annotations

import dataclasses
import gc
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Protocol

from cav_corridor_ros.coordinator.coordinator import Coordinator
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.estimation.sensing import in_map
from cav_corridor_ros.protocol.messages import Odometry, Plan, Schedule, SignalTiming, Status
from cav_corridor_ros.run_log import RunLog, Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault, chance_of
from cav_corridor_ros.simulation.human import BLIND, HumanDriver, View
from cav_corridor_ros.simulation.mishaps import Mishaps
from cav_corridor_ros.simulation.radio import Radio
from cav_corridor_ros.simulation.snapshot import Snapshot, Watcher
from cav_corridor_ros.vehicle.command import Command, Reason
from cav_corridor_ros.vehicle.driver import Driver

COORDINATOR = ""  # its address; no car has this name
COORDINATOR_PERIOD = 0.1  # s
STANDSTILL = 180.0  # s with nothing moving and no fault under way, after which a run is given up

Progress = Callable[[int, int], None]


class World(Protocol):
    @property
    def step(self) -> float: ...

    @property
    def guides(self) -> bool:
        """Whether it keeps each car on its path, however that steers."""

    def odometry(self) -> Mapping[str, Odometry]:
        """Of the cars that are on the road now."""

    def advance(self, commands: Mapping[str, Command]) -> None:
        """One step. A car appears and disappears by its command's `on_road`."""

    def tracks(self) -> list[Track]:
        """Timed from before the first step."""


class OwnTraffic(Protocol):
    """Of a world that has drivers and signals of its own."""

    def roadside(self) -> Sequence[Odometry | SignalTiming]:
        """What its sensors and controllers tell the coordinator now."""

    def own_traffic(self) -> tuple[bool, bool]:
        """Whether any of its vehicles has yet to finish, and whether any moves."""


def drive(
    scenario: Scenario,
    world: World,
    host: str,
    faults: Sequence[Fault] = (),
    progress: Progress | None = None,
    watcher: Watcher | None = None,
    others: OwnTraffic | None = None,
) -> RunLog:
    """Until every car has finished. `progress` is told how many have, and how many there are.

    `watcher` is shown the run once in each period of the coordinator.
    """
    # A run makes millions of small tuples and hardly a cycle, so frequent collection only costs time.
    thresholds = gc.get_threshold()
    gc.set_threshold(100_000)
    try:
        return _Run(scenario, world, host, faults, others).to_the_end(progress, watcher)
    finally:
        gc.set_threshold(*thresholds)


class _Run:
    def __init__(
        self, scenario: Scenario, world: World, host: str, faults: Sequence[Fault], others: OwnTraffic | None
    ) -> None:
        if scenario.corridor.has_human_arrivals and not others:
            raise InputError(f"{scenario.source}: only SUMO has drivers for its share of `humans`")
        self._others = others
        self._corridor = corridor = scenario.corridor
        self._world, self._log = world, RunLog(scenario, host)
        loss, repeat = chance_of("loss", faults), chance_of("repeat", faults)
        delay = math.fsum(fault.values[0] for fault in faults if fault.kind == "delay")
        self._radio = Radio(world.step, loss, delay, scenario.seed, repeat)
        self._mishaps = Mishaps(corridor, faults, scenario.seed)
        self._epoch = 0
        self._coordinator: Coordinator | None = None
        self._drivers = {car.name: self._new_driver(car.name, 1) for car in corridor.cars if not car.human}
        self._people = {
            car.name: HumanDriver(corridor, car) for car in corridor.cars if car.human and car.on_road
        }
        self._awake = dict(self._drivers)  # the others need no step until they have mail
        self._plans: dict[str, Plan] = {}
        self._schedules: dict[str, Schedule] = {}
        self._origin: float | None = None
        self._finished: set[str] = set()
        self._marks: dict[str, float] = {}  # the position that each car must pass to count as moving

    def to_the_end(self, progress: Progress | None, watcher: Watcher | None) -> RunLog:
        step, total = self._world.step, len(self._drivers)
        every = max(round(COORDINATOR_PERIOD / step), 1)
        tick, lively_at = 0, 0.0
        while len(self._finished) < total or (self._others and self._others.own_traffic()[0]):
            now = tick * step
            t = -1.0 if self._origin is None else now - self._origin
            true = self._world.odometry()
            self._mishaps.update(t, self._awake, true)
            for name in self._mishaps.reborn:
                self._drivers[name] = self._awake[name] = self._new_driver(name, tick)
            odometry = self._mishaps.measured(true)
            if tick % every == 0:
                self._radio.dead = self._mishaps.silent()
                self._coordinate(now, t, every * step, odometry)
                if progress:
                    progress(len(self._finished), total)
                if self._is_lively(t):
                    lively_at = now
                elif now > lively_at + STANDSTILL:
                    self._log.warnings.append(f"nothing has moved for {STANDSTILL:g} s; the run was given up")
                    break
            commands = self._command(now, t, odometry)
            if watcher and tick % every == 0:
                watcher(Snapshot(t, true, self._schedules, self._plans, commands))
            self._mishaps.override(commands)
            self._world.advance(commands)
            self._radio.tick()
            tick += 1
        if progress:
            progress(len(self._finished), total)
        return self._closed_log()

    def _new_driver(self, name: str, session: int) -> Driver:
        return Driver(self._corridor, name, session, guided=self._world.guides)

    def _is_lively(self, t: float) -> bool:
        if t < 0:
            return False
        if t < self._mishaps.over_at or (self._corridor.cars and t < self._corridor.cars[-1].arrival):
            return True
        if self._others and self._others.own_traffic()[1]:
            return True
        # A noisy pose gives a standing car a speed, but gets it nowhere.
        for name, driver in self._awake.items():
            if driver.position > self._marks.get(name, -math.inf):
                self._marks[name] = driver.position + self._corridor.by_name[name].kind.length
                return True
        return False

    def _coordinate(self, now: float, t: float, period: float, odometry: Mapping[str, Odometry]) -> None:
        for name in self._people.keys() & odometry.keys():
            self._radio.send(name, COORDINATOR, odometry[name])
        heard = self._radio.mail.pop(COORDINATOR, [])
        if self._others:
            for message in self._others.roadside():
                heard.append(message)
                if isinstance(message, SignalTiming):
                    self._log.note_timing(t - period, message)  # the step that has just ended was under it
        if self._mishaps.coordinator_is_down(t, period):
            self._coordinator = None
            return
        if self._coordinator is None:
            self._epoch += 1
            self._coordinator = Coordinator(self._corridor, self._epoch)
            self._coordinator.start()
        schedules, notices = self._coordinator.step(now, heard)
        if self._origin is None and self._coordinator.time is not None:
            self._origin = now
        for schedule in schedules:
            self._schedules[schedule.vehicle] = schedule
            self._log.note_schedule(schedule)
            self._radio.send(COORDINATOR, schedule.vehicle, schedule)
        for notice in notices:
            self._log.note_notice(notice)

    def _command(self, now: float, t: float, odometry: Mapping[str, Odometry]) -> dict[str, Command]:
        radio, offsets = self._radio, self._mishaps.clock_offsets
        view = self._view(odometry)
        commands = {
            name: person.command(t, odometry[name], view)
            for name, person in self._people.items()
            if name in odometry
        }
        for name in radio.mail:
            if name != COORDINATOR and name not in self._awake:
                self._awake[name] = self._drivers[name]
        direct, unhindered = radio.perfect and not radio.dead, Reason.NONE
        for name, driver in list(self._awake.items()):
            leaders = driver.leaders
            heard: list[Odometry | Schedule | Plan] = [odometry[name]] if name in odometry else []
            for leader in leaders:
                if (pose := odometry.get(leader)) is None:
                    continue
                if direct:
                    heard.append(pose)
                else:
                    radio.send(leader, name, pose)
            if name in radio.mail:
                heard += radio.mail.pop(name)
            command, report, plan = driver.step(now + offsets.get(name, 0.0) if offsets else now, heard)
            commands[name] = command
            if command.reason is not unhindered:
                self._log.note_command(t, name, command)
            if report:
                radio.send(name, COORDINATOR, report)
            if plan:
                self._publish(plan)
            if driver.leaders is not leaders:
                # A plan is latched, so a new subscriber gets the last one.
                for leader in driver.leaders:
                    if leader not in leaders and leader in self._plans:
                        radio.send(leader, name, self._plans[leader])
            if report and report.status is Status.FINISHED:
                self._finished.add(name)
                self._plans.pop(name, None)
            if not command.on_road and driver.idle:
                del self._awake[name]
        return commands

    def _view(self, odometry: Mapping[str, Odometry]) -> View:
        """Of a person who keeps to the rules of the road."""
        if not (self._people and self._corridor.mixed):
            return BLIND
        cars = self._corridor.by_name
        return View([in_map(each, cars[name].sensor) for name, each in odometry.items()], {})

    def _publish(self, plan: Plan) -> None:
        self._plans[plan.vehicle] = plan
        for name, driver in self._awake.items():
            if plan.vehicle in driver.leaders:
                self._radio.send(plan.vehicle, name, plan)

    def _closed_log(self) -> RunLog:
        log, origin = self._log, self._origin or 0.0
        for track in self._world.tracks():
            started = track.t >= origin - 1e-9
            columns = {
                key: getattr(track, key)[started] for key in ("x", "y", "yaw", "speed", "acceleration")
            }
            log.tracks.append(
                dataclasses.replace(track, t=(track.t[started] - origin).round(9) + 0.0, **columns)
            )
        log.finished = {*self._finished, *self._people} & {track.vehicle for track in log.tracks}
        log.events += self._mishaps.events
        log.warnings += [
            f"fault {fault} found no car under way to strike" for fault in self._mishaps.unused()
        ]
        return log
