"""Records the graph as a standard rosbag2."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from rclpy.serialization import serialize_message
from rclpy.time import Time

from cav_corridor_ros.bags import BagWriter
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, message_class, spin
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.wire.odometry import fill_odometry
from cav_corridor_ros.wire.poses import Poses
from cav_corridor_ros.wire.topics import (
    CONTACTS,
    FLEET,
    NOTICES,
    ODOMETRY,
    RECORDING,
    ROAD,
    SCENARIO,
    TF,
    Topic,
    is_plain,
    recorded_topics,
    scan_input,
    sensor_topics,
)

PERIOD = 0.25  # s; as much is lost if the recorder is killed
POLLING_PERIOD = 0.01  # s, where a message's time of arrival is only the time at which we take it


class Recorder(Host):
    def __init__(self) -> None:
        super().__init__("recorder")
        folder = self.parameter("bag", "", "the folder of the new bag")
        if not folder:
            raise InputError("the recorder has no folder; add -p bag:=FOLDER")
        profiles = dict.fromkeys((FLEET, NOTICES, CONTACTS, ROAD, SCENARIO), qos.HISTORY)
        for topics in self.topics.values():
            profiles |= dict.fromkeys((topics.schedule, topics.plan, topics.acceleration), qos.HISTORY)
            profiles[topics.report] = qos.RELIABLE_BACKLOG
        self._poses = Poses(self.scenario)
        readers = {topic: [profiles.get(topic, qos.BACKLOG)] for topic in recorded_topics(self.scenario)}
        for name, interface in self.scenario.interfaces.items():
            # Other people's nodes write these topics, and a best-effort reader matches any writer.
            own = sensor_topics(interface)
            readers |= {topic: qos.for_sensor(own, topic, qos.BACKLOG) for topic in own if topic}
            if own.pose.type == TF:
                readers[own.pose] = [qos.SHARED_BACKLOG]
            if scan_input(name) in readers:
                readers[scan_input(name)] = [qos.HISTORY]
            if not is_plain(interface):
                self._poses.follow(name)
                del readers[self.topics[name].odometry]
        self._inboxes = {
            topic: [self.inbox(topic, each, partial(self._poses.hear, topic)) for each in wanted]
            for topic, wanted in readers.items()
        }
        self._batch: list[tuple[int, Topic, bytes]] = []
        self._polling = False
        self._located = message_class(ODOMETRY)()
        self._bag = BagWriter(Path(folder), self.scenario)
        self._failed = False
        self.every(PERIOD, self._write)
        self._recording = self.publisher(RECORDING, qos.LATCHED)
        self._roll_call = self.every(PERIOD, self._announce_once_connected)

    def close(self) -> None:
        self._write()
        self._attempt(self._bag.close)

    def _announce_once_connected(self) -> None:
        poses = (sensor_topics(interface).pose for interface in self.scenario.interfaces.values())
        if all(self._inboxes[topic][0].has_publisher for topic in poses):
            self._recording.publish(message_class(RECORDING.type)())
            self._roll_call.cancel()

    def _collect(self) -> None:
        for topic, inboxes in self._inboxes.items():
            arrivals = {data: arrival for inbox in inboxes[:-1] for arrival, data in inbox.take_raw()}
            taken = inboxes[-1].take_raw()
            for _, data in taken if arrivals else ():
                arrivals.pop(data, None)  # both readers heard it
            taken += [(arrival, data) for data, arrival in arrivals.items()]
            self._batch += [(arrival, topic, data) for arrival, data in taken]
            if not (inboxes[-1].timed or self._polling):
                self._polling = True
                self.every(POLLING_PERIOD, self._collect)

    def _write(self) -> None:
        self._collect()
        batch, self._batch = sorted(self._batch, key=lambda entry: entry[0]), []

        def write_batch() -> None:
            for arrival, topic, data in batch:
                self._bag.write(topic.name, topic.type, arrival, data)
                if topic in self._poses.topics:
                    for pose in self._inboxes[topic][-1].parse(data) or ():
                        self._bag.write(*self.topics[pose.vehicle].odometry, arrival, self._serialized(pose))
            self._bag.flush()

        self._attempt(write_batch)

    def _serialized(self, pose: Odometry) -> bytes:
        self._located.header.stamp = Time(nanoseconds=max(round(pose.stamp * 1e9), 0)).to_msg()
        fill_odometry(self._located, pose)
        return bytes(serialize_message(self._located))

    def _attempt(self, action: Callable[[], None]) -> None:
        """A full disk ends the recording, and not the experiment."""
        if not self._failed:
            try:
                action()
            except OSError as error:
                self._failed = True
                self.get_logger().error(f"recording has stopped, and the bag ends here: {error}")


def main() -> int:
    return spin(Recorder)


if __name__ == "__main__":
    sys.exit(main())
