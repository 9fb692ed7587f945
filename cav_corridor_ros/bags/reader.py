"""Reads the messages of a bag in any storage, as far as it is intact."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import zstandard
from rosbags.interfaces import Connection, MessageDefinitionFormat
from rosbags.rosbag1 import Reader as Ros1Reader
from rosbags.rosbag1 import ReaderError as Ros1Error
from rosbags.rosbag2 import Reader
from tqdm import tqdm

from cav_corridor_ros import __version__
from cav_corridor_ros.bags.files import find_files, readable
from cav_corridor_ros.bags.typestore import matches_ours, typestore
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import SCENARIO, TF, Topic, rooted

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
LARGEST_MESSAGE, PIECE = 2**27, 2**16  # bytes


def _unpacked(data: bytes) -> bytes:
    """A few bytes can stand for gigabytes. What is cut off here then counts as malformed."""
    pieces = zstandard.ZstdDecompressor().read_to_iter(data, write_size=PIECE)
    return b"".join(islice(pieces, LARGEST_MESSAGE // PIECE))


def _topic_of(connection: Connection) -> Topic:
    """ROS 1 may leave the first slash out, and has an older name for TF's message."""
    return Topic(rooted(connection.topic), connection.msgtype.replace("tf/msg/tfMessage", TF))


class Bag:
    """`counts` has each topic that holds messages. `warnings` grows as damage is met."""

    def __init__(self, path: Path, readers: Mapping[str, Reader | Ros1Reader], warnings: list[str]) -> None:
        self.path = path
        self.warnings = warnings
        self.counts: Counter[Topic] = Counter()
        self.version = "unknown"  # of the cav-corridor that recorded it, once `scenario` has been read
        self._readers = readers
        for reader in readers.values():
            for connection in reader.connections:
                if connection.msgcount:
                    self.counts[_topic_of(connection)] += connection.msgcount

    def raw_messages(self, topics: Collection[Topic]) -> Iterator[tuple[Topic, int, bytes]]:
        """Topic, time of receipt in ns, and CDR bytes."""
        for name, reader in self._readers.items():
            by_id = {each.id: _topic_of(each) for each in reader.connections}
            wanted = [each for each in reader.connections if by_id[each.id] in topics]
            try:
                for connection, time_ns, data in reader.messages(wanted) if wanted else ():
                    if isinstance(reader, Ros1Reader):
                        data = bytes(typestore().ros1_to_cdr(data, by_id[connection.id].type))
                    elif data[:4] == ZSTD_MAGIC:
                        data = _unpacked(data)
                    yield by_id[connection.id], time_ns, data
            except Exception as error:  # Damage fails in whichever parser or decompressor meets it.
                self.warn(f"{name} is damaged, and was read only up to there ({error})")

    def messages(self, topics: Collection[Topic]) -> Iterator[tuple[Topic, int, Any]]:
        """Deserialised. A long read shows its progress on a terminal."""
        deserialise = typestore().deserialize_cdr
        total = sum(self.counts[topic] for topic in topics)
        progress = tqdm(self.raw_messages(topics), "reading", total, leave=False, disable=None)
        for topic, time_ns, data in progress:
            try:
                message = deserialise(data, topic.type)
            except Exception:  # What `rosbags` raises for bad bytes differs from version to version.
                self.warn(f"{topic.name} has malformed messages, which were skipped")
            else:
                yield topic, time_ns, message

    def scenario(self, overrides: Mapping[str, Any] | None = None) -> Scenario | None:
        """The scenario that was run, if the bag holds it."""
        from cav_corridor_ros.scenario import parse_scenario

        published = [message for _, _, message in self.messages([SCENARIO])]
        if published:
            self.version = published[-1].version
        self._check_definitions()
        if not published:
            return None
        if len({message.text for message in published}) > 1:
            self.warn("the bag holds several scenarios; the last was used")
        if self.version != __version__:
            self.warn(f"recorded by cav-corridor {self.version}, and read by {__version__}")
        return parse_scenario(
            published[-1].text, source=f"{self.path} ({SCENARIO.name})", overrides=overrides
        )

    def _check_definitions(self) -> None:
        definitions = {
            connection.msgtype: connection.msgdef.data
            for reader in self._readers.values()
            for connection in reader.connections
            if connection.msgtype.startswith("cav_corridor_ros/")
            and connection.msgdef.format == MessageDefinitionFormat.MSG
        }
        for type_name, definition in definitions.items():
            if not matches_ours(type_name, definition):
                raise InputError(
                    f"{self.path}: its {type_name} differs from that of cav-corridor {__version__}; "
                    f"read it with the version that recorded it ({self.version})"
                )

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)


@contextmanager
def open_bag(path: str | Path) -> Iterator[Bag]:
    """A rosbag2 folder, a run folder, a bare .mcap or .db3 file, or a ROS 1 bag."""
    warnings: list[str] = []
    readers: dict[str, Reader | Ros1Reader] = {}
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(TemporaryDirectory(prefix="cav-corridor-")))
        for number, file in enumerate(find_files(Path(path), warnings)):
            try:
                copy = readable(file, scratch / str(number), warnings)
                if copy.suffix == ".bag":
                    readers[file.name] = stack.enter_context(Ros1Reader(copy))
                else:
                    readers[file.name] = stack.enter_context(Reader(copy))
            except Ros1Error as error:
                raise InputError(
                    f"{file}: {error} `rosbag reindex` mends a ROS 1 bag that was cut off"
                ) from None
            except Exception as error:  # One bad file of a split bag must not lose the others.
                warnings.append(f"{file.name} cannot be read: {error}")
        if not readers:
            raise InputError(f"{path}: {warnings[-1]}; give a rosbag2 folder, or an .mcap, .db3 or .bag file")
        yield Bag(Path(path), readers, warnings)
