"""The tree of frames on TF, and the arithmetic of its transforms."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

BASE = re.compile(r"[/_]?base_(link|footprint)$")
GROUND = re.compile(r"(^|[/_])(earth|world|map|odom)(_\w+)?$")
STALE = 1.0  # s from its nearest sample, beyond which a moving link is not known
MOST_FRAMES = 10_000


class Transform(NamedTuple):
    """A shift and a unit quaternion. Each field is a number, or an array with one for each sample."""

    x: Any = 0.0
    y: Any = 0.0
    z: Any = 0.0
    qx: Any = 0.0
    qy: Any = 0.0
    qz: Any = 0.0
    qw: Any = 1.0

    @staticmethod
    def of(place: Any, turn: Any) -> Transform:
        """From two messages. The turn is NaN if it is no rotation, such as the zeros of a lost marker."""
        size = math.hypot(turn.x, turn.y, turn.z, turn.w)
        size = size if 0.5 < size < 2.0 else math.nan
        return Transform(
            place.x, place.y, place.z, turn.x / size, turn.y / size, turn.z / size, turn.w / size
        )

    def turned(self, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
        i, j, k, w = self[3:]
        a, b, c = 2 * (j * z - k * y), 2 * (k * x - i * z), 2 * (i * y - j * x)
        return x + w * a + j * c - k * b, y + w * b + k * a - i * c, z + w * c + i * b - j * a

    def then(self, below: Transform) -> Transform:
        x, y, z = self.turned(*below[:3])
        (i, j, k, w), (a, b, c, d) = self[3:], below[3:]
        return Transform(
            self.x + x,
            self.y + y,
            self.z + z,
            w * a + i * d + j * c - k * b,
            w * b - i * c + j * d + k * a,
            w * c + i * b - j * a + k * d,
            w * d - i * a - j * b - k * c,
        )

    def inverse(self) -> Transform:
        back = Transform(0.0, 0.0, 0.0, -self.qx, -self.qy, -self.qz, self.qw)
        return back.then(Transform(-self.x, -self.y, -self.z))


def along(chain: Iterable[Transform]) -> Transform:
    """The one transform that a chain comes to, from its top down."""
    links = iter(chain)
    whole = next(links, Transform())
    for link in links:
        whole = whole.then(link)
    return whole


class Edge(NamedTuple):
    parent: str
    child: str
    transform: Transform
    stamp: float
    static: bool


class Frames:
    """The newest transform to each frame."""

    def __init__(self) -> None:
        self.edges: dict[str, Edge] = {}

    def add(self, message: Any, static: bool) -> list[str]:
        """Takes a TFMessage, and returns the frames that it places."""
        placed = []
        for each in message.transforms:
            child, stamp = each.child_frame_id.lstrip("/"), each.header.stamp
            if child in self.edges or len(self.edges) < MOST_FRAMES:
                transform = Transform.of(each.transform.translation, each.transform.rotation)
                parent = each.header.frame_id.lstrip("/")
                self.edges[child] = Edge(parent, child, transform, stamp.sec + stamp.nanosec * 1e-9, static)
                placed.append(child)
        return placed

    def chain(self, frame: str, top: str = "") -> list[Edge]:
        """From `top`, or else the root of its tree, down to `frame`."""
        chain: list[Edge] = []
        while frame != top and (edge := self.edges.get(frame)) and edge not in chain:
            chain.insert(0, edge)
            frame = edge.parent
        return chain
