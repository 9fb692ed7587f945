"""Listens to each car for a few seconds."""

from __future__ import annotations

import dataclasses
import itertools
import multiprocessing
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.drive import DriveOutput
from cav_corridor_ros.nodes.endpoints import mismatches
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.nodes.inspection import Heard
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.wire.poses import PoseReader, Poses
from cav_corridor_ros.wire.scans import decode_scan, mounting
from cav_corridor_ros.wire.topics import TF, Topic, sensor_topics

PERIOD = 0.05  # s
PROMPT_AFTER = 1.0  # s of silence, after which a car is sent zero speed
PATIENCE = 6.0  # s, for discovery, which DDS repeats every 3 s


class Listener(Host):
    def __init__(self, source: Source, cars: Sequence[str], duration: float, results: Connection) -> None:
        super().__init__("preflight", source)
        self._duration, self._results = duration, results
        self._heard = {car: Heard() for car in cars}
        self._poses = Poses(self.scenario)
        self._topics = {car: sensor_topics(self.scenario.interfaces[car]) for car in cars}
        self._inboxes: dict[Topic, list[Inbox[Any]]] = {}
        for car, own in self._topics.items():
            self._poses.follow(car)
            for topic in filter(None, (own.static, own.pose, own.wheels, own.scan)):
                if topic not in self._inboxes:
                    profiles = qos.for_sensor(own, topic, qos.BACKLOG)
                    self._inboxes[topic] = [self.inbox(topic, each, lambda same: same) for each in profiles]
        self._last: dict[Topic, Any] = {}
        self._drives = {car: DriveOutput(self, car) for car in cars if not self.corridor.by_name[car].human}
        self._start = self._last_newcomer = self.now()
        self.every(PERIOD, self._listen)

    def close(self) -> None:
        for car, heard in self._heard.items():
            own, interface = self._topics[car], self.scenario.interfaces[car]
            heard.mismatches = mismatches(self, car, own)
            if own.pose.type == TF and not heard.fixes:
                heard.frames = sorted(self._poses.frames(own.pose).edges)
            if own.pose in self._last:
                heard.readings = self._other_readings(car, own.pose)
            if own.scan in self._last and own.static:
                frame, frames = self._last[own.scan].header.frame_id, self._poses.frames(own.static)
                heard.laser_placed = bool(mounting(self.corridor.by_name[car], interface, frames, frame))
        self._results.send(self._heard)

    def _other_readings(self, car: str, topic: Topic) -> dict[tuple[str, str], Odometry]:
        readings = {}
        for unit, up in itertools.product(("m", "mm"), ("z", "y")):
            interface = dataclasses.replace(self.scenario.interfaces[car], unit=unit, up=up)  # type: ignore[arg-type]
            scenario = dataclasses.replace(self.scenario, interfaces={car: interface})
            if fix := PoseReader(scenario, car, self._poses.frames(topic)).fix(topic, self._last[topic]):
                readings[unit, up] = fix
        return readings

    def _listen(self) -> None:
        now = self.now()
        for car, heard in self._heard.items():
            if not heard.poses:
                self._last_newcomer = min(now, self._start + PATIENCE)
                # An F1TENTH car publishes no odometry until it has had a command.
                if car in self._drives and now > self._start + PROMPT_AFTER:
                    self._drives[car].stop()
        for topic, inboxes in self._inboxes.items():
            for inbox in inboxes:
                for arrival, data in inbox.take_raw():
                    if message := inbox.parse(data):
                        self._note(topic, arrival * 1e-9, message)
        self.done = now > self._last_newcomer + self._duration and (
            all(heard.poses for heard in self._heard.values()) or now > self._start + PATIENCE
        )

    def _note(self, topic: Topic, arrival: float, message: Any) -> None:
        self._last[topic] = message
        for pose in self._poses.hear(topic, message):
            self._heard[pose.vehicle].poses.append((arrival, pose))
        for car, own in self._topics.items():
            heard, fix = self._heard[car], self._poses.readers[car].last_fix
            if fix and (not heard.fixes or fix != heard.fixes[-1][1]):
                heard.fixes.append((arrival, fix))
            if topic == own.scan and own.static:
                mounted = self.corridor.by_name[car], self.scenario.interfaces[car]
                heard.scans.append((arrival, decode_scan(message, *mounted, self._poses.frames(own.static))))


def listen(source: Source, cars: Sequence[str], duration: float) -> dict[str, Heard]:
    """In a process of its own, since a node whose teardown hangs takes its process with it."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    listener = multiprocessing.get_context("fork").Process(
        target=spin, args=[lambda: Listener(source, cars, duration, theirs)], daemon=True
    )
    listener.start()
    theirs.close()
    try:
        heard: dict[str, Heard] = ours.recv()
    except EOFError:
        raise InputError(f"{source.scenario}: the node that listens did not start; see above") from None
    finally:
        listener.join()
    return heard
