"""Starts a graph as child processes, keeps it up, and leaves none of it behind."""

from __future__ import annotations

import ctypes
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import IO

from cav_corridor_ros.graph.description import BAD_INPUT, NodeSpec, OnExit

STOP_TIMEOUT = 10.0  # s that a node has to exit before it is killed
PR_SET_PDEATHSIG = 1


def command_line(node: NodeSpec) -> list[str]:
    if node.command:
        return list(node.command)
    line = [
        sys.executable,
        "-m",
        f"cav_corridor_ros.nodes.{node.executable}",
        "--ros-args",
        "-r",
        f"__node:={node.name}",
    ]
    for name, value in node.parameters.items():
        # JSON is YAML, and its quotes keep a car named `on` or a file named `1e3` a string.
        line += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    for old, new in node.remappings:
        line += ["-r", f"{old}:={new}"]
    return [*line, "--disable-external-lib-logs"]


def start_process(
    line: Sequence[str], environment: Mapping[str, str], output: IO[bytes] | None = None
) -> subprocess.Popen[bytes]:
    """A child that gets SIGTERM when we die, however we die, and that Ctrl-C reaches only through us."""
    parent = os.getpid()

    def die_with_parent() -> None:
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
        if os.getppid() != parent:
            os._exit(1)

    return subprocess.Popen(
        line,
        env={"RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}", **os.environ, **environment},
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        preexec_fn=die_with_parent if sys.platform == "linux" else None,
    )


def stop_processes(processes: Sequence[subprocess.Popen[bytes]]) -> None:
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    for process in processes:
        try:
            process.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


class Supervisor:
    def __init__(self, nodes: Sequence[NodeSpec], environment: Mapping[str, str]) -> None:
        self._nodes = nodes
        self._environment = environment
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self._restarts: Counter[str] = Counter()
        self._status: int | None = None

    def run(self) -> int:
        """Returns 0 if the run came to its end, 1 or 2 if a node has failed, and 128 + N after signal N."""
        ending = signal.SIGINT, signal.SIGTERM, signal.SIGHUP
        earlier = {number: signal.signal(number, self._interrupt) for number in ending}
        try:
            for node in self._nodes:
                self._start(node)
            while self._status is None:
                time.sleep(0.05)
                for node in self._nodes:
                    if node.name in self._running and self._running[node.name].poll() is not None:
                        self._exited(node, self._running.pop(node.name).returncode)
            return self._status
        finally:
            self._stop()
            for number, handler in earlier.items():
                signal.signal(number, handler)

    def _interrupt(self, number: int, _frame: object) -> None:
        self._status = 128 + number

    def _start(self, node: NodeSpec) -> None:
        self._running[node.name] = start_process(
            command_line(node), {**self._environment, **node.environment}
        )

    def _exited(self, node: NodeSpec, status: int) -> None:
        if self._status is not None:
            return
        action = node.after_exit(status, self._restarts[node.name])
        if action == OnExit.RESTART:
            _say(f"{node.fate(status)}; starting it again")
            self._restarts[node.name] += 1
            self._start(node)
        elif action == OnExit.STAY_DOWN:
            settings = [
                f"{name}={value}" for name, value in {**self._environment, **node.environment}.items()
            ]
            again = shlex.join(["env", *settings, *command_line(node)])
            _say(f"{node.fate(status)}. The run goes on without it. To start it again:\n{again}")
        elif status == 0:
            self._status = 0
        else:
            _say(f"{node.fate(status)}; ending the run")
            self._status = BAD_INPUT if status == BAD_INPUT else 1

    def _stop(self) -> None:
        """The recorder goes last, so that the bag holds the last commands."""
        recorders = [
            self._running.pop(node.name)
            for node in self._nodes
            if node.executable == "recorder" and node.name in self._running
        ]
        stop_processes(list(reversed(self._running.values())))
        stop_processes(recorders)


def _say(text: str) -> None:
    print(f"cav-corridor: {text}", file=sys.stderr)
