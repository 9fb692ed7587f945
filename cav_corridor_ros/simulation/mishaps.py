"""Carries out the faults that strike sensors, clocks and single cars."""

from __future__ import annotations

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from cav_corridor_ros.protocol.messages import Odometry, Status
from cav_corridor_ros.road.corridor import Corridor
from cav_corridor_ros.run_log import Event
from cav_corridor_ros.simulation.faults import FORMS, Fault
from cav_corridor_ros.vehicle.command import Command
from cav_corridor_ros.vehicle.driver import ABSENT, Driver

JUMP = 4  # car lengths
CREEP = 0.5  # of the true motion


@dataclass
class _Strike:
    kind: str
    vehicle: str
    start: float
    until: float
    odometry: Odometry  # when it struck


def _held_back(strike: _Strike, now: Odometry) -> Odometry:
    then = strike.odometry
    match strike.kind:
        case "freeze":
            return then._replace(stamp=now.stamp)
        case "stale":
            return then
        case "heading":
            return now._replace(yaw=then.yaw)
        case "creep":
            x, y = then.x + CREEP * (now.x - then.x), then.y + CREEP * (now.y - then.y)
            return now._replace(x=x, y=y, speed=CREEP * now.speed)
        case "frame":
            return now._replace(x=now.x - then.x, y=now.y - then.y, frame=f"{now.vehicle}/elsewhere")
    return now


class Mishaps:
    def __init__(self, corridor: Corridor, faults: Sequence[Fault], seed: int) -> None:
        self._corridor = corridor
        self._noise = math.hypot(*(fault.values[0] for fault in faults if fault.kind == "noise"))
        self._gauss = random.Random(f"{seed}/noise").gauss
        self._outages = [fault.values for fault in faults if fault.kind == "coordinator"]
        self._coming = sorted((f for f in faults if FORMS[f.kind][0] == "T:S"), key=lambda f: f.values)
        self._active: list[_Strike] = []
        self.clock_offsets: dict[str, float] = {}
        self.reborn: list[str] = []  # the cars whose planners restart in this step
        self._unconfirmed: set[str] = (
            set()
        )  # new planners that do not know yet that their cars are on the road
        self._now = 0.0
        self.events = [
            Event(start, until, "", "fault", "the coordinator is down") for start, until in self._outages
        ]
        self.over_at = max((until for _, until in self._outages), default=0.0)

    def coordinator_is_down(self, t: float, step: float) -> bool:
        return any(start <= t < max(until, start + step) for start, until in self._outages)

    def update(self, t: float, drivers: Mapping[str, Driver], speeds: Mapping[str, Odometry]) -> None:
        passed, self._now, self.reborn = t - self._now, t, []
        if self._active:
            for strike in self._active:
                if strike.kind == "pause":
                    self.clock_offsets[strike.vehicle] = self.clock_offsets.get(strike.vehicle, 0.0) - passed
                elif strike.kind == "restart" and t >= strike.until:
                    self.reborn.append(strike.vehicle)
                    self._unconfirmed.add(strike.vehicle)
            self._active = [strike for strike in self._active if t < strike.until]
        while self._coming and self._coming[0].values[0] <= t:
            driving = [
                name for name, driver in drivers.items() if driver.status == Status.DRIVING and name in speeds
            ]
            if not driving:
                return
            fault = self._coming.pop(0)
            name = min(driving, key=lambda name: self._distance_to_zone(name, drivers[name].position))
            lasts = fault.values[1]
            if fault.kind == "clock":
                self.clock_offsets[name] = self.clock_offsets.get(name, 0.0) + lasts
                lasts = 0.0
            elif fault.kind == "stall":
                lasts += abs(speeds[name].speed) / self._corridor.by_name[name].kind.braking
            self._active.append(_Strike(fault.kind, name, t, t + lasts, speeds[name]))
            self.events.append(Event(t, t + lasts, name, "fault", str(fault)))
            self.over_at = max(self.over_at, t + lasts)

    def unused(self) -> list[Fault]:
        return self._coming

    def silent(self) -> set[str]:
        return {strike.vehicle for strike in self._active if strike.kind in ("silent", "restart")}

    def measured(self, odometry: Mapping[str, Odometry]) -> Mapping[str, Odometry]:
        if not (self._noise or self._active or self.clock_offsets):
            return odometry
        spoilt = dict(odometry)
        for strike in reversed(self._active):
            if strike.vehicle in odometry:
                spoilt[strike.vehicle] = _held_back(strike, spoilt[strike.vehicle])
        if self._noise:
            gauss, noise = self._gauss, self._noise
            for name, (_, stamp, x, y, yaw, speed, frame) in spoilt.items():
                spoilt[name] = Odometry(name, stamp, gauss(x, noise), gauss(y, noise), yaw, speed, frame)
        for name, offset in self.clock_offsets.items():
            if name in spoilt:
                spoilt[name] = spoilt[name]._replace(stamp=spoilt[name].stamp + offset)
        for strike in self._active:
            if strike.kind in ("blind", "jump") and (true := spoilt.get(strike.vehicle)):
                length = self._corridor.by_name[true.vehicle].kind.length
                ahead = math.nan if strike.kind == "blind" else JUMP * length
                x, y = true.x + ahead * math.cos(true.yaw), true.y + ahead * math.sin(true.yaw)
                spoilt[strike.vehicle] = true._replace(x=x, y=y)
        return spoilt

    def override(self, commands: dict[str, Command]) -> None:
        for strike in self._active:
            # A dead planner's watchdog brakes likewise.
            if strike.kind in ("stall", "restart"):
                braking = self._corridor.by_name[strike.vehicle].kind.braking
                command = commands.get(strike.vehicle, ABSENT)
                stays = command.on_road or strike.kind == "restart"  # only a live planner takes it off
                commands[strike.vehicle] = command._replace(acceleration=-braking, speed=0.0, on_road=stays)
        for name in self._unconfirmed & commands.keys():
            if commands[name].on_road:
                self._unconfirmed.remove(name)
            commands[name] = commands[name]._replace(on_road=True)

    def _distance_to_zone(self, name: str, position: float) -> tuple[float, float]:
        """To the next junction, or failing that the next zone of any kind."""
        course, layout = self._corridor.course(self._corridor.by_name[name]), self._corridor.layout
        span = position, position + course.length
        junctions = [max(first - position, 0.0) for first, _ in layout.junctions(course, *span)]
        zones = [max(passage.entry - position, 0.0) for passage in layout.passages(course, *span)]
        return min(junctions, default=math.inf), min(zones, default=math.inf)
