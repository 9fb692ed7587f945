"""A scenario's arrivals in SUMO, driven by our coordinator and vehicles."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault
from cav_corridor_ros.simulation.traffic import drive
from cav_corridor_ros.sumo import STEP
from cav_corridor_ros.sumo.world import open_world


def run_coordinated(
    scenario: Scenario, faults: Sequence[Fault] = (), progress: Callable[[int, int], None] | None = None
) -> RunLog:
    scenario = _as_sumo_runs_it(scenario)
    with open_world(scenario) as world:
        log = drive(scenario, world, "sumo", faults, progress)
        log.events += world.collisions()
        log.warnings += world.warnings
    return log


def _as_sumo_runs_it(scenario: Scenario) -> Scenario:
    """SUMO steps at its own rate, knows each car's true pose, and takes a car away when it has finished."""
    corridor = scenario.corridor
    cars = tuple(replace(car, sensor=Sensor(), parks=False) for car in corridor.cars)
    settings = replace(corridor.settings, period=STEP, start_on_request=False)
    return replace(scenario, corridor=replace(corridor, cars=cars, settings=settings))
