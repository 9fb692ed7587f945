"""One node's entries in /diagnostics."""

from __future__ import annotations

import math
from collections.abc import Mapping

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host
from cav_corridor_ros.wire.topics import DIAGNOSTICS

OK: bytes = DiagnosticStatus.OK
WARN: bytes = DiagnosticStatus.WARN
ERROR: bytes = DiagnosticStatus.ERROR

PERIOD = 1.0  # s


class Diagnostics:
    """Publishes each state once a second, and a new one at once, so that none is too short to be seen."""

    def __init__(self, node: Host) -> None:
        self._node = node
        self._publisher = node.publisher(DIAGNOSTICS, qos.RELIABLE)
        self._told: set[tuple[str, str]] = set()
        self._since = -math.inf

    def tell(self, subject: str, level: bytes, text: str, values: Mapping[str, object] | None = None) -> None:
        now = self._node.now()
        if not self._since <= now < self._since + PERIOD:
            self._since, self._told = now, set()
        if (subject, text) in self._told:
            return
        self._told.add((subject, text))
        status = DiagnosticStatus(
            level=level,
            name=f"{self._node.get_name()}: {subject}",
            hardware_id=subject,
            message=text,
            values=[KeyValue(key=key, value=_text(value)) for key, value in (values or {}).items()],
        )
        self._publisher.publish(DiagnosticArray(header=self._node.header(), status=[status]))


def _text(value: object) -> str:
    return f"{value:.3f}" if isinstance(value, float) else str(value)
