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
from cav_corridor_ros.vehicle.driver import Driver

JUMP = 4  # car lengths


@dataclass
class _Strike:
    kind: str
    vehicle: str
    start: float
    until: float
    odometry: Odometry  # when it struck


class Mishaps:
    def __init__(self, corridor: Corridor, faults: Sequence[Fault], seed: int) -> None:
        self._corridor = corridor
        self._noise = math.hypot(*(fault.values[0] for fault in faults if fault.kind == "noise"))
        self._gauss = random.Random(f"{seed}/noise").gauss
        self._outages = [fault.values for fault in faults if fault.kind == "coordinator"]
        self._coming = sorted((f for f in faults if FORMS[f.kind][0] == "T:S"), key=lambda f: f.values)
        self._active: list[_Strike] = []
        self.clock_offsets: dict[str, float] = {}
        self.events = [
            Event(start, until, "", "fault", "the coordinator is down") for start, until in self._outages
        ]
        self.over_at = max((until for _, until in self._outages), default=0.0)

    def coordinator_is_down(self, t: float, step: float) -> bool:
        return any(start <= t < max(until, start + step) for start, until in self._outages)

    def update(self, t: float, drivers: Mapping[str, Driver], speeds: Mapping[str, Odometry]) -> None:
        if self._active:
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
        return {strike.vehicle for strike in self._active if strike.kind == "silent"}

    def measured(self, odometry: Mapping[str, Odometry]) -> Mapping[str, Odometry]:
        if not (self._noise or self._active or self.clock_offsets):
            return odometry
        spoilt = dict(odometry)
        for strike in reversed(self._active):
            if strike.kind == "freeze" and strike.vehicle in odometry:
                spoilt[strike.vehicle] = strike.odometry._replace(stamp=odometry[strike.vehicle].stamp)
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
            if strike.kind == "stall" and strike.vehicle in commands:
                braking = self._corridor.by_name[strike.vehicle].kind.braking
                commands[strike.vehicle] = commands[strike.vehicle]._replace(acceleration=-braking, speed=0.0)

    def _distance_to_zone(self, name: str, position: float) -> tuple[float, float]:
        """To the next junction, or failing that the next zone of any kind."""
        course, layout = self._corridor.course(self._corridor.by_name[name]), self._corridor.layout
        span = position, position + course.length
        junctions = [max(first - position, 0.0) for first, _ in layout.junctions(course, *span)]
        zones = [max(passage.entry - position, 0.0) for passage in layout.passages(course, *span)]
        return min(junctions, default=math.inf), min(zones, default=math.inf)
