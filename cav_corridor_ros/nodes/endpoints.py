"""Whether the other ends of a car's topics can connect to ours."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rclpy.qos import DurabilityPolicy, LivelinessPolicy, ReliabilityPolicy

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, graph_name
from cav_corridor_ros.wire.topics import DRIVE_TYPES, ODOMETRY_TYPES, SensorTopics, Topic

MOST_SUGGESTED = 6
ENDLESS = 10**18  # ns


def mismatches(node: Host, car: str, own: SensorTopics) -> list[str]:
    """DDS connects no ends that differ in type or QoS, and says nothing of it."""
    found = [_publishers(node, own.pose, "odometry", ODOMETRY_TYPES)]
    if own.wheels:
        found.append(_publishers(node, own.wheels, "wheel_odometry", {"": own.wheels.type}))
    if own.scan:
        found.append(_publishers(node, own.scan, "scan", {"": own.scan.type}))
    if own.static and (writers := _others(node, node.get_publishers_info_by_topic, own.static)):
        found.append(_qos(own.static, [(writer.qos_profile, qos.HISTORY) for writer in writers]))
    if not node.corridor.by_name[car].human:
        drive = node.topics[car].drive
        readers = _others(node, node.get_subscriptions_info_by_topic, drive)
        pairs = [(qos.RELIABLE, reader.qos_profile) for reader in readers if reader.topic_type == drive.type]
        found.append(_type(node, drive, readers, "subscribes to", "drive", DRIVE_TYPES) or _qos(drive, pairs))
    return list(filter(None, found))


def _others(node: Host, find: Any, topic: Topic) -> list[Any]:
    return [
        end for end in find(node.resolve_topic_name(graph_name(topic))) if end.node_name != node.get_name()
    ]


def _publishers(node: Host, topic: Topic, key: str, types: Mapping[str, str]) -> str:
    """Our best-effort readers match any QoS."""
    return _type(
        node, topic, _others(node, node.get_publishers_info_by_topic, topic), "publishes", key, types
    )


def _type(node: Host, topic: Topic, ends: list[Any], verb: str, key: str, types: Mapping[str, str]) -> str:
    theirs = sorted({end.topic_type for end in ends})
    if topic.type in theirs:
        return ""
    if theirs:
        word = next((word for word, kind in types.items() if kind == theirs[0]), "")
        cure = f"set `{key}_type: {word}`" if word else f"check `{key}_topic`"
        return f"the car's {topic.name} is of type {theirs[0]}, not {topic.type}; {cure}"
    find = node.get_publishers_info_by_topic if verb == "publishes" else node.get_subscriptions_info_by_topic
    alike = [
        name
        for name, kinds in sorted(node.get_topic_names_and_types())
        if set(kinds) & set(types.values()) and _others(node, find, Topic(name, ""))
    ]
    if alike:
        return f"nothing {verb} {topic.name}; `{key}_topic` could be {', '.join(alike[:MOST_SUGGESTED])}"
    return f"nothing {verb} {topic.name}; check `{key}_topic`, ROS_DOMAIN_ID, and whether you need --network"


def _qos(topic: Topic, pairs: list[tuple[Any, Any]]) -> str:
    """`pairs` are of a writer's and a reader's profile. One that matches is enough."""
    conflicts = [_conflict(writer, reader) for writer, reader in pairs]
    if not all(conflicts):
        return ""
    return f"the QoS of {topic.name} differs from ours in {conflicts[0]}; give that node ROS's usual QoS"


def _conflict(writer: Any, reader: Any) -> str:
    """`qos_check_compatible` would take the endless deadline of every discovered reader for a real one."""
    latched, manual = DurabilityPolicy.TRANSIENT_LOCAL, LivelinessPolicy.MANUAL_BY_TOPIC
    limits = reader.deadline.nanoseconds, reader.liveliness_lease_duration.nanoseconds
    unmet = {
        "reliability": reader.reliability == ReliabilityPolicy.RELIABLE != writer.reliability,
        "durability": reader.durability == latched != writer.durability,
        "deadline": 0 < limits[0] < ENDLESS,
        "liveliness": 0 < limits[1] < ENDLESS or reader.liveliness == manual,
    }
    return " and ".join(policy for policy, differs in unmet.items() if differs)
