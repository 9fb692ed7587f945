"""One run of a sweep, and how it is carried out in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from typing import IO, Any, Literal, NamedTuple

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


class Worker:
    """A process that has loaded the package once, and forks for each run. Closing it ends any run under way.

    libsumo holds one simulation per process, and a crash in one run must take no other with it.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def execute(self, run: Run) -> Outcome:
        with tempfile.NamedTemporaryFile() as messages:
            try:
                figures, status = self._ask({"run": asdict(run), "messages": messages.name}, messages)
            except OSError as error:
                self.close()
                return Outcome(run.key, None, f"its process did not start: {error}")
            if figures is not None:
                return Outcome(run.key, figures)
            if status < 0:
                return Outcome(run.key, None, f"its process was ended by signal {-status}")
            messages.seek(0)
            last_words = messages.read().decode(errors="replace").strip().rpartition("\n")[2]
            return Outcome(run.key, None, last_words or f"its process exited with status {status}")

    def close(self) -> int:
        """Returns its exit status. It takes the closing of its input to mean that we have gone."""
        process, self._process = self._process, None
        if process is None:
            return 0
        assert process.stdin and process.stdout
        with suppress(OSError):
            process.stdin.close()
        with process.stdout:
            return process.wait()

    def _ask(self, request: dict[str, Any], messages: IO[bytes]) -> tuple[Figures | None, int]:
        if self._process is None:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "cav_corridor_ros.study.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=messages,
                env=os.environ | ONE_THREAD,
            )
        process = self._process
        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):  # its status will say why
            process.stdin.write(json.dumps(request).encode() + b"\n")
            process.stdin.flush()
        answer = process.stdout.readline()
        if not answer.endswith(b"\n"):
            return None, self.close()
        figures, status = json.loads(answer)
        return figures, status


def execute(run: Run) -> Outcome:
    """With a worker of its own, as a cluster's task."""
    with closing(Worker()) as worker:
        return worker.execute(run)
