"""Listens to each car for a few seconds."""

from __future__ import annotations

import multiprocessing
from collections.abc import Sequence
from multiprocessing.connection import Connection

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.drive import DriveOutput
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.nodes.inspection import Sample

PERIOD = 0.05  # s
PROMPT_AFTER = 1.0  # s of silence, after which a car is sent zero speed
PATIENCE = 6.0  # s, for discovery, which DDS repeats every 3 s


class Listener(Host):
    def __init__(self, source: Source, cars: Sequence[str], duration: float, results: Connection) -> None:
        super().__init__("preflight", source)
        self._duration, self._results = duration, results
        self._samples: dict[str, list[Sample]] = {car: [] for car in cars}
        self._inboxes = {car: self.odometry_inbox(car, qos.BACKLOG) for car in cars}
        self._drives = {car: DriveOutput(self, car) for car in cars if not self.corridor.by_name[car].human}
        self._start = self._last_newcomer = self.now()
        self.every(PERIOD, self._listen)

    def close(self) -> None:
        self._results.send(self._samples)

    def _listen(self) -> None:
        now = self.now()
        for car, inbox in self._inboxes.items():
            samples = self._samples[car]
            if not samples:
                self._last_newcomer = min(now, self._start + PATIENCE)
                # An F1TENTH car publishes no odometry until it has had a command.
                if car in self._drives and now > self._start + PROMPT_AFTER:
                    self._drives[car].stop()
            for arrival, data in inbox.take_raw():
                if odometry := inbox.parse(data):
                    samples.append((arrival * 1e-9, odometry))
        self.done = now > self._last_newcomer + self._duration and (
            all(self._samples.values()) or now > self._start + PATIENCE
        )


def listen(source: Source, cars: Sequence[str], duration: float) -> dict[str, list[Sample]]:
    """In a process of its own, since a node whose teardown hangs takes its process with it."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    listener = multiprocessing.get_context("fork").Process(
        target=spin, args=[lambda: Listener(source, cars, duration, theirs)], daemon=True
    )
    listener.start()
    theirs.close()
    try:
        samples: dict[str, list[Sample]] = ours.recv()
    except EOFError:
        raise InputError(f"{source.scenario}: the node that listens did not start; see above") from None
    finally:
        listener.join()
    return samples
