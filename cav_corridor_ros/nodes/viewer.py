"""Passes what the visualizer draws on to Foxglove, on loopback."""

from __future__ import annotations

import sys

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.view import PORT, invitation
from cav_corridor_ros.view.server import SERVED, Server

PERIOD = 0.05  # s


class Viewer(Host):
    def __init__(self) -> None:
        super().__init__("viewer")
        port = self.parameter("port", PORT, "on which it listens, on 127.0.0.1")
        self._inboxes = {topic: self.inbox(topic, qos.BACKLOG, lambda message: message) for topic in SERVED}
        self._server = Server(self.scenario.name, port)
        self.every(PERIOD, self._relay)
        self.get_logger().info(invitation(port))

    def close(self) -> None:
        self._server.close()

    def _relay(self) -> None:
        for topic, inbox in self._inboxes.items():
            for _, data in inbox.take_raw():
                self._server.send(topic, data)


def main() -> int:
    return spin(Viewer)


if __name__ == "__main__":
    sys.exit(main())
