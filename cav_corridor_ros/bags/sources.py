"""Which topic tells where each vehicle was."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from cav_corridor_ros.bags.poses import ODOMETRY, POSE_TYPES
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.bags.transforms import TF, Body, find_bodies
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.model.car import Car, Sensor
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.protocol.messages import Odometry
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
    body: Body | None = None  # which frame it is, if the topic is /tf
    start: complex | None = None  # what its first pose should be, if it stands on the road from the outset
    is_truth: bool = False

    @property
    def label(self) -> str:
        return f"{self.topic.name} ({self.body.frame})" if self.body else self.topic.name


def scenario_sources(bag: Bag, scenario: Scenario) -> list[Source]:
    """A plant's truth where there is one, or else the car's odometry, or else its frame on /tf."""
    by_name = {topic.name: topic for topic in bag.counts if topic.type in POSE_TYPES}
    sources, missing = [], []
    for car in scenario.corridor.cars:
        topics = car_topics(scenario, car.name)
        if topics.ground_truth in bag.counts:
            sources.append(Source(car.name, car.route, car.kind, topics.ground_truth, is_truth=True))
        elif topic := by_name.get(topics.odometry.name):
            start = _first_pose(scenario, car)
            sources.append(Source(car.name, car.route, car.kind, topic, car.sensor, start=start))
        else:
            missing.append(car)
    bodies = {body.name: body for body in find_bodies(bag)} if missing else {}
    for car in missing:
        if body := bodies.get(car.name):
            sources.append(Source(car.name, car.route, car.kind, body.topic, Sensor(), body))
    if not sources:
        wanted = car_topics(scenario, scenario.corridor.cars[0].name).odometry.name
        raise InputError(f"{bag.path}: no car's odometry, such as {wanted}, is in it; {_contents(bag)}")
    return sources


def _first_pose(scenario: Scenario, car: Car) -> complex | None:
    pose = scenario.corridor.course(car).path.pose(car.start)
    sensed = as_sensed(Odometry(car.name, 0.0, *pose, 0.0), car.sensor)
    return complex(sensed.x, sensed.y) if car.on_road else None


def guessed_sources(bag: Bag, chosen: Sequence[str], size: tuple[float, float]) -> list[Source]:
    """With no scenario, each topic of poses or moving frame is a vehicle, and the poses are of its centre."""
    kind = VehicleType(length=size[0], width=size[1], wheelbase=0.0)
    found = [
        Source(topic.name.strip("/").split("/")[0], NO_ROUTE, kind, topic)
        for topic in sorted(bag.counts)
        if topic.type in POSE_TYPES and bag.counts[topic] > 1
    ]
    found += [Source(body.name, NO_ROUTE, kind, body.topic, body=body) for body in find_bodies(bag)]
    names = list(map(rooted, chosen))
    for name in names:
        if not any(source.topic.name == name for source in found):
            raise InputError(f"{bag.path}: {name} holds no odometry or poses; {_contents(bag)}")
    if not found:
        raise InputError(
            f"{bag.path}: no topic holds nav_msgs/Odometry, stamped poses or moving frames; {_contents(bag)}"
        )
    sources = [source for source in found if source.topic.name in names] or _likeliest(found)
    if not names and (left_out := sorted({s.topic.name for s in found} - {s.topic.name for s in sources})):
        bag.warn(f"not read: {', '.join(left_out)}; --topic chooses the topics")
    uses = Counter(source.vehicle for source in sources)
    return [s if uses[s.vehicle] == 1 else s._replace(vehicle=_full_name(s)) for s in sources]


def _likeliest(found: Sequence[Source]) -> list[Source]:
    """Beside odometry, a pose is more often a goal or a second estimate than another vehicle."""
    frames = [source for source in found if source.topic.type == TF]
    topics = [source for source in found if source.topic.type == ODOMETRY]
    topics = topics or [source for source in found if source.topic.type != TF]
    return frames if len(frames) > len(topics) else topics


def _full_name(source: Source) -> str:
    frames = [link.child for link in source.body.chain] if source.body else []
    return "/".join([source.topic.name.strip("/"), *frames])


def _contents(bag: Bag) -> str:
    listed = [f"{topic.name} ({topic.type})" for topic in sorted(bag.counts)]
    return f"it has {', '.join(listed[:8]) or 'no messages'}{', and more' if len(listed) > 8 else ''}"
