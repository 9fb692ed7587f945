"""Small bags that once cost a traceback, or all the memory or time."""

import tracemalloc

import numpy as np
import pytest
import zstandard

from cav_corridor_ros.bags import read_run, reader
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.errors import InputError

EPOCH, TF = 1_750_000_000, "tf2_msgs/msg/TFMessage"
T = np.arange(0, 10, 0.05)


def test_a_clock_that_is_set_while_recording_is_refused_with_the_place(foreign_bag, drive):
    times = np.where(T < 4, 100, EPOCH) + T
    with pytest.raises(InputError, match=r"/car/odom has only 200 poses .* gap after (3\.9|4\.0) s"):
        read_run(foreign_bag(drive(stamp=times, received=times)))


@pytest.mark.filterwarnings("error")
def test_an_absurd_speed_counts_as_none(foreign_bag, drive):
    (track,) = read_run(foreign_bag(drive(speed=np.where(T < 5, 1e308, -1e308)))).tracks
    assert track.speed == pytest.approx(2, abs=0.01)


def test_a_message_that_unpacks_without_end_is_cut_off(foreign_bag, drive, monkeypatch):
    monkeypatch.setattr(reader, "LARGEST_MESSAGE", 2**20)
    messages = drive()
    messages[50] = *messages[50][:3], zstandard.compress(b"\xff" * 2**26)
    bag = foreign_bag(messages)
    tracemalloc.start()
    log = read_run(bag)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(log.tracks[0].t), peak < 2**25) == (len(T) - 1, True)


@pytest.mark.parametrize(
    "links",
    [
        [(f"f{level}", f"f{level + 1}") for level in range(1500)],
        [(f"{a}{level}", f"{b}{level + 1}") for level in range(40) for a in "ab" for b in "ab"],
    ],
    ids=["chain", "lattice"],
)
def test_a_tangle_of_frames_does_not_hide_the_car(foreign_bag, drive, links):
    def make(name, *values):
        return typestore().types[name.replace("/", "/msg/")](*values)

    def sent(topic, pairs):
        level = make("geometry_msgs/Quaternion", 0, 0, 0, 1)
        still = make("geometry_msgs/Transform", make("geometry_msgs/Vector3", 0, 0, 0), level)
        stamp = make("builtin_interfaces/Time", EPOCH, 0)
        transforms = [
            make("geometry_msgs/TransformStamped", make("std_msgs/Header", stamp, parent), child, still)
            for parent, child in pairs
        ]
        return (
            topic,
            TF,
            EPOCH * 10**9,
            bytes(typestore().serialize_cdr(typestore().types[TF](transforms), TF)),
        )

    messages = [*drive(), sent("/tf_static", links), sent("/tf", [("base_link", "wheel")])]
    assert [track.vehicle for track in read_run(foreign_bag(messages)).tracks] == ["car"]


@pytest.mark.parametrize(("storage", "compression"), [("MCAP", "NONE"), ("SQLITE3", "FILE")])
def test_file_names_in_capitals(foreign_bag, drive, storage, compression):
    bag = foreign_bag(drive(), storage, compression)
    for file in list(bag.iterdir()):
        file.rename(file.with_name(file.name.upper()))
    assert read_run(bag).tracks[0].x == pytest.approx(2 * T)
