"""A scenario's arrivals in SUMO: ours driven by our coordinator and vehicles, and any humans by SUMO."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.faults import Fault
from cav_corridor_ros.simulation.snapshot import Watcher
from cav_corridor_ros.simulation.traffic import drive
from cav_corridor_ros.sumo import OWN, STEP
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.mixed_world import open_mixed_world
from cav_corridor_ros.sumo.network import Network
from cav_corridor_ros.sumo.world import open_world


def run_coordinated(
    scenario: Scenario,
    faults: Sequence[Fault] = (),
    progress: Callable[[int, int], None] | None = None,
    drivers: str = OWN,
    signal: str = OWN,
    watcher: Watcher | None = None,
) -> RunLog:
    """`drivers` and `signal` matter only if the scenario has a share of `humans`."""
    for fault in faults:
        if fault.kind == "steering":
            raise InputError(f"fault {fault}: cars in SUMO do not steer; use `simulate`, with no humans")
    if scenario.corridor.has_human_arrivals:
        return _run_mixed(scenario, faults, progress, drivers, signal, watcher)
    scenario = _as_sumo_runs_it(scenario)
    with open_world(scenario, faults) as world:
        log = drive(scenario, world, "sumo", faults, progress)
        log.events += world.collisions()
        log.warnings += world.warnings
    return log


def require_runnable(scenario: Scenario) -> None:
    """Refuses what cannot run in SUMO, without starting it."""
    Network(scenario)
    _require_one_kind_of_human(scenario)


def _require_one_kind_of_human(scenario: Scenario) -> None:
    for car in scenario.corridor.cars if scenario.corridor.has_human_arrivals else ():
        if car.human and car.on_road:
            raise InputError(
                f"{scenario.source}: {car.name} is `human`, and cannot share a road with SUMO's drivers; "
                "remove that key, or the share of `humans`"
            )


def _run_mixed(
    scenario: Scenario,
    faults: Sequence[Fault],
    progress: Callable[[int, int], None] | None,
    drivers: str,
    signal: str,
    watcher: Watcher | None,
) -> RunLog:
    _require_one_kind_of_human(scenario)
    if all(car.human for car in scenario.corridor.cars):
        return run_baseline(scenario, drivers, signal, progress)
    scenario = _as_sumo_runs_it(scenario)
    with open_mixed_world(scenario, drivers, signal, faults) as world:
        log = drive(world.shared, world, "sumo", faults, progress, watcher, world)
        log.finished |= world.arrived & {car.name for car in scenario.corridor.cars if car.human}
        log.events += world.collisions()
        log.warnings += world.warnings
    return log


def _as_sumo_runs_it(scenario: Scenario) -> Scenario:
    """SUMO steps at its own rate, knows each car's true pose, and takes a car away when it has finished."""
    corridor = scenario.corridor
    cars = tuple(replace(car, sensor=Sensor(), parks=False) for car in corridor.cars)
    settings = replace(corridor.settings, period=STEP, start_on_request=False)
    return replace(scenario, corridor=replace(corridor, cars=cars, settings=settings))
