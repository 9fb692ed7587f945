"""From whatever cars publish of their poses to the core's odometry."""

from __future__ import annotations

import math
from typing import Any

from cav_corridor_ros.estimation.fusion import Fusion
from cav_corridor_ros.estimation.sensing import mirror
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.frames import GROUND, STALE, Edge, Frames, along
from cav_corridor_ros.wire.odometry import decode_odometry, on_the_floor
from cav_corridor_ros.wire.topics import TF, Topic, sensor_topics


class PoseReader:
    """Of one car. `frames` holds what has come on its TF topics."""

    def __init__(self, scenario: Scenario, name: str, frames: Frames) -> None:
        self._name, self._interface, self._frames = name, scenario.interfaces[name], frames
        self._car = car = scenario.corridor.by_name[name]
        self._frame = car.sensor.frame.lstrip("/")
        self.sensors = topics = sensor_topics(self._interface)
        self.topics = [t for t in (topics.pose.type == TF and topics.static, topics.pose, topics.wheels) if t]
        self._fusion = Fusion(car) if topics.wheels else None
        self.last_fix: Odometry | None = None
        self._at_zero = True
        self._pacing: Edge | None = None
        self._heard: dict[str, tuple[Edge, float]] = {}  # each edge, and the pacing stamp when it was new

    def read(self, topic: Topic, message: Any) -> Odometry | None:
        """The car's pose now, if this message brings news of it."""
        if self._fusion and topic == self.sensors.wheels:
            wheels = decode_odometry(self._name, message)
            return self._fusion.hear_wheels(mirror(wheels) if self._interface.wheels_mirrored else wheels)
        fix = self.fix(topic, message)
        self.last_fix = fix or self.last_fix
        if fix and self._fusion:
            self._fusion.hear_fix(fix)
            return None
        return fix

    def fix(self, topic: Topic, message: Any) -> Odometry | None:
        """The pose that a message gives by itself, with no help from the wheels."""
        interface = self._interface
        if topic.type == TF:
            fix = self._from_frames()
        else:
            fix = decode_odometry(self._name, message, interface.unit, interface.up)
        return None if fix is None or self._is_drop_out(fix) else fix

    def _is_drop_out(self, fix: Odometry) -> bool:
        """Motion capture may send zeros for a car that it has lost. No car lands on exactly that spot."""
        if fix.x == fix.y == 0 and not math.isnan(fix.yaw):
            return not self._at_zero
        self._at_zero = math.hypot(fix.x, fix.y) < self._car.kind.margin
        return False

    def _from_frames(self) -> Odometry | None:
        """One edge sets the pace. A localiser's correction above it is slow, and often dated ahead."""
        chain = self._frames.chain(self._interface.child_frame, self._frame)
        moving = [edge for edge in reversed(chain) if not edge.static]
        pacing = next((edge for edge in moving if GROUND.search(edge.parent)), moving[0] if moving else None)
        if pacing is None or pacing is self._pacing:
            return None
        self._pacing = pacing
        if any([self._is_stale(edge, pacing.stamp) for edge in moving]):  # noqa: C419 (each must be noted)
            return None
        frame, pose = chain[0].parent, along(edge.transform for edge in chain)
        beside = self._frames.chain(self._frame) if frame != self._frame else []
        if beside and beside[0].parent == frame:
            frame, pose = self._frame, along(edge.transform for edge in beside).inverse().then(pose)
        place = on_the_floor(pose, self._interface.unit, self._interface.up)
        return Odometry(self._name, pacing.stamp, *place, 0.0, frame)

    def _is_stale(self, edge: Edge, now: float) -> bool:
        if self._heard.get(edge.child, (None,))[0] is not edge:
            self._heard[edge.child] = edge, now
        return now - self._heard[edge.child][1] > STALE


class Poses:
    """Of the cars that are followed. Several may share one TF topic, which is then read once."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._frames: dict[str, Frames] = {}
        self.readers: dict[str, PoseReader] = {}
        self.topics: dict[Topic, list[PoseReader]] = {}

    def frames(self, topic: Topic) -> Frames:
        """A TF topic and its static twin make one tree."""
        return self._frames.setdefault(topic.name.removesuffix("_static"), Frames())

    def follow(self, name: str) -> None:
        frames = self.frames(sensor_topics(self._scenario.interfaces[name]).pose)
        self.readers[name] = reader = PoseReader(self._scenario, name, frames)
        for topic in reader.topics:
            self.topics.setdefault(topic, []).append(reader)

    def forget(self, name: str) -> None:
        reader = self.readers.pop(name)
        for topic in reader.topics:
            self.topics[topic].remove(reader)
            if not self.topics[topic]:
                del self.topics[topic]

    def hear(self, topic: Topic, message: Any) -> list[Odometry]:
        if topic.type == TF:
            self.frames(topic).add(message, static=topic.name.endswith("_static"))
        return [pose for reader in self.topics.get(topic, ()) if (pose := reader.read(topic, message))]
