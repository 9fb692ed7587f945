"""The core on the built-in plants, as fast as it can run."""

from __future__ import annotations

import math
import struct
from collections.abc import Mapping, Sequence
from typing import Final

import numpy as np

from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.run_log import RunLog, Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault, as_built
from cav_corridor_ros.simulation.plant import Bicycle, make_plant
from cav_corridor_ros.simulation.snapshot import Watcher
from cav_corridor_ros.simulation.traffic import Progress, drive
from cav_corridor_ros.vehicle.command import Command

SAMPLING = 0.05  # s, the least time between two samples of a track
_sample: Final = struct.Struct("6d").pack  # t, x, y, yaw, speed and acceleration


class PlantWorld:
    """A real car is stood in for by the F1TENTH model if it has a stall speed, and else by the bicycle."""

    def __init__(self, scenario: Scenario, faults: Sequence[Fault] = ()) -> None:
        self._scenario, self._corridor, self._faults = scenario, scenario.corridor, faults
        self.step: float = 0.1 / math.ceil(0.1 / scenario.corridor.settings.period - 1e-9)
        self._every = max(math.floor(SAMPLING / self.step + 1e-9), 1)
        self.guides = False
        self._ticks = 0
        self._plants: dict[str, Bicycle] = {}
        self._samples: dict[str, bytearray] = {}
        for car in self._corridor.cars:
            if car.on_road:
                self._add(car.name)

    def odometry(self) -> Mapping[str, Odometry]:
        t = self._ticks * self.step
        return {name: plant.odometry(t) for name, plant in self._plants.items()}

    def advance(self, commands: Mapping[str, Command]) -> None:
        plants, step = self._plants, self.step
        t = (self._ticks + 1) * step
        sampled = (self._ticks + 1) % self._every == 0
        for name, command in commands.items():
            if command.on_road:
                plant = plants.get(name) or self._add(name)
                plant.advance(command.speed, command.steering, step)
                if sampled:
                    self._samples[name].extend(
                        _sample(t, plant.x, plant.y, plant.yaw, plant.speed, plant.acceleration)
                    )
            elif name in plants:
                del plants[name]
        self._ticks += 1

    def tracks(self) -> list[Track]:
        tracks = []
        for name, samples in self._samples.items():
            car = self._corridor.by_name[name]
            t, x, y, yaw, speed, acceleration = np.frombuffer(samples).reshape(-1, 6).T
            x, y = x + np.cos(yaw) * car.kind.wheelbase / 2, y + np.sin(yaw) * car.kind.wheelbase / 2
            tracks.append(
                Track(name, car.route, car.kind.length, car.kind.width, t, x, y, yaw, speed, acceleration)
            )
        return tracks

    def _add(self, name: str) -> Bicycle:
        car, model = self._corridor.by_name[name], self._scenario.interfaces[name].plant
        if model == "external":
            model = "f1tenth" if car.kind.min_speed else "bicycle"
        car = as_built(car, self._faults, self._scenario.seed)
        plant = self._plants[name] = make_plant(self._corridor, car, model, self._scenario.seed)
        self._samples[name] = bytearray(
            _sample(self._ticks * self.step, plant.x, plant.y, plant.yaw, plant.speed, 0.0)
        )
        return plant


def simulate(
    scenario: Scenario,
    faults: Sequence[Fault] = (),
    progress: Progress | None = None,
    watcher: Watcher | None = None,
) -> RunLog:
    return drive(scenario, PlantWorld(scenario, faults), "simulate", faults, progress, watcher)
