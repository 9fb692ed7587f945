"""Gazebo's end of the relay: its transport on one side, and lines of JSON on the other.

It runs under whichever Python has Gazebo's bindings, so it imports nothing of ours. Listening and sending
are two processes, because a request holds the interpreter's lock, which a subscriber's callback waits for.
Each ends when its input is closed.

Usage: transport.py GZ_SIM_MAJOR_VERSION check|listen|send
"""

from __future__ import annotations

import importlib
import json
import math
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

LIBRARIES = {8: ("transport13", "msgs10"), 9: ("transport14", "msgs11")}  # later ones have no number
REQUEST_TIMEOUT = 1000  # ms


def _seconds(time: Any) -> float:
    return float(time.sec + time.nsec * 1e-9)


def _odometry(message: Any) -> list[Any]:
    place, q = message.pose.position, message.pose.orientation
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), 1 - 2 * (q.y * q.y + q.z * q.z))
    return [_seconds(message.header.stamp), place.x, place.y, yaw]


def _scan(message: Any) -> list[Any]:
    form = message.angle_min, message.angle_step, message.range_min, message.range_max
    return [_seconds(message.header.stamp), *form, list(message.ranges)]


def _contacts(message: Any) -> list[Any]:
    return [sorted({side.name for each in message.contact for side in (each.collision1, each.collision2)})]


READERS: dict[str, tuple[str, Callable[[Any], list[Any]]]] = {
    "gz.msgs.Clock": ("clock", lambda message: [_seconds(message.sim)]),
    "gz.msgs.Odometry": ("odometry", _odometry),
    "gz.msgs.LaserScan": ("laserscan", _scan),
    "gz.msgs.Contacts": ("contacts", _contacts),
}


class Transport:
    def __init__(self, version: int) -> None:
        transport, self._msgs = LIBRARIES.get(version, ("transport", "msgs"))
        self._node_class = importlib.import_module(f"gz.{transport}").Node
        self._twist = self._message("twist", "Twist")
        self._pose = self._message("pose", "Pose")
        self._control = self._message("world_control", "WorldControl")
        self._boolean = self._message("boolean", "Boolean")

    def listen(self) -> None:
        """Reads lines of [topic, type], and writes [topic, fields...] for each message that is news."""
        node, latest = self._node_class(), dict[str, list[Any]]()

        def forward(topic: str, read: Callable[[Any], list[Any]], message: Any) -> None:
            fields = read(message)
            # A paused server repeats its clock.
            if fields != latest.get(topic) or read is _contacts:
                latest[topic] = fields
                try:
                    print(json.dumps([topic, *fields]), flush=True)
                except BrokenPipeError:
                    os._exit(0)

        for topic, type_name in map(json.loads, sys.stdin):
            module, read = READERS[type_name]
            message_class = self._message(module, type_name.rpartition(".")[2])
            node.subscribe(message_class, topic, partial(forward, topic, read))

    def send(self) -> None:
        """Reads lines of [verb, topic or service, arguments...], and carries them out in order."""
        node, publishers = self._node_class(), {}
        for verb, name, *arguments in map(json.loads, sys.stdin):
            if verb == "drive":
                if name not in publishers:
                    publishers[name] = node.advertise(name, self._twist)
                speed, yaw_rate = arguments
                publishers[name].publish(self._twist(linear={"x": speed}, angular={"z": yaw_rate}))
            else:
                request = self._move(*arguments) if verb == "move" else self._advance(*arguments)
                node.request(name, request, type(request), self._boolean, REQUEST_TIMEOUT)

    def _move(self, model: str, x: float, y: float, yaw: float) -> Any:
        turn = {"w": math.cos(yaw / 2), "z": math.sin(yaw / 2)}
        return self._pose(name=model, position={"x": x, "y": y}, orientation=turn)

    def _advance(self, steps: int) -> Any:
        return self._control(pause=True, multi_step=steps)

    def _message(self, module: str, name: str) -> Any:
        return getattr(importlib.import_module(f"gz.{self._msgs}.{module}_pb2"), name)


if __name__ == "__main__":
    connection = Transport(int(sys.argv[1]))
    if sys.argv[2] != "check":
        getattr(connection, sys.argv[2])()
    os._exit(0)  # the transport's threads would call into an interpreter that is shutting down
