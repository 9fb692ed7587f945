import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from cav_corridor_ros.bags.typestore import typestore

EPOCH = 1_750_000_000


def _make(type_name, *values):
    return typestore().types[type_name](*values)


def _pose_message(kind, stamp, x, y, yaw, speed, frame):
    time = _make("builtin_interfaces/msg/Time", *divmod(round(stamp * 1e9), 10**9))
    header = _make("std_msgs/msg/Header", time, frame)
    turn = _make("geometry_msgs/msg/Quaternion", 0.0, 0.0, np.sin(yaw / 2), np.cos(yaw / 2))
    pose = _make("geometry_msgs/msg/Pose", _make("geometry_msgs/msg/Point", x, y, 0.0), turn)
    if kind.endswith("/PoseStamped"):
        return _make(kind, header, pose)
    pose = _make("geometry_msgs/msg/PoseWithCovariance", pose, np.zeros(36))
    if kind.endswith("/PoseWithCovarianceStamped"):
        return _make(kind, header, pose)
    linear, angular = (_make("geometry_msgs/msg/Vector3", value, 0.0, 0.0) for value in (speed, 0.0))
    twist = _make("geometry_msgs/msg/Twist", linear, angular)
    return _make(
        kind, header, "base_link", pose, _make("geometry_msgs/msg/TwistWithCovariance", twist, np.zeros(36))
    )


@pytest.fixture
def drive():
    """Makes the messages of a car that goes east at 2 m/s. Any column may be given instead."""

    def make(topic="/car/odom", t=None, kind="nav_msgs/msg/Odometry", frame="map", **given):
        t = np.arange(0, 10, 0.05) if t is None else t
        columns = {
            "stamp": EPOCH + t,
            "x": 2 * t,
            "y": 1.0,
            "yaw": 0.0,
            "speed": 2.0,
            "received": EPOCH + t + 0.01,
        }
        columns |= given
        messages = []
        for *values, received in np.column_stack(np.broadcast_arrays(*columns.values())).tolist():
            data = typestore().serialize_cdr(_pose_message(kind, *values, frame), kind)
            messages.append((topic, kind, round(received * 1e9), bytes(data)))
        return messages

    return make


@pytest.fixture
def foreign_bag(tmp_path):
    """Writes messages with the writer of `rosbags`, which shares nothing with ours."""

    def write(messages, storage="MCAP", compression="NONE", name="foreign"):
        writer = Writer(tmp_path / name, version=8, storage_plugin=StoragePlugin[storage])
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
        with writer:
            topics = dict.fromkeys(message[:2] for message in messages)
            connections = {key: writer.add_connection(*key, typestore=typestore()) for key in topics}
            for topic, kind, time_ns, data in sorted(messages, key=lambda message: message[2]):
                writer.write(connections[topic, kind], time_ns, data)
        return tmp_path / name

    return write
