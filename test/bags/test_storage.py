"""Every way in which rosbag2 stores the same messages gives the same run."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress

import numpy as np
import pytest

from cav_corridor_ros.bags import read_run
from cav_corridor_ros.errors import InputError

STORAGES = ["MCAP", "SQLITE3"]


def assert_whole(path):
    log = read_run(path, size=(1, 0.5))
    assert log.warnings == []
    assert log.tracks[0].x == pytest.approx(np.arange(200) / 10)


def data_file(folder):
    return next(file for file in folder.iterdir() if file.suffix != ".yaml")


@pytest.mark.parametrize("compression", ["NONE", "FILE", "MESSAGE"])
@pytest.mark.parametrize("storage", STORAGES)
def test_folders_and_bare_files(foreign_bag, drive, tmp_path, storage, compression):
    folder = foreign_bag(drive(), storage, compression).rename(tmp_path / "lap #2, 50%?")
    for path in (folder, folder / "metadata.yaml", data_file(folder)):
        assert_whole(path)


@pytest.mark.parametrize("storage", STORAGES)
def test_a_split_bag_with_no_metadata(foreign_bag, drive, tmp_path, storage):
    messages, folder = drive(), tmp_path / "split"
    folder.mkdir()
    for number, first in ((9, 0), (10, 100)):
        part = data_file(foreign_bag(messages[first : first + 100], storage, name=f"run_{number}"))
        shutil.move(part, folder)
    assert_whole(folder)


def test_missing_and_empty_parts_are_named_and_lose_no_other(foreign_bag, drive):
    folder = foreign_bag(drive())
    (folder / "foreign.mcap").rename(folder / "other_0.mcap")
    (folder / "other_1.mcap").touch()
    log = read_run(folder, size=(1, 0.5))
    assert log.warnings == [
        "foreign.mcap is listed in metadata.yaml but missing",
        "other_1.mcap cannot be read: it is empty",
    ]
    assert len(log.tracks[0].t) == 200


def test_messages_still_in_the_write_ahead_log(foreign_bag, drive, tmp_path):
    messages = drive()
    folder = foreign_bag(messages[:50], "SQLITE3")
    with closing(sqlite3.connect(data_file(folder))) as database:
        database.execute("PRAGMA journal_mode=WAL")
        rows = [message[2:] for message in messages[50:]]
        database.executemany("INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", rows)
        database.commit()
        shutil.copytree(folder, tmp_path / "killed")
    assert_whole(tmp_path / "killed")


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("absent", None, "no such bag"),
        ("old.bag", b"#ROSBAG V2.0\n", "rosbag reindex"),
        ("notes.mcap", b"not a bag", "neither MCAP, sqlite3 nor"),
        ("metadata.yaml", b"", "no .mcap or .db3"),
    ],
)
def test_what_is_no_bag_is_refused_with_the_cause(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_run(tmp_path / name)


@pytest.mark.parametrize("storage", STORAGES)
def test_damage_anywhere_is_read_around_or_refused(foreign_bag, drive, storage):
    file = data_file(foreign_bag(drive(t=np.arange(30) / 10), storage))
    intact, chance, read = file.read_bytes(), random.Random(1), 0
    for trial in range(60):
        damaged = bytearray(intact[: chance.randrange(len(intact))] if trial % 4 == 0 else intact)
        for _ in range(20):
            damaged[chance.randrange(len(damaged))] = chance.randrange(256)
        file.write_bytes(damaged)
        with suppress(InputError):
            (track,) = read_run(file).tracks
            assert np.isfinite([track.t, track.x, track.y, track.yaw, track.speed, track.acceleration]).all()
            read += 1
    assert read >= 10
