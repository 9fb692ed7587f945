"""Times `cav-corridor analyze` beside `rosbags` merely deserialising the same bag.

The bag is `testbed`, with its 6 cars at 50 Hz. It is measured whole, and again with only its odometry, which
is the harder case because no message can be skipped.
"""

import argparse
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

DESERIALISE = """
import pathlib, sys
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as reader:
    for connection, _, data in reader.messages():
        reader.deserialize(data, connection.msgtype)
"""


def make_bags(whole: Path, odometry: Path, seconds: float) -> None:
    from recording import record
    from rosbags.rosbag2 import Reader, StoragePlugin, Writer

    from cav_corridor_ros.bags.typestore import typestore
    from cav_corridor_ros.scenario import load_scenario

    record(load_scenario("testbed", duration=seconds), whole, seconds)
    with Reader(whole) as reader, Writer(odometry, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        kept = [each for each in reader.connections if each.topic.endswith("/odom")]
        copies = {
            each.id: writer.add_connection(each.topic, each.msgtype, typestore=typestore()) for each in kept
        }
        for connection, time_ns, data in reader.messages(kept):
            writer.write(copies[connection.id], time_ns, data)


def measure(*arguments: str | Path) -> tuple[float, float]:
    """CPU seconds and peak MB of a Python process."""
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3600, help="the length of the recording")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the bags here, and use them again")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bags = [(args.keep or Path(scratch)) / f"{name}-{args.seconds:g}s" for name in ("whole", "odometry")]
        if not bags[0].exists():
            # In a process of its own, because a child's peak memory starts at its parent's.
            maker = multiprocessing.Process(target=make_bags, args=(*bags, args.seconds))
            maker.start()
            maker.join()
        print(f"{'bag':<16}{'rosbags s':>11}{'analyze s':>11}{'ratio':>7}{'peak MB':>9}{'report MB':>11}")
        for bag in bags:
            out = Path(scratch, "out", bag.name)
            peer, _ = measure("-c", DESERIALISE, bag)
            ours, memory = measure("-m", "cav_corridor_ros", "analyze", bag, "--out", out)
            report = (out / "report.html").stat().st_size / 1e6
            print(f"{bag.name:<16}{peer:>11.1f}{ours:>11.1f}{ours / peer:>7.2f}{memory:>9.0f}{report:>11.1f}")


if __name__ == "__main__":
    main()
