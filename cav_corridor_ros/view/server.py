"""Serves the scene's topics to Foxglove, on loopback. A client can subscribe, and nothing else."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager

from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.simulation.snapshot import Snapshot, Watcher
from cav_corridor_ros.view import HOST, PORT, require
from cav_corridor_ros.view.markers import TF, Painter
from cav_corridor_ros.wire.topics import MARKERS, Topic

SERVED = MARKERS, TF
FRAME = 0.1  # s of a run between two snapshots
LONGEST_CATCH_UP = 0.5  # s; after a longer stall, a run goes on from where it is


class Server:
    def __init__(self, name: str, port: int = PORT) -> None:
        require(port)
        import foxglove

        self._context = context = foxglove.Context()  # its channels close once nothing refers to it
        self._channels = {}
        for topic in SERVED:
            definition, _ = typestore().generate_msgdef(topic.type, ros_version=2)
            schema = foxglove.Schema(name=topic.type, encoding="ros2msg", data=definition.encode())
            self._channels[topic] = foxglove.Channel(
                topic.name, schema=schema, message_encoding="cdr", context=context
            )
        self._server = foxglove.start_server(name=name, host=HOST, port=port, context=context)

    def send(self, topic: Topic, data: bytes) -> None:
        """Never waits: a slow client loses its oldest messages."""
        self._channels[topic].log(data)

    def close(self) -> None:
        self._server.stop()


@contextmanager
def live_view(scenario: Scenario, port: int = PORT) -> Iterator[Watcher]:
    """Yields a watcher that shows a simulation, and holds it back to real time."""
    painter = Painter(scenario)
    due = 0.0
    with closing(Server(scenario.name, port)) as server:

        def watch(snapshot: Snapshot) -> None:
            nonlocal due
            now = time.monotonic()
            due = due + FRAME if now - due < LONGEST_CATCH_UP else now
            time.sleep(max(due - now, 0.0))
            for topic, data in painter.paint(snapshot, time.time_ns()):
                server.send(topic, data)

        yield watch
