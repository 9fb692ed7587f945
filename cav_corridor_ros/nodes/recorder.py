"""Records the graph as a standard rosbag2."""

from __future__ import annotations

import sys
from collections.abc import Callable
from pathlib import Path

from cav_corridor_ros.bags import BagWriter
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, message_class, spin
from cav_corridor_ros.wire.topics import CONTACTS, FLEET, NOTICES, RECORDING, ROAD, SCENARIO, recorded_topics

PERIOD = 0.25  # s; as much is lost if the recorder is killed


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
        # Other people's nodes write the remaining topics, and a best-effort reader matches any writer.
        self._inboxes = {
            topic: self.inbox(topic, profiles.get(topic, qos.BACKLOG), read=lambda message: message)
            for topic in recorded_topics(self.scenario)
        }
        self._bag = BagWriter(Path(folder), self.scenario)
        self._failed = False
        self.every(PERIOD, self._write)
        self._recording = self.publisher(RECORDING, qos.LATCHED)
        self._roll_call = self.every(PERIOD, self._announce_once_connected)

    def close(self) -> None:
        self._write()
        self._attempt(self._bag.close)

    def _announce_once_connected(self) -> None:
        if all(self._inboxes[topics.odometry].has_publisher for topics in self.topics.values()):
            self._recording.publish(message_class(RECORDING.type)())
            self._roll_call.cancel()

    def _write(self) -> None:
        batch = [
            (arrival, topic, data)
            for topic, inbox in self._inboxes.items()
            for arrival, data in inbox.take_raw()
        ]

        def write_batch() -> None:
            for arrival, topic, data in sorted(batch, key=lambda entry: entry[0]):
                self._bag.write(topic.name, topic.type, arrival, data)
            self._bag.flush()

        self._attempt(write_batch)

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
