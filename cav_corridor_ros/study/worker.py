"""The process behind a `Worker`. For each run that it reads, it prints the figures and the exit status."""

from __future__ import annotations

import gc
import json
import os
import select
import signal
import sys
import traceback
from typing import NoReturn

import scipy.sparse.csgraph  # loaded on first use, which would be once in every fork
import scipy.spatial  # noqa: F401

from cav_corridor_ros import __version__
from cav_corridor_ros.analysis import summarise, write_run_folder
from cav_corridor_ros.run_log import RunLog
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.study.cornering import cornering_warnings
from cav_corridor_ros.study.runs import Figures, Run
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


def _carry_out(run: Run, answer: int, messages: str) -> NoReturn:
    """In the fork. Whatever SUMO or a user's policy prints must not end up in the answer."""
    status = 1
    try:
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(messages, os.O_WRONLY | os.O_APPEND), stream.fileno())
        os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
        log = _log_of(run)
        summary = write_run_folder(log, run.folder, report=False) if run.folder else summarise(log)
        with open(answer, "w", encoding="ascii") as file:
            json.dump({key: summary[key] for key in KEPT if key in summary}, file)
        status = 0
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stderr.flush()
        os._exit(status)


def _in_a_fork(run: Run, messages: str) -> tuple[Figures | None, int]:
    reader, writer = os.pipe()
    child = os.fork()
    if child == 0:
        _carry_out(run, writer, messages)
    os.close(writer)
    with open(reader, "rb") as answer:
        if answer not in select.select([answer, sys.stdin], [], [])[0]:
            os.kill(child, signal.SIGKILL)  # nobody waits for it any more
        text = answer.read()
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return None if status else json.loads(text), status


def main() -> None:
    gc.freeze()  # or else each fork would copy every page that its collector looks at
    for line in sys.stdin:
        request = json.loads(line)
        if request["run"]["version"] != __version__:
            sys.exit(f"the worker has cav-corridor {__version__}; install {request['run']['version']} there")
        print(json.dumps(_in_a_fork(Run(**request["run"]), request["messages"])), flush=True)


if __name__ == "__main__":
    main()
