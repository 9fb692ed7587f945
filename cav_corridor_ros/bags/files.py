"""Finds a bag's storage files, and makes a readable copy of any that is compressed or was cut off."""

from __future__ import annotations

import re
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path, PurePosixPath

import yaml
import zstandard
from mcap.records import Channel, Message, Schema
from mcap.stream_reader import StreamReader
from mcap.writer import Writer

from cav_corridor_ros.errors import InputError

SUFFIXES = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
MCAP_MAGIC = b"\x89MCAP0\r\n"
ROS1_MAGIC = b"#ROSBAG V2.0"
SQLITE_MAGIC = b"SQLite format 3\0"
LARGEST_RECORD = 2**30  # bytes; a length beyond this is damage


def find_files(path: Path, warnings: list[str]) -> list[Path]:
    """In order of recording. The folder is listed, because a killed recorder leaves no true metadata."""
    if not path.exists():
        raise InputError(f"{path}: no such bag; give a rosbag2 folder, or an .mcap, .db3 or .bag file")
    if path.is_file() and path.name != "metadata.yaml":
        return [path]
    folder = path if path.is_dir() else path.parent
    if (folder / "bag").is_dir():
        folder = folder / "bag"
    visible = [file for file in folder.iterdir() if file.name[0] != "."]
    files = [file for file in visible if file.name.lower().endswith(SUFFIXES)]
    # Playing a compressed bag leaves each file beside its archive.
    by_name = {file.name.removesuffix(".zstd"): file for file in sorted(files)}
    if not by_name:
        raise InputError(
            f"{folder}: no .mcap or .db3 file here; give the folder of one rosbag2, or one ROS 1 .bag"
        )
    warnings += [
        f"{name} is listed in metadata.yaml but missing" for name in _listed(folder) if name not in by_name
    ]
    return [by_name[name] for name in sorted(by_name, key=lambda name: re.sub(r"\d+", _padded, name))]


def _padded(number: re.Match[str]) -> str:
    return number[0].zfill(20)


def _listed(folder: Path) -> list[str]:
    with suppress(OSError, yaml.YAMLError, LookupError, TypeError, ValueError, RecursionError):
        metadata = yaml.safe_load((folder / "metadata.yaml").read_bytes())["rosbag2_bagfile_information"]
        return [PurePosixPath(name).name.removesuffix(".zstd") for name in metadata["relative_file_paths"]]
    return []


def readable(file: Path, scratch: Path, warnings: list[str]) -> Path:
    """The file itself, or a stand-in under `scratch`. The user's file is never changed."""
    name = file.name
    scratch.mkdir()
    if file.suffix.lower() == ".zstd":
        with file.open("rb") as packed, (scratch / "unpacked").open("wb") as unpacked:
            zstandard.ZstdDecompressor().copy_stream(packed, unpacked)
        file = scratch / "unpacked"
    with file.open("rb") as stream:
        start = stream.read(len(SQLITE_MAGIC))
        stream.seek(max(0, file.stat().st_size - len(MCAP_MAGIC)))
        end = stream.read()

    if start.startswith(MCAP_MAGIC) and end != MCAP_MAGIC:
        warnings.append(f"{name} was cut off while it was being recorded; what came before is intact")
        return _salvage(file, scratch / "salvaged.mcap")
    if start.startswith(MCAP_MAGIC):
        return _renamed(file, scratch / "file.mcap")
    if start.startswith(ROS1_MAGIC):
        return _renamed(file, scratch / "file.bag")
    if start != SQLITE_MAGIC:
        raise ValueError("it is neither MCAP, sqlite3 nor a ROS 1 bag" if start else "it is empty")
    if file.with_name(f"{file.name}-wal").exists():
        return _with_journal(file, scratch / "file.db3")
    return _renamed(file, scratch / "file.db3")


def _renamed(file: Path, link: Path) -> Path:
    """`rosbags` goes by the suffix, and puts the path into a URI without escaping it."""
    if file.suffix == link.suffix and not set("?#%").intersection(str(file)):
        return file
    link.symlink_to(file.resolve())
    return link


def _with_journal(file: Path, copy: Path) -> Path:
    """A killed recorder leaves its last messages in the write-ahead log, which `rosbags` ignores."""
    for ending in ("", "-wal"):
        shutil.copyfile(f"{file}{ending}", f"{copy}{ending}")
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode=DELETE")
    return copy


def _salvage(file: Path, copy: Path) -> Path:
    """Copies every whole record, and adds the index that the recorder did not live to write."""
    schemas = {0: 0}  # old numbers to new; 0 stands for none
    channels: dict[int, int] = {}
    with file.open("rb") as source, copy.open("wb") as target:
        writer = Writer(target)
        writer.start(profile="ros2")
        records = StreamReader(source, validate_crcs=True, record_size_limit=LARGEST_RECORD).records
        while True:
            try:
                record = next(records)
            except Exception:  # A torn record fails in whichever parser or decompressor meets it.
                break
            if isinstance(record, Message) and record.channel_id in channels:
                writer.add_message(
                    channels[record.channel_id], record.log_time, record.data, record.publish_time
                )
            elif isinstance(record, Schema) and record.id not in schemas:
                schemas[record.id] = writer.register_schema(record.name, record.encoding, record.data)
            elif isinstance(record, Channel) and record.id not in channels:
                schema = schemas[record.schema_id]
                channels[record.id] = writer.register_channel(record.topic, record.message_encoding, schema)
        writer.finish()  # type: ignore[no-untyped-call]
    return copy
