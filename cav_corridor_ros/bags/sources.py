"""Which topic tells where each vehicle was."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.bags.poses import ODOMETRY, POSE_TYPES
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.coordination.corridor import Sensor
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.road.vehicle_type import VehicleType
from cav_corridor_ros.run_log import Track
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import Topic, car_topics, rooted

F1TENTH_SIZE = 0.58, 0.31
NO_ROUTE = "unknown"


class Source(NamedTuple):
    vehicle: str
    route: str
    kind: VehicleType
    topic: Topic
    sensor: Sensor | None = None  # None where the poses need no converting


def scenario_sources(bag: Bag, scenario: Scenario) -> list[Source]:
    """A plant's truth where there is one, and otherwise the car's odometry."""
    sources = []
    for car in scenario.corridor.cars:
        topics = car_topics(scenario, car.name)
        if topics.ground_truth in bag.counts:
            sources.append(Source(car.name, car.route, car.kind, topics.ground_truth))
        elif topics.odometry in bag.counts:
            sources.append(Source(car.name, car.route, car.kind, topics.odometry, car.sensor))
        elif car.on_road:
            bag.warn(f"{car.name} is left out: the bag has nothing on {topics.odometry.name}")
    if not sources:
        wanted = car_topics(scenario, scenario.corridor.cars[0].name).odometry.name
        raise InputError(f"{bag.path}: no car's odometry, such as {wanted}, is in it; {_contents(bag)}")
    return sources


def guessed_sources(bag: Bag, chosen: Sequence[str], size: tuple[float, float]) -> list[Source]:
    """With no scenario, each topic of odometry or poses is a vehicle, and the poses are of its centre."""
    usable = {
        topic.name: topic
        for topic in sorted(bag.counts)
        if topic.type in POSE_TYPES and bag.counts[topic] > 1
    }
    for name in chosen:
        if rooted(name) not in usable:
            raise InputError(f"{bag.path}: {name} holds no odometry or poses; {_contents(bag)}")
    if not usable:
        raise InputError(f"{bag.path}: no topic holds nav_msgs/Odometry or stamped poses; {_contents(bag)}")
    topics = [usable[name] for name in dict.fromkeys(map(rooted, chosen))]
    if not topics:
        # Beside odometry, a pose is more often a goal or a second estimate than another vehicle.
        topics = [topic for topic in usable.values() if topic.type == ODOMETRY] or list(usable.values())
        if left_out := [name for name, topic in usable.items() if topic not in topics]:
            bag.warn(f"not read: {', '.join(left_out)}; --topic chooses the topics")
    kind = VehicleType(length=size[0], width=size[1], wheelbase=0.0)
    namespaces = [topic.name.strip("/").split("/")[0] for topic in topics]
    return [
        Source(name if namespaces.count(name) == 1 else topic.name.strip("/"), NO_ROUTE, kind, topic)
        for name, topic in zip(namespaces, topics, strict=True)
    ]


def why_not_comparable(tracks: Sequence[Track], frames: Sequence[str]) -> str | None:
    """Topics that nobody described may not share a frame, or may be one vehicle seen twice."""
    if len(names := sorted({frame.lstrip("/") for frame in frames})) > 1:
        return f"the poses are in different frames ({', '.join(names)})"
    if sum(np.hypot(track.x[0], track.y[0]) < track.width / 2 for track in tracks) > 1 and names != ["map"]:
        return "several vehicles start at the origin, as dead reckoning does"
    for one, other in itertools.combinations(tracks, 2):
        shared = (one.t >= other.t[0]) & (one.t <= other.t[-1])
        x, y = (np.interp(one.t[shared], other.t, axis) for axis in (other.x, other.y))
        together = np.hypot(one.x[shared] - x, one.y[shared] - y) < one.length
        if shared.any() and together.mean() > 0.99 and together[0]:
            return f"{one.vehicle} and {other.vehicle} look like one vehicle"
    return None


def _contents(bag: Bag) -> str:
    listed = [f"{topic.name} ({topic.type})" for topic in sorted(bag.counts)]
    return f"it has {', '.join(listed[:8]) or 'no messages'}{', and more' if len(listed) > 8 else ''}"
