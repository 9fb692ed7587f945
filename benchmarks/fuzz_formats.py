"""For each format, a function that writes one case into a folder and returns the command that reads it.

With no `chance`, the sample stays whole.
"""

import contextlib
import functools
import json
import shutil
import tempfile
from pathlib import Path

import numpy as np
from fuzz_mutations import damaged_bytes, damaged_messages, damaged_text, damaged_xml, damaged_yaml
from PIL import Image
from recording import TYPES, blank, record
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_typestore

from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import TF, Topic

SAMPLES = Path(__file__).with_name("fuzz_samples")
SCHEMA = json.loads(bundled("scenario.schema.json").read_text(encoding="utf-8"))
IMAGES = "pgm", "png", "bmp", "jpg", "tif"


def _damage(file: Path, chance, structural=damaged_text) -> None:
    if chance is None:
        return
    text = file.read_text(encoding="utf-8")
    for _ in range(chance.choice([1, 1, 1, 2])):
        text = structural(chance, text)
    data = (damaged_text(chance, text) if chance.random() < 0.1 else text).encode()
    file.write_bytes(damaged_bytes(chance, data) if chance.random() < 0.1 else data)


def _text_format(command, samples, structural, options=()):
    """The command is given the first sample, which names the others."""

    def write(folder, chance):
        files = [Path(shutil.copy(SAMPLES / each, folder)) for each in samples]
        _damage(chance.choice(files) if chance else files[0], chance, structural)
        out = ["-o", str(folder / "out.yaml")] if command.startswith("import") else []
        return [command, str(files[0]), *out, *options]

    return write


def lab_floor() -> Image.Image:
    """A corridor 2 m wide round a block, in cells of 0.125 m."""
    cells = np.full((72, 88), 205, np.uint8)
    cells[2:70, 2:86], cells[4:68, 4:84], cells[20:52, 20:68] = 0, 254, 0
    return Image.fromarray(cells)


def grid(folder, chance):
    kind = chance.choice(IMAGES) if chance else IMAGES[0]
    keys, image = folder / "grid.yaml", folder / f"grid.{kind}"
    keys.write_text((SAMPLES / "grid.yaml").read_text().replace("pgm", kind))
    floor, roll = lab_floor(), chance.random() if chance else 0.0
    if roll > 0.7:
        for _ in range(chance.choice([1, 3, 30])):
            x, y, side = chance.randrange(88), chance.randrange(72), chance.choice([1, 5, 30])
            floor.paste(chance.choice([0, 254]), (x, y, x + side, y + chance.choice([1, side])))
        floor = floor.resize(chance.choice([floor.size] * 4 + [(1, 1), (2, 300), (200, 60)]))
    floor.save(image)
    if roll < 0.35:
        _damage(keys, chance, damaged_yaml)
    elif roll <= 0.7:
        image.write_bytes(damaged_bytes(chance, image.read_bytes()))
    return ["import-map", str(keys), "-o", str(folder / "out.yaml"), "--vehicles", "2"]


@functools.cache
def _our_messages():
    with tempfile.TemporaryDirectory() as folder:
        record(load_scenario(SAMPLES / "scenario.yaml", overrides={"flows": None}), Path(folder, "bag"), 1.5)
        with open_bag(Path(folder, "bag")) as bag:
            return [list(row) for row in bag.messages(bag.counts)]


