"""The process that carries out one run. It reads a `Run` from its input, and prints the figures."""

from __future__ import annotations

import json
import os
import sys
import threading

from cav_corridor_ros import __version__
from cav_corridor_ros.analysis import summarise, write_run_folder
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.study.cornering import cornering_warnings
from cav_corridor_ros.study.runs import Run
from cav_corridor_ros.sumo import OWN
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.coordinated import run_coordinated

KEPT = ("verdict", "warnings", "all", "routes", "by_driver", "conduct")


def _log_of(run: Run) -> RunLog:
    scenario = parse_scenario(run.scenario, source=run.source)
    if run.kind == "baseline":
        log = run_baseline(scenario, run.drivers, run.signal)
        log.warnings += cornering_warnings(log)
        return log
    faults = [parse_fault(text) for text in run.faults]
    if run.kind == "simulate" and not scenario.corridor.has_human_arrivals:
        return simulate(scenario, faults)
    return run_coordinated(scenario, faults, drivers=run.drivers or OWN, signal=run.signal or OWN)


def _exit_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> None:
    run = Run(**json.loads(sys.stdin.readline()))
    if run.version != __version__:
        sys.exit(f"the worker has cav-corridor {__version__}; install {run.version} there")
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    # Whatever SUMO or a user's policy prints must not end up in the answer.
    answer = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    log = _log_of(run)
    summary = write_run_folder(log, run.folder, report=False) if run.folder else summarise(log)
    with open(answer, "w", encoding="ascii") as file:
        print(json.dumps({key: summary[key] for key in KEPT if key in summary}), file=file)


if __name__ == "__main__":
    main()
