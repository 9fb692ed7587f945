"""The link to Gazebo where there is no ros_gz_bridge: two processes of transport.py, on pipes."""

from __future__ import annotations

import json
import os
import subprocess
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.gazebo.drivetrain import Twist
from cav_corridor_ros.gazebo.installation import without_our_libraries
from cav_corridor_ros.gazebo.link import News, Sweep, Touch
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.road.corridor import Corridor

EXIT_PATIENCE = 1.5  # s; a request that is under way takes one at most


class RelayEnded(RuntimeError):
    def __init__(self) -> None:
        super().__init__("the relay to Gazebo has ended")


class Relay:
    def __init__(self, corridor: Corridor, command: Sequence[str]) -> None:
        self.time: float | None = None
        self._listener, self._sender = _start(*command, "listen"), _start(*command, "send")
        assert self._listener.stdout
        self._output, self._unfinished = self._listener.stdout, b""
        os.set_blocking(self._output.fileno(), False)

        self._readers: dict[str, Callable[..., News]] = {}
        _tell(self._listener, bridge.CLOCK.gz_topic_name, bridge.CLOCK.gz_type_name)
        for car in corridor.cars:
            self._listen(bridge.odometry(car.name), partial(Odometry, car.name, speed=0.0))
            self._listen(bridge.contacts(car.name), partial(Touch, car.name))
            if car.scanner:
                self._listen(bridge.scan(car.name), partial(Sweep, car.name))

    def take(self) -> list[News]:
        data = self._output.read()
        if data == b"":
            raise RelayEnded
        *lines, self._unfinished = (self._unfinished + (data or b"")).split(b"\n")
        news = []
        # Gazebo's libraries print there too.
        for topic, *fields in (json.loads(line) for line in lines if line.startswith(b'["')):
            if topic == bridge.CLOCK.gz_topic_name:
                (self.time,) = fields
            else:
                news.append(self._readers[topic](*fields))
        return news

    def drive(self, car: str, twist: Twist) -> None:
        _tell(self._sender, "drive", bridge.command(car).gz_topic_name, *twist)

    def move(self, car: str, pose: Pose) -> None:
        _tell(self._sender, "move", bridge.SET_POSE.name, bridge.model_name(car), *pose)

    def advance(self, steps: int) -> None:
        _tell(self._sender, "advance", bridge.CONTROL.name, steps)

    def close(self) -> None:
        self._listener.kill()
        with suppress(subprocess.TimeoutExpired):
            self._sender.communicate(timeout=EXIT_PATIENCE)
        for process in (self._listener, self._sender):
            process.kill()
            process.wait()

    def _listen(self, crossing: bridge.Crossing, read: Callable[..., News]) -> None:
        self._readers[crossing.gz_topic_name] = read
        _tell(self._listener, crossing.gz_topic_name, crossing.gz_type_name)


def _start(*line: str) -> subprocess.Popen[bytes]:
    """In a session of its own, so that it outlasts Ctrl-C and can still stop the cars."""
    return subprocess.Popen(
        line,
        env={**os.environ, **without_our_libraries()},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE if line[-1] == "listen" else None,
        bufsize=0,
        start_new_session=True,
    )


def _tell(process: subprocess.Popen[bytes], *words: Any) -> None:
    assert process.stdin
    try:
        process.stdin.write(json.dumps(words).encode() + b"\n")
    except BrokenPipeError:
        raise RelayEnded from None
