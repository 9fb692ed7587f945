import multiprocessing
import os
import resource
import signal

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import StoragePlugin, Writer

from cav_corridor_ros import __version__
from cav_corridor_ros.bags import BagWriter, read_run
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import SCENARIO


@pytest.fixture(scope="module")
def demo():
    return load_scenario("demo")


@pytest.fixture
def messages(drive):
    return drive("/car1/ground_truth")


@pytest.fixture
def bag(demo, messages, tmp_path):
    writer = BagWriter(tmp_path / "bag", demo)
    for message in messages:
        writer.write(*message)
    writer.close()
    return tmp_path / "bag"


def test_a_stranger_reads_it_by_its_own_definitions(bag, demo):
    with AnyReader([bag]) as reader:
        first, *rest = (reader.deserialize(data, source.msgtype) for source, _, data in reader.messages())
    assert (first.version, first.text) == (__version__, demo.text)
    assert rest[-1].pose.pose.position.x == pytest.approx(19.9)
    with (bag / "bag_0.mcap").open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        assert sum(1 for _ in reader.iter_messages()) == 201


def test_the_metadata_has_what_humble_and_jazzy_demand(bag):
    """As in rosbag2_storage: metadata_io.cpp and rosbag2_transport's qos.cpp (Humble), yaml.hpp (Jazzy)."""
    metadata = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    assert metadata["version"] == 8
    assert isinstance(metadata["custom_data"], dict)
    for key in ("storage_identifier", "compression_format", "compression_mode", "ros_distro"):
        assert isinstance(metadata[key], str)
    for part in (metadata, *metadata["files"]):
        assert part["duration"]["nanoseconds"] == pytest.approx(9.95e9)
        assert part["starting_time"]["nanoseconds_since_epoch"] > 0
        assert part["message_count"] == 201
    assert metadata["relative_file_paths"] == [metadata["files"][0]["path"]] == ["bag_0.mcap"]

    durability = {}
    for entry in metadata["topics_with_message_count"]:
        topic = entry["topic_metadata"]
        assert topic["type_description_hash"].startswith("RIHS01_")
        (qos,) = yaml.safe_load(topic["offered_qos_profiles"])
        assert all(type(qos[key]) is int for key in ("history", "depth", "reliability", "liveliness"))
        assert all(
            set(qos[key]) == {"sec", "nsec"} for key in ("deadline", "lifespan", "liveliness_lease_duration")
        )
        assert qos["avoid_ros_namespace_conventions"] is False
        durability[topic["name"]] = qos["durability"]
    assert (durability["/car1/plan"], durability["/car1/drive"]) == (1, 2)


def test_an_earlier_recording_is_never_overwritten(bag, demo):
    with pytest.raises(InputError, match="earlier recording"):
        BagWriter(bag, demo)


def record_until_it_fails(folder, scenario, messages, room, flushed):
    if room:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    writer = BagWriter(folder, scenario)
    try:
        for number, message in enumerate(messages[:-5], 1):
            writer.write(*message)
            if number % 10 == 0:
                writer.flush()
                flushed.value = number
    except OSError:
        writer.close()
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.parametrize("disk_fills", [False, True])
def test_a_recording_that_is_cut_off_keeps_all_that_was_flushed(demo, drive, tmp_path, disk_fills):
    messages = drive("/car1/ground_truth", np.arange(0, 60, 0.05))
    context = multiprocessing.get_context("fork")
    flushed = context.Value("i", 0, lock=False)
    arguments = tmp_path / "bag", demo, messages, 50_000 if disk_fills else None, flushed
    recorder = context.Process(target=record_until_it_fails, args=arguments)
    recorder.start()
    recorder.join()
    assert recorder.exitcode == (1 if disk_fills else -signal.SIGKILL)

    log = read_run(tmp_path / "bag")
    assert 100 < flushed.value <= len(log.tracks[0].t)
    assert log.scenario.text == demo.text
    assert "cut off" in log.warnings[0]


def test_messages_of_another_version_are_refused(bag, tmp_path):
    writer = Writer(tmp_path / "newer", version=8, storage_plugin=StoragePlugin.MCAP)
    with open_bag(bag) as ours, writer:
        definition = "string version\nstring name\nstring text\nstring more"
        connection = writer.add_connection(*SCENARIO, msgdef=definition, rihs01="RIHS01_" + 64 * "0")
        for _, time_ns, data in ours.raw_messages([SCENARIO]):
            writer.write(connection, time_ns, data)
    with pytest.raises(InputError, match="read it with the version that recorded it"):
        read_run(tmp_path / "newer")
