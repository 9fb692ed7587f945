"""The emergency-stop topic, which the coordinator and every planner read for themselves."""

from __future__ import annotations

from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host
from cav_corridor_ros.wire.topics import EMERGENCY_STOP


class EmergencyStop:
    """Releasing it starts nothing: the coordinator turns it into a fleet stop, which an operator ends."""

    def __init__(self, node: Host) -> None:
        # A latched reader hears no other kind of writer, and a stop must work however it is sent.
        self._inboxes = [
            node.inbox(EMERGENCY_STOP, profile, lambda message: bool(message.data))
            for profile in (qos.HISTORY, qos.FRESH)
        ]
        self.pressed = False
        self._unanswered = False

    def holds(self, fleet_stopped: bool) -> bool:
        """True from a press, however brief, until it is released and the fleet stop has taken its place."""
        taken = [
            (arrival, inbox.parse(data)) for inbox in self._inboxes for arrival, data in inbox.take_raw()
        ]
        self._unanswered &= not fleet_stopped
        for _, pressed in sorted(taken, key=lambda word: word[0]):
            if pressed is not None:
                self._unanswered |= pressed and not self.pressed
                self.pressed = pressed
        return self.pressed or self._unanswered
