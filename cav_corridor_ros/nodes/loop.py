"""Waits for a node's next piece of work, and does it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.node import Node

LONGEST_WAIT = 100_000_000  # ns; Python sees a signal only between two waits


def _executable(entities: Iterable[Any]) -> list[Any]:
    return [entity for entity in entities if entity.callback_group.can_execute(entity)]


class _WaitSet:
    """Of all that can wake one node."""

    def __init__(self, node: Node) -> None:
        self.subscriptions, self.timers = _executable(node.subscriptions), _executable(node.timers)
        self._clients, self._services = _executable(node.clients), _executable(node.services)
        counts = len(self.subscriptions), 0, len(self.timers), len(self._clients), len(self._services), 0
        self._set = rclpy_implementation.WaitSet(*counts, node.context.handle)
        adders = self._set.add_subscription, self._set.add_timer, self._set.add_client, self._set.add_service
        kinds = self.subscriptions, self.timers, self._clients, self._services
        self._members = [(add, each.handle) for add, kind in zip(adders, kinds, strict=True) for each in kind]

    def wait(self) -> None:
        self._set.clear_entities()
        for add, handle in self._members:
            add(handle)
        self._set.wait(LONGEST_WAIT)

    def ready(self, kind: str, entities: list[Any]) -> list[Any]:
        return [entity for index, entity in enumerate(entities) if self._set.is_ready(kind, index)]

    def has_calls(self) -> bool:
        return bool(self._set.get_ready_entities("service") or self._set.get_ready_entities("client"))


class Loop(SingleThreadedExecutor):  # type: ignore[misc]
    """rclpy's executor makes a new wait set and a task for each callback, which takes longer than our step.

    This keeps one wait set, and calls subscriptions and timers itself. Services are still rclpy's.
    """

    def __init__(self, node: Node) -> None:
        super().__init__()
        self._host = node
        self._kept: _WaitSet | None = None
        self.add_node(node)

    def wake(self) -> None:
        """The node calls this when it gains or loses anything that can be waited for."""
        self._kept = None

    def turn(self) -> None:
        waited = self._kept = self._kept or _WaitSet(self._host)
        waited.wait()
        for subscription in waited.ready("subscription", waited.subscriptions):
            if self._kept and (
                taken := subscription.handle.take_message(subscription.msg_type, subscription.raw)
            ):
                subscription.callback(taken[0])
        for timer in waited.ready("timer", waited.timers):
            if self._kept and timer.handle.is_timer_ready():  # a callback may have reset it
                timer.handle.call_timer()
                timer.callback()
        if waited.has_calls():
            self.spin_once(timeout_sec=0)
