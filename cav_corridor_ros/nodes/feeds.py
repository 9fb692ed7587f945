"""A node's subscriptions to cars' poses and scans."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from rclpy.qos import QoSProfile

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.inbox import Inbox
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.vehicle.scan import Scan
from cav_corridor_ros.wire.frames import Frames
from cav_corridor_ros.wire.poses import Poses
from cav_corridor_ros.wire.scans import decode_scan
from cav_corridor_ros.wire.topics import TF, Topic, sensor_topics

if TYPE_CHECKING:
    from cav_corridor_ros.nodes.host import Host


class PoseFeeds:
    """One subscription to each topic, however many of the cars that the node follows are on it."""

    def __init__(self, node: Host) -> None:
        self._node, self._poses = node, Poses(node.scenario)
        self._inboxes: dict[Topic, list[Inbox[list[Odometry]]]] = {}
        self._unread: dict[str, deque[Odometry]] = {}

    def open(self, car: str, profile: QoSProfile, wake: Callable[[], None] | None) -> None:
        """`wake` is called at each message that paces the car's pose, unless all cars' frames come there."""
        self._poses.follow(car)
        self._unread[car] = deque(maxlen=profile.depth)
        own, topics = sensor_topics(self._node.scenario.interfaces[car]), self._poses.readers[car].topics
        for topic in topics:
            if topic not in self._inboxes:
                wakes = wake if topic == topics[-1] and topic.type != TF else None
                read = partial(self._poses.hear, topic)
                self._inboxes[topic] = [
                    self._node.inbox(topic, each, read, wakes) for each in qos.for_sensor(own, topic, profile)
                ]

    def close(self, car: str) -> None:
        self._poses.forget(car)
        del self._unread[car]
        for topic in self._inboxes.keys() - self._poses.topics.keys():
            for inbox in self._inboxes.pop(topic):
                inbox.close()

    def inboxes(self, car: str) -> list[Inbox[list[Odometry]]]:
        """The wheels come first: after a stall, a fix must not be laid on wheels that are older than it."""
        reader = self._poses.readers[car]
        topics = sorted(reader.topics, key=lambda topic: topic != reader.sensors.wheels)
        return [inbox for topic in topics for inbox in self._inboxes[topic]]

    def unread(self, car: str) -> deque[Odometry]:
        for inbox in self.inboxes(car):
            for poses in inbox.take():
                for pose in poses:
                    self._unread[pose.vehicle].append(pose)
        return self._unread[car]


class PoseInbox:
    """One car's poses, read like an `Inbox`. A node has at most one for each car."""

    def __init__(
        self, feeds: PoseFeeds, car: str, profile: QoSProfile, wake: Callable[[], None] | None
    ) -> None:
        self._feeds, self._car = feeds, car
        feeds.open(car, profile, wake)

    @property
    def dropped(self) -> int:
        return sum(inbox.dropped for inbox in self._feeds.inboxes(self._car))

    def has_news(self) -> bool:
        return bool(self._feeds.unread(self._car))

    def take(self) -> list[Odometry]:
        unread = self._feeds.unread(self._car)
        return [unread.popleft() for _ in range(len(unread))]

    def close(self) -> None:
        self._feeds.close(self._car)


class ScanInbox:
    def __init__(self, node: Host, car: str) -> None:
        interface, frames = node.scenario.interfaces[car], Frames()
        topics = sensor_topics(interface)
        assert topics.scan and topics.static
        read = partial(decode_scan, car=node.corridor.by_name[car], interface=interface, frames=frames)
        self._static = node.inbox(topics.static, qos.HISTORY, partial(frames.add, static=True))
        self._scans = node.inbox(topics.scan, qos.NEWEST, read)

    def take(self) -> list[Scan]:
        """The newest, if one has come."""
        self._static.take()
        return self._scans.take()