@functools.cache
def _lab_messages():
    """One weaving car, as commands, wheel odometry, slow fixes and TF."""
    rows, place, yaw = [], 0j, 0.0
    for step in range(120):
        speed, steering = 1.0 + step // 30 % 2, 0.2 * float(np.sin(step / 8))
        place, yaw = place + speed * 0.05 * np.exp(1j * yaw), yaw + speed * 0.05 * steering / 0.33
        drive, odometry = blank("ackermann_msgs/msg/AckermannDriveStamped"), blank("nav_msgs/msg/Odometry")
        fix, link = (
            blank(f"geometry_msgs/msg/{kind}Stamped") for kind in ("PoseWithCovariance", "Transform")
        )
        drive.drive.speed, drive.drive.steering_angle, odometry.twist.twist.linear.x = speed, steering, speed
        pose = fix.pose.pose = odometry.pose.pose
        link.transform.rotation, link.child_frame_id = pose.orientation, "base_link"
        pose.orientation.z, pose.orientation.w = float(np.sin(yaw / 2)), float(np.cos(yaw / 2))
        for point in (pose.position, link.transform.translation):
            point.x, point.y = float(place.real), float(place.imag)
        time_ns = 10**18 + step * 50_000_000
        for message, frame in ((drive, ""), (odometry, "odom"), (fix, "map"), (link, "odom")):
            message.header.frame_id = frame
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(time_ns, 10**9)
        sent = {"/drive": drive, "/odom": odometry, "/tf": TYPES[TF]([link])}
        sent |= {} if step % 4 else {"/amcl_pose": fix}
        rows += [[Topic(name, each.__msgtype__), time_ns, each] for name, each in sent.items()]
    return rows


def _write_bag(path: Path, rows, storage: str) -> Path:
    """With the writers of `rosbags`. Returns the storage file."""
    if storage == "ROS1":
        writer, store = rosbag1.Writer(path := path.with_suffix(".bag")), _ros1_types()
    else:
        writer, store = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage]), None
    with writer:
        topics = sorted({row[0] for row in rows})
        connections = {each: writer.add_connection(*each, typestore=store or typestore()) for each in topics}
        for topic, time_ns, message in rows:
            with contextlib.suppress(Exception):  # a value that its field cannot hold
                data = typestore().serialize_cdr(message, topic.type)
                writer.write(
                    connections[topic], time_ns, typestore().cdr_to_ros1(data, topic.type) if store else data
                )
    return path if store else next(file for file in path.iterdir() if file.suffix != ".yaml")


@functools.cache
def _ros1_types():
    store = get_typestore(Stores.ROS1_NOETIC)
    store.register({name: kind for name, kind in typestore().fielddefs.items() if name not in store.types})
    return store


def _bag_format(messages, storage, commands):
    def write(folder, chance):
        rows, roll = list(map(list, messages())), chance.random() if chance else 1.0
        for _ in range(chance.choice([1, 2, 3]) if roll < 0.7 else 0):
            rows = damaged_messages(chance, rows)
        file = _write_bag(folder / "bag", rows, storage)
        if 0.7 <= roll < 1:
            file = chance.choice([file] * 4 + [*file.parent.glob("*.yaml")])
            for _ in range(chance.choice([1, 1, 5])):
                file.write_bytes(damaged_bytes(chance, file.read_bytes()))
        command = chance.choice(commands) if chance else commands[0]
        out = ["--out", str(folder / "out")] if command == "analyze" else []
        return [command, str(file if storage == "ROS1" else file.parent), *out]

    return write


FORMATS = {
    "scenario": _text_format("check", ["scenario.yaml"], functools.partial(damaged_yaml, schema=SCHEMA)),
    "problem": _text_format("plan", [bundled("problems", "example.yaml")], damaged_yaml),
    "track": _text_format("import-track", ["track.csv"], damaged_text),
    "sumo": _text_format("import-sumo", ["town.sumocfg", *["town.net.xml", "town.rou.xml"] * 3], damaged_xml),
    "osm": _text_format("import-map", ["streets.osm"], damaged_xml, ["--vehicles", "2"]),
    "opendrive": _text_format("import-map", ["road.xodr"], damaged_xml, ["--vehicles", "2"]),
    "lanelet": _text_format("import-map", ["lanelets.osm"], damaged_xml, ["--vehicles", "2"]),
    "grid": grid,
    "run": _bag_format(_our_messages, "MCAP", ["analyze", "analyze", "replay", "replay", "calibrate"]),
    "mcap": _bag_format(_lab_messages, "MCAP", ["analyze", "calibrate"]),
    "sqlite3": _bag_format(_lab_messages, "SQLITE3", ["analyze", "calibrate"]),
    "ros1": _bag_format(_lab_messages, "ROS1", ["analyze", "calibrate"]),
}
