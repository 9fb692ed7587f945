"""Finds the vehicles on /tf and /tf_static, and the pose of each in the root of its tree."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cav_corridor_ros.bags.poses import PoseCollector, Readings
from cav_corridor_ros.bags.reader import Bag
from cav_corridor_ros.wire.frames import BASE, GROUND, STALE, Transform, along
from cav_corridor_ros.wire.topics import TF, Topic

__all__ = ["TF", "Body", "find_bodies"]

DEEPEST = 100  # links from the root to a vehicle


class Link(NamedTuple):
    parent: str
    child: str
    readings: Readings
    static: bool


class Body(NamedTuple):
    """A frame that is taken for a vehicle."""

    name: str
    topic: Topic
    chain: Sequence[Link]  # from the root down to it

    @property
    def frame(self) -> str:
        return self.chain[-1].child

    def readings(self, within: str = "") -> Readings:
        """In the frame `within` if that lies above it, and otherwise in the root."""
        parents = [link.parent for link in self.chain]
        below = self.chain[parents.index(within) :] if within in parents else self.chain
        return _composed(self.chain if all(link.static for link in below) else below)


def find_bodies(bag: Bag) -> list[Body]:
    """Each namespace's `tf` and `tf_static` make a tree of their own."""
    topics = [topic for topic in sorted(bag.counts) if topic.type == TF]
    collectors: dict[tuple[str, str, str], PoseCollector] = defaultdict(PoseCollector)
    moving = set()
    for topic, time_ns, message in bag.messages(topics):
        namespace, _, name = topic.name.rpartition("/")
        for each in message.transforms:
            key = namespace, each.header.frame_id.lstrip("/"), each.child_frame_id.lstrip("/")
            collectors[key].add_pose(
                time_ns, each.header, each.transform.translation, each.transform.rotation
            )
            if name != "tf_static":
                moving.add(key)

    bodies = []
    for namespace in sorted({key[0] for key in moving}):
        children: dict[str, list[Link]] = defaultdict(list)
        for key, collector in sorted(collectors.items()):
            if key[0] == namespace:
                children[key[1]].append(Link(*key[1:], collector.readings(), static=key not in moving))
        for root in sorted(set(children) - {link.child for links in children.values() for link in links}):
            for chain in () if BASE.search(root) else _vehicle_chains(children, root, (), set()):
                bodies.append(Body(_name(namespace, chain), Topic(f"{namespace}/tf", TF), chain))
    return bodies


def _vehicle_chains(
    children: dict[str, list[Link]], frame: str, above: tuple[Link, ...], seen: set[str]
) -> Iterator[tuple[Link, ...]]:
    """A vehicle is a moving base frame, or else a moving frame with none below it. Its parts are not."""
    if frame in seen or len(above) > DEEPEST:
        return
    seen.add(frame)
    for link in children.get(frame, ()):
        if any(link.child == each.parent for each in (*above, link)):
            continue
        chain = (*above, link)
        moves = not all(each.static for each in chain)
        if BASE.search(link.child):
            yield from [chain] if moves else []
            continue
        below = list(_vehicle_chains(children, link.child, chain, seen))
        has_base = any(BASE.search(each[-1].child) for each in below)
        yield from below if link.static or has_base or GROUND.search(link.child) else [chain]


def _name(namespace: str, chain: Sequence[Link]) -> str:
    own = BASE.sub("", chain[-1].child)
    above = (GROUND.sub("", link.parent) for link in reversed(chain))
    return own or namespace.strip("/") or next(filter(None, above), chain[-1].child)


def _composed(chain: Sequence[Link]) -> Readings:
    """At the stamps of the link that was sent most often, with the nearest sample of every other."""
    timeline = max(reversed(chain), key=lambda link: (not link.static, len(link.readings.t))).readings
    links = []
    for link in chain:
        own, stale = link.readings, np.zeros(len(timeline.t), dtype=bool)
        if own is timeline:
            rows = np.arange(len(own.t))
        elif link.static:
            rows = np.full(len(stale), len(own.t) - 1)
        else:
            order = np.argsort(own.t)
            rows = order[np.interp(timeline.t, own.t[order], np.arange(len(order))).round().astype(int)]
            stale = np.abs(own.t[rows] - timeline.t) > STALE
        links.append(Transform(*np.where(stale[:, None], np.nan, own.place[rows]).T, *own.turn[rows].T))
    whole = along(links)
    place, turn = np.column_stack(whole[:3]), np.column_stack(whole[3:])
    return timeline._replace(frame=chain[0].parent, place=place, turn=turn)
