"""One run of a sweep, and how it is carried out in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from cav_corridor_ros import __version__

Figures = dict[str, Any]  # a run's summary, without its vehicles and events
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Run:
    """Self-contained, so that a worker on another machine needs none of our files."""

    key: str  # equal for two runs that would give the same result
    kind: Literal["simulate", "coordinated", "baseline"]
    scenario: str  # its text
    source: str
    faults: tuple[str, ...] = ()
    drivers: str = ""
    signal: str = ""
    folder: str | None = None  # where to keep its trajectories, if anywhere
    version: str = __version__


class Outcome(NamedTuple):
    key: str
    figures: Figures | None
    error: str = ""


def execute(run: Run) -> Outcome:
    """libsumo holds one simulation per process, and a crash in one run must take no other with it."""
    command = [sys.executable, "-m", "cav_corridor_ros.study.worker"]
    with tempfile.TemporaryFile() as messages:
        try:
            with subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages,
                env=os.environ | ONE_THREAD,
            ) as worker:
                assert worker.stdin and worker.stdout
                # Its input stays open: the worker takes the closing of it to mean that we have gone.
                worker.stdin.write(json.dumps(asdict(run)).encode() + b"\n")
                worker.stdin.flush()
                answer = worker.stdout.read()
        except OSError as error:
            return Outcome(run.key, None, f"its process did not start: {error}")
        if answer.endswith(b"\n"):
            return Outcome(run.key, json.loads(answer))
        if worker.returncode < 0:
            return Outcome(run.key, None, f"its process was ended by signal {-worker.returncode}")
        messages.seek(0)
        last_words = messages.read().decode(errors="replace").strip().rpartition("\n")[2]
        return Outcome(run.key, None, last_words or f"its process exited with status {worker.returncode}")
