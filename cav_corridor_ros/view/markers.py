"""The scene as serialised ROS messages, which RViz, Foxglove and a bag all take. It needs no ROS."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.model.car import Pose
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.snapshot import Snapshot
from cav_corridor_ros.view.scene import rear_axles, road_shapes, traffic_shapes
from cav_corridor_ros.view.shapes import Shape
from cav_corridor_ros.wire.topics import MARKERS, Topic

TF = Topic("/tf", "tf2_msgs/msg/TFMessage")
ADD, DELETE = 0, 2
LIFETIME = 2  # s, of what moves, for a viewer that has missed its deletion
ROAD_EVERY = 20  # frames, for viewers that have only just come
MESSAGE_BYTES = 60_000  # well within what our nodes accept
MARKER_BYTES, POINT_BYTES = 250, 24


def car_frame(scenario: Scenario, name: str) -> str:
    """A car may be localised from NAME/base_link, so that frame is ours only where nobody else has it."""
    interface = scenario.interfaces[name]
    taken = interface.plant == "external" or str(interface.odometry_type) == "tf"
    return f"corridor/{name}" if taken else f"{name}/base_link"


class Painter:
    """Turns each snapshot of a run into the messages that bring a viewer up to date."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._types: dict[str, Any] = typestore().types
        self._shown: dict[tuple[str, int], Shape] = {}
        self._frames = 0
        image = self._new("sensor_msgs/CompressedImage", self._header(0, ""), "", np.empty(0, np.uint8))
        self._constant = {
            "header": self._header(0, "map"),  # with no stamp, no viewer waits for a transform
            "frame_locked": False,
            "colors": [],
            "texture_resource": "",
            "texture": image,
            "uv_coordinates": [],
            "mesh_resource": "",
            "mesh_file": self._new("visualization_msgs/MeshFile", "", np.empty(0, np.uint8)),
            "mesh_use_embedded_materials": False,
        }
        self.road = list(self._arrays([self._marker(s, ADD, 0) for s in road_shapes(scenario.corridor)]))

    def paint(self, snapshot: Snapshot, stamp_ns: int) -> Iterator[tuple[Topic, bytes]]:
        corridor = self._scenario.corridor
        if self._frames % ROAD_EVERY == 0:
            yield from ((MARKERS, data) for data in self.road)
        self._frames += 1

        before = self._shown
        self._shown = {(shape.layer, shape.number): shape for shape in traffic_shapes(corridor, snapshot)}
        markers = [self._marker(shape, ADD, LIFETIME) for shape in self._shown.values()]
        markers += [self._marker(shape, DELETE, 0) for key, shape in before.items() if key not in self._shown]
        yield from ((MARKERS, data) for data in self._arrays(markers))

        header = self._header(stamp_ns, "map")
        links = [self._link(header, name, axle) for name, axle in rear_axles(corridor, snapshot).items()]
        if links:
            yield TF, self._serialised(TF, links)

    def _arrays(self, markers: Sequence[Any]) -> Iterator[bytes]:
        batch: list[Any] = []
        size = 0
        for marker in markers:
            size += (own := MARKER_BYTES + POINT_BYTES * len(marker.points))
            if batch and size > MESSAGE_BYTES:
                yield self._serialised(MARKERS, batch)
                batch, size = [], own
            batch.append(marker)
        if batch:
            yield self._serialised(MARKERS, batch)

    def _marker(self, shape: Shape, action: int, lifetime: int) -> Any:
        point = self._types["geometry_msgs/msg/Point"]
        return self._types["visualization_msgs/msg/Marker"](
            ns=shape.layer,
            id=shape.number,
            type=int(shape.form),
            action=action,
            pose=self._new("geometry_msgs/Pose", point(*shape.pose[:2], shape.z), self._turn(shape.pose[2])),
            scale=self._new("geometry_msgs/Vector3", *shape.size),
            color=self._new("std_msgs/ColorRGBA", *shape.colour, 1.0),
            lifetime=self._new("builtin_interfaces/Duration", lifetime, 0),
            points=[point(x, y, 0.0) for x, y in shape.points],
            text=shape.text,
            **self._constant,
        )

    def _link(self, header: Any, name: str, axle: Pose) -> Any:
        place = self._new("geometry_msgs/Vector3", *axle[:2], 0.0)
        transform = self._new("geometry_msgs/Transform", place, self._turn(axle[2]))
        return self._new("geometry_msgs/TransformStamped", header, car_frame(self._scenario, name), transform)

    def _turn(self, yaw: float) -> Any:
        return self._new("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))

    def _header(self, stamp_ns: int, frame: str) -> Any:
        stamp = self._new("builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
        return self._new("std_msgs/Header", stamp, frame)

    def _new(self, name: str, *fields: Any) -> Any:
        return self._types[name.replace("/", "/msg/")](*fields)

    def _serialised(self, topic: Topic, items: Sequence[Any]) -> bytes:
        return bytes(typestore().serialize_cdr(self._types[topic.type](items), topic.type))
