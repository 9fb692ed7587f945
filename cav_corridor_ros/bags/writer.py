"""Writes a rosbag2 that survives being cut off.

The file is written with `mcap`, because the writer of `rosbags` cannot flush.
"""

from __future__ import annotations

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from cav_corridor_ros import __version__
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import SCENARIO, Topic, recorded_topics

FILE_NAME = "bag_0.mcap"
# The last version that gives QoS as a string of numbered policies, which is all that Humble can read.
METADATA_VERSION = 8
LATCHED = ("Scenario", "Notice", "Fleet", "Schedule", "Plan", "AccelerationCommand", "ScanInput")
KEEP_LAST, RELIABLE, TRANSIENT_LOCAL, VOLATILE, AUTOMATIC = 1, 1, 1, 2, 1  # as rmw numbers them


@dataclass
class _Channel:
    number: int
    description: dict[str, str]  # rosbag2's topic metadata
    count: int = 0


class BagWriter:
    """Makes `folder` a bag that holds the scenario. What was written before the last `flush` is safe."""

    def __init__(self, folder: str | Path, scenario: Scenario) -> None:
        self._folder = Path(folder)
        self._folder.mkdir(parents=True, exist_ok=True)
        if any(self._folder.iterdir()):
            raise InputError(f"{self._folder}: it holds an earlier recording; choose another folder")
        self._file = (self._folder / FILE_NAME).open("xb")
        self._mcap = Writer(self._file)
        self._mcap.start(profile="ros2", library=f"cav-corridor {__version__}")
        self._schemas: dict[str, int] = {}
        self._channels: dict[Topic, _Channel] = {}
        self._span: tuple[int, int] | None = None
        message = typestore().types[SCENARIO.type](
            version=__version__, name=scenario.name, text=scenario.text
        )
        self._scenario = bytes(typestore().serialize_cdr(message, SCENARIO.type))
        for topic in recorded_topics(scenario):
            self._add_channel(topic)

    def write(self, topic: str, type_name: str, time_ns: int, cdr_bytes: bytes) -> None:
        if self._span is None:
            self._begin(time_ns)
        if not cdr_bytes.startswith(self._scenario):  # which the bag begins with already
            self._append(Topic(topic, type_name), time_ns, cdr_bytes)

    def flush(self) -> None:
        self._mcap.flush()  # type: ignore[no-untyped-call]

    def close(self) -> None:
        if self._file.closed:
            return
        with self._file:
            if self._span is None:
                self._begin(time.time_ns())
            self._mcap.add_metadata("rosbag2", {"serialized_metadata": yaml.safe_dump(self._metadata())})
            self._mcap.finish()  # type: ignore[no-untyped-call]
        self._write_metadata()

    def _begin(self, time_ns: int) -> None:
        """From here on the folder is a bag, whatever becomes of this process."""
        self._append(SCENARIO, time_ns, self._scenario)
        self.flush()
        self._write_metadata()

    def _append(self, topic: Topic, time_ns: int, data: bytes) -> None:
        channel = self._channels.get(topic) or self._add_channel(topic)
        self._mcap.add_message(channel.number, log_time=time_ns, data=data, publish_time=time_ns)
        channel.count += 1
        first, last = self._span or (time_ns, time_ns)
        self._span = min(first, time_ns), max(last, time_ns)

    def _add_channel(self, topic: Topic) -> _Channel:
        if topic.type not in self._schemas:
            definition, _ = typestore().generate_msgdef(topic.type, ros_version=2)
            self._schemas[topic.type] = self._mcap.register_schema(topic.type, "ros2msg", definition.encode())
        qos, type_hash = _offered_qos(topic), typestore().hash_rihs01(topic.type)
        number = self._mcap.register_channel(
            topic.name,
            "cdr",
            self._schemas[topic.type],
            {"offered_qos_profiles": qos, "topic_type_hash": type_hash},
        )
        description = {
            "name": topic.name,
            "type": topic.type,
            "serialization_format": "cdr",
            "offered_qos_profiles": qos,
            "type_description_hash": type_hash,
        }
        self._channels[topic] = _Channel(number, description)
        return self._channels[topic]

    def _metadata(self) -> dict[str, Any]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, Any]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": sum(channel.count for channel in self._channels.values()),
            }

        return {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": channel.description, "message_count": channel.count}
                for channel in self._channels.values()
            ],
            "compression_format": "",  # MCAP compresses its own chunks, unknown to rosbag2
            "compression_mode": "",
            "relative_file_paths": [FILE_NAME],
            "files": [{"path": FILE_NAME, **extent()}],
            "custom_data": {"cav_corridor_version": __version__},
            "ros_distro": "",
        }

    def _write_metadata(self) -> None:
        partial = self._folder / "metadata.yaml.partial"
        try:
            text = yaml.safe_dump({"rosbag2_bagfile_information": self._metadata()}, sort_keys=False)
            partial.write_text(text, encoding="utf-8")
            partial.replace(self._folder / "metadata.yaml")
        finally:
            partial.unlink(missing_ok=True)


def _offered_qos(topic: Topic) -> str:
    """What `ros2 bag play` will offer. Our nodes would not hear a latched topic that is played volatile."""
    latched = topic.type.removeprefix("cav_corridor_ros/msg/") in LATCHED or topic.name.endswith("tf_static")
    profile = {
        "history": KEEP_LAST,
        "depth": 10,
        "reliability": RELIABLE,
        "durability": TRANSIENT_LOCAL if latched else VOLATILE,
        "liveliness": AUTOMATIC,
        **{policy: {"sec": 0, "nsec": 0} for policy in ("deadline", "lifespan", "liveliness_lease_duration")},
        "avoid_ros_namespace_conventions": False,
    }
    return yaml.safe_dump([profile], sort_keys=False)
