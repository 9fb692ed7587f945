"""A subscription that its node reads when it is ready to, and that survives whatever is sent to it."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.serialization import deserialize_message

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

Item = TypeVar("Item")

MAX_MESSAGE_BYTES = 256 * 1024  # a schedule or a plan takes a few kB
MAX_MAP_BYTES, WHOLE_MAPS = 32 * 2**20, ("Scenario", "MarkerArray")  # these grow with the road
WARNING_PERIOD = 5.0  # s


class NeverExecuted(ReentrantCallbackGroup):  # type: ignore[misc]
    """Keeps entities out of the executor's wait set, which costs more to rebuild than one of our steps."""

    def can_execute(self, entity: object) -> bool:
        return False


class Inbox(Generic[Item]):
    """`read` turns a message into an item, and raises ValueError to have it dropped.

    With `wake`, the node is called as soon as a message arrives; without, messages wait in DDS.
    """

    def __init__(
        self,
        node: Node,
        message_class: Any,
        topic: str,
        qos: QoSProfile,
        read: Callable[[Any], Item],
        wake: Callable[[], None] | None = None,
    ) -> None:
        self._node, self._class, self._read, self._wake = node, message_class, read, wake
        self._depth = qos.depth
        self._most = MAX_MAP_BYTES if message_class.__name__ in WHOLE_MAPS else MAX_MESSAGE_BYTES
        self._delivered: list[tuple[int, bytes]] = []
        self._next_warning = 0.0
        self.dropped = 0
        self.timed = True  # False once the middleware has given no time of arrival, as Cyclone DDS never does
        # Raw, because rclpy would otherwise raise out of the executor on a message that it cannot convert.
        self._subscription = node.create_subscription(
            message_class,
            topic,
            self._deliver,
            qos,
            raw=True,
            callback_group=None if wake else NeverExecuted(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),  # see qos.for_sensor
        )

    @property
    def has_publisher(self) -> bool:
        return bool(self._node.count_publishers(self._subscription.topic_name))

    def take(self) -> list[Item]:
        """All that has arrived since the last call, oldest first."""
        items = (self.parse(data) for _, data in self.take_raw())
        return [item for item in items if item is not None]

    def take_raw(self) -> list[tuple[int, bytes]]:
        """Each message's time of arrival, in ns of the system clock, and its bytes."""
        taken, self._delivered = self._delivered, []
        handle = self._subscription.handle
        with handle:
            # Bounded, so that a flood cannot keep the node from its work.
            while len(taken) < self._depth and (found := handle.take_message(self._class, True)):
                data, info = found
                taken.append((info["received_timestamp"] or time.time_ns(), data))
                self.timed = bool(info["received_timestamp"])
        return [message for message in taken if self._fits(message[1])]

    def parse(self, data: bytes) -> Item | None:
        try:
            return self._read(deserialize_message(data, self._class))
        except (ValueError, RuntimeError, MemoryError, AssertionError, SystemError) as error:
            self._drop(f"a malformed message ({str(error)[:120]})")
            return None

    def close(self) -> None:
        self._node.destroy_subscription(self._subscription)

    def _deliver(self, data: bytes) -> None:
        self._delivered.append((time.time_ns(), data))
        if self._wake:
            self._wake()

    def _fits(self, data: bytes) -> bool:
        if len(data) > self._most:
            self._drop(f"an oversized message ({len(data)} bytes; the limit is {self._most})")
        return len(data) <= self._most

    def _drop(self, what: str) -> None:
        self.dropped += 1
        if time.monotonic() >= self._next_warning:
            self._next_warning = time.monotonic() + WARNING_PERIOD
            topic = self._subscription.topic_name
            self._node.get_logger().warning(f"{topic}: dropped {what}; {self.dropped} so far")
