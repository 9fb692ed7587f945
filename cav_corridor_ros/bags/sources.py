"""Which topic tells where each vehicle was."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache, partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.bags.identity import Stream, likeness, owner, siblings
from cav_corridor_ros.bags.poses import ODOMETRY, POSE_TYPES, UNITS, Convention, PoseCollector, Readings
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.bags.transforms import TF, Body, find_bodies
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.estimation.sensing import as_sensed
from cav_corridor_ros.model.car import Car, Sensor
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.protocol.messages import Odometry
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import Topic, car_topics, rooted, sensor_topics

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
    convention: Convention = Convention()  # as its scenario gives it
    wheels: Readings | None = None  # its wheel odometry, to fill in between slow poses

    def convention_or(self, given: Convention) -> Convention:
        return Convention(given.unit or self.convention.unit, given.up or self.convention.up)

    @property
    def label(self) -> str:
        return f"{self.topic.name} ({self.body.frame})" if self.body else self.topic.name


def scenario_sources(bag: Bag, scenario: Scenario) -> list[Source]:
    """A plant's truth where there is one; or else the poses that the car drove by, its sensor's, or /tf."""
    by_name = {topic.name: topic for topic in bag.counts if topic.type in POSE_TYPES}
    bodies = cache(partial(find_bodies, bag))
    sources = []
    for car in scenario.corridor.cars:
        interface, topics = scenario.interfaces[car.name], car_topics(scenario, car.name)
        raw = sensor_topics(interface)
        source = Source(car.name, car.route, car.kind, raw.pose, car.sensor, start=_first_pose(scenario, car))
        unit, up = interface.unit, interface.up
        as_sent = source._replace(
            convention=Convention(None if unit == "m" else unit, None if up == "z" else up)
        )
        if topics.ground_truth in bag.counts:
            sources.append(Source(car.name, car.route, car.kind, topics.ground_truth, is_truth=True))
        elif topic := by_name.get(topics.odometry.name):
            sources.append(source._replace(topic=topic))
        elif topic := by_name.get(raw.pose.name):
            wheels = _readings(bag, [raw.wheels])[raw.wheels] if raw.wheels else None
            sources.append(as_sent._replace(topic=topic, wheels=wheels))
        elif body := next((each for each in bodies() if each.frame == interface.child_frame), None):
            sources.append(as_sent._replace(topic=body.topic, body=body))
        elif body := next((each for each in bodies() if each.name == car.name), None):
            sources.append(Source(car.name, car.route, car.kind, body.topic, Sensor(), body))
    if not sources:
        wanted = sensor_topics(scenario.interfaces[scenario.corridor.cars[0].name]).pose.name
        raise InputError(f"{bag.path}: no car's odometry, such as {wanted}, is in it; {contents(bag)}")
    return sources


def _readings(bag: Bag, topics: Sequence[Topic]) -> dict[Topic, Readings]:
    collectors = {topic: PoseCollector() for topic in topics}
    for topic, time_ns, message in bag.messages(collectors):
        collectors[topic].add(time_ns, message)
    return {topic: collector.readings() for topic, collector in collectors.items()}


def _first_pose(scenario: Scenario, car: Car) -> complex | None:
    pose = scenario.corridor.course(car).path.pose(car.start)
    sensed = as_sensed(Odometry(car.name, 0.0, *pose, 0.0), car.sensor)
    return complex(sensed.x, sensed.y) if car.on_road else None


def guessed_sources(
    bag: Bag, chosen: Sequence[str], size: tuple[float, float], convention: Convention
) -> list[Source]:
    """With no scenario, vehicles are found among all poses and moving frames, taken for their centres."""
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
            raise InputError(f"{bag.path}: {name} holds no odometry or poses; {contents(bag)}")
    if not found:
        raise InputError(
            f"{bag.path}: no topic holds nav_msgs/Odometry, stamped poses or moving frames; {contents(bag)}"
        )
    found = [source for source in found if source.topic.name in names] or found
    wanted = {source.label for source in (found if names else _likeliest(found))}
    sources, left_out = [], set()
    for source, labels in _one_for_each_vehicle(bag, found, size, UNITS[convention.unit or "m"]):
        if wanted.isdisjoint(labels):
            left_out.update(labels)
            continue
        sources.append(source)
        if labels[1:]:
            bag.warn(f"{', '.join(labels)} show one vehicle, read from the first; --topic chooses another")
    if left_out:
        bag.warn(f"not read: {', '.join(sorted(left_out))}; --topic chooses the topics")
    uses = Counter(source.vehicle for source in sources)
    return [s if uses[s.vehicle] == 1 else s._replace(vehicle=_full_name(s)) for s in sources]


def _one_for_each_vehicle(
    bag: Bag, found: Sequence[Source], size: tuple[float, float], metres: float
) -> list[tuple[Source, list[str]]]:
    """Each vehicle's best source, and the labels of all that show it."""
    names = [f"tf/{s.body.name}" if s.body and s.body.name != s.body.frame else _full_name(s) for s in found]
    pairs = [(a, b) for a, b in combinations(range(len(found)), 2) if not siblings(names[a], names[b])]
    if not pairs:  # which spares a fleet's bag a second reading
        return [(source, [source.label]) for source in found]
    heard = _readings(bag, [source.topic for source in found if not source.body])
    streams = [
        Stream(name, s.body.readings() if s.body else heard[s.topic])
        for name, s in zip(names, found, strict=True)
    ]
    scores = {(a, b): likeness(streams[a], streams[b], size, metres) for a, b in pairs}
    groups: dict[int, tuple[int, ...]] = {number: (number,) for number in range(len(found))}
    for a, b in sorted(filter(scores.get, pairs), key=lambda pair: -scores[pair]):
        if not any(siblings(names[one], names[other]) for one in groups[a] for other in groups[b]):
            joined = tuple(sorted({*groups[a], *groups[b]}))
            groups |= dict.fromkeys(joined, joined)

    vehicles = []
    for group in sorted(set(groups.values())):
        best, *rest = ranked = sorted(group, key=lambda number: _merit(streams[number]), reverse=True)
        wheels = [streams[n].readings for n in rest if streams[n].drifts and not streams[best].drifts]
        name = next((found[n].vehicle for n in ranked if owner(found[n].vehicle)), found[best].vehicle)
        source = found[best]._replace(vehicle=name, wheels=wheels[0] if wheels else None)
        vehicles.append((source, [found[number].label for number in ranked]))
    return vehicles


def _merit(stream: Stream) -> tuple[bool, int, int]:
    """A pose that does not drift comes first, then one at a clearly higher rate, then one with a speed."""
    readings = stream.readings
    distinct = len(np.unique(readings.place[np.isfinite(readings.place[:, 0])], axis=0))
    speed = 0 if np.isnan(readings.speed).all() else 1 if readings.speed.any() else -1  # zeros mislead
    return not stream.drifts, distinct.bit_length(), speed


def _likeliest(found: Sequence[Source]) -> list[Source]:
    """Beside odometry, a pose is more often a goal or a second estimate than another vehicle."""
    frames = [source for source in found if source.topic.type == TF]
    topics = [source for source in found if source.topic.type == ODOMETRY]
    topics = topics or [source for source in found if source.topic.type != TF]
    return frames if len(frames) > len(topics) else topics


def _full_name(source: Source) -> str:
    frames = [link.child for link in source.body.chain] if source.body else []
    return "/".join([source.topic.name.strip("/"), *frames])


def contents(bag: Bag) -> str:
    listed = [f"{topic.name} ({topic.type})" for topic in sorted(bag.counts)]
    return f"it has {', '.join(listed[:8]) or 'no messages'}{', and more' if len(listed) > 8 else ''}"
