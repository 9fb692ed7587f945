"""A scenario's arrivals as plain SUMO drives them: with its own types, lanes, yields and signals."""

from __future__ import annotations

import itertools
from collections.abc import Callable

from cav_corridor_ros.importers.sumo_definitions import for_sumo
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.sumo import OWN, STEP, require
from cav_corridor_ros.sumo.demand import Demand
from cav_corridor_ros.sumo.network import Network
from cav_corridor_ros.sumo.signals import set_control
from cav_corridor_ros.sumo.simulation import running

GRIDLOCK = 600.0  # s in which no car moves, after the last has arrived
STANDING = 0.1  # m/s
OWN_SPEED = -1  # gives a car back to its driver


def run_baseline(
    scenario: Scenario,
    drivers: str = OWN,
    signal: str = OWN,
    progress: Callable[[int, int], None] | None = None,
) -> RunLog:
    libsumo = require("libsumo")
    cars = scenario.corridor.cars
    network = Network(scenario)
    network.open_to(car for car in cars if network.written_departure(car) is None)
    demand = Demand(scenario, network, drivers)
    log = RunLog(scenario, "sumo", drivers="+".join(demand.models).lower(), warnings=network.blind_spots())
    log.warnings += _unlike_its_files(scenario)
    signals = [for_sumo(program) for program in network.defined("tlLogic") if scenario.sumo_network]
    if signal != OWN:
        controlled = set_control([*network.root.iter("tlLogic"), *signals], signal)
        if not controlled and signal != "fixed":
            log.warnings.append("the road has no signal to actuate")

    held = [car for car in cars if car.on_road]
    last_motion = cars[-1].arrival
    with running(scenario, network, [*demand.definitions(), *demand.vehicles()], signals, ()) as recorder:
        for step in itertools.count():
            t = step * STEP  # SUMO's own clock is already a step further when we read the state of this one
            libsumo.simulationStep()
            for car in held:
                libsumo.vehicle.setSpeed(car.name, 0.0 if t < car.arrival else OWN_SPEED)
            held = [car for car in held if t < car.arrival]
            if any(speed > STANDING for _, _, _, speed, _ in recorder.record(t).values()):
                last_motion = max(last_motion, t)

            arrived = libsumo.simulation.getArrivedIDList()
            log.finished.update(arrived)
            if arrived and progress:
                progress(len(log.finished), len(cars))
            if libsumo.simulation.getMinExpectedNumber() == 0:
                break
            if t > last_motion + GRIDLOCK:
                log.warnings.append(f"the human drivers are in gridlock from {last_motion:.0f} s")
                break
        log.tracks, log.events = recorder.tracks(), recorder.collisions()
    if absent := len(cars) - len(log.tracks):
        log.warnings.append(f"SUMO never let {absent} of the {len(cars)} vehicles in")
    return log


def _unlike_its_files(scenario: Scenario) -> list[str]:
    if scenario.sumo_network and not scenario.sumo_definitions:
        return [
            "the scenario has a SUMO network but no `sumo_definitions`, so these are SUMO's default drivers, "
            "entering in our lanes; for those of your own files, run `import-sumo` again"
        ]
    if scenario.sumo_definitions and not scenario.sumo_network:
        return [
            "the scenario has no `sumo_network`, so the drivers meet signals and priorities of our making"
        ]
    return []
