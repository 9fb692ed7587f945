"""What happened in a run: made by the simulator, SUMO or a bag, and read by the analysis."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from cav_corridor_ros.protocol.messages import Notice, Report, Schedule, SignalTiming, Slot, Status
from cav_corridor_ros.road.path import Floats
from cav_corridor_ros.road.rules import Colour
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.vehicle.command import Command, Reason


@dataclass(frozen=True)
class Track:
    """One vehicle's motion, in corridor time. `x` and `y` are the centre of its footprint."""

    vehicle: str
    route: str
    length: float
    width: float
    t: Floats
    x: Floats
    y: Floats
    yaw: Floats
    speed: Floats
    acceleration: Floats
    sumo_fuel: float | None = None  # mL over the trip, by SUMO's emission model for a full-size car
    noise: float | None = None  # m, the standard deviation of measured positions; None for a plant's truth
    levels: Floats | None = None  # rows of its floor and roof, where the road has heights


class Event(NamedTuple):
    t: float
    until: float
    vehicle: str
    source: str  # "guard", "watchdog", "coordinator", "fault", "sumo", "gazebo" or "bag"
    text: str


class Doubt(NamedTuple):
    """A time in which a vehicle's track proves neither safety nor harm."""

    t: float
    until: float
    vehicle: str  # empty for all
    text: str  # names the vehicle, the time, the likely cause and the cure


@dataclass
class RunLog:
    scenario: Scenario | None
    host: str  # "simulate", "ros", "sumo" or "bag"
    tracks: list[Track] = field(default_factory=list)
    slots: dict[str, list[Slot]] = field(default_factory=dict)  # by vehicle: each passage's last slot
    finished: set[str] = field(default_factory=set)
    events: list[Event] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    drivers: str | None = None  # the model of the human drivers, if this is a baseline
    # Of each signal that has its own controller: when its colours changed, and to what.
    colours: dict[str, list[tuple[float, tuple[Colour, ...]]]] = field(default_factory=dict)
    _revisions: dict[str, tuple[int, int]] = field(default_factory=dict, repr=False)
    _latest: dict[tuple[str, str], int] = field(default_factory=dict, repr=False)  # indices into `events`

    @property
    def humans(self) -> set[str]:
        """The vehicles that a human drives."""
        cars = self.scenario.corridor.cars if self.scenario else ()
        return {car.name for car in cars if car.human or self.drivers}

    def note_timing(self, t: float, timing: SignalTiming) -> None:
        changes, colours = (
            self.colours.setdefault(timing.signal, []),
            tuple(light.colour for light in timing.lights),
        )
        if not changes or changes[-1][1] != colours:
            changes.append((t, colours))

    def note_schedule(self, schedule: Schedule) -> None:
        """A new timetable replaces the slots that lie ahead."""
        revision = schedule.epoch, schedule.timetable.revision
        if schedule.timetable.slots and revision != self._revisions.get(schedule.vehicle):
            self._revisions[schedule.vehicle] = revision
            first = schedule.timetable.slots[0].position
            passed = [slot for slot in self.slots.get(schedule.vehicle, []) if slot.position < first - 1e-6]
            self.slots[schedule.vehicle] = [*passed, *schedule.timetable.slots]

    def note_report(self, report: Report) -> None:
        if report.status == Status.FINISHED:
            self.finished.add(report.vehicle)

    def note_notice(self, notice: Notice) -> None:
        self.events.append(Event(notice.t, notice.t, notice.vehicle, "coordinator", notice.text))

    def note_command(self, t: float, vehicle: str, command: Command) -> None:
        """Interventions for one reason, less than a second apart, make one event."""
        if command.reason == Reason.NONE:
            return
        text = f"{command.reason.value}: {command.detail}" if command.detail else command.reason.value
        self.note_lasting(t, vehicle, "guard", text, pause=1.0)

    def note_lasting(self, t: float, vehicle: str, source: str, text: str, pause: float) -> None:
        """Prolongs the source's last event for this vehicle, if it said the same less than `pause` ago."""
        index = self._latest.get((vehicle, source))
        if index is not None and self.events[index].text == text and t - self.events[index].until < pause:
            self.events[index] = self.events[index]._replace(until=t)
        else:
            self._latest[vehicle, source] = len(self.events)
            self.events.append(Event(t, t, vehicle, source, text))
