"""The core's messages to and from ROS messages.

Each of the core's records has a message of the same fields in msg/, so one rule converts them all.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum
from functools import cache
from typing import Any, NamedTuple, TypeVar, cast, get_args, get_origin, get_type_hints

from cav_corridor_ros.protocol.messages import Odometry, Plan, Precedence, Schedule
from cav_corridor_ros.vehicle.command import Command

Record = TypeVar("Record")
Convert = Callable[[Any], Any]

MESSAGE_NAMES: dict[type, str] = {Odometry: "OdometrySample", Precedence: "Leader"}  # where they differ


class StepInputs(NamedTuple):
    """All that one step of a planner was given."""

    session: int
    step: int
    now: float
    schedules: tuple[Schedule, ...] = ()
    plans: tuple[Plan, ...] = ()
    odometry: tuple[Odometry, ...] = ()

    @property
    def heard(self) -> Sequence[Schedule | Plan | Odometry]:
        """In the order in which the driver takes them."""
        return *self.schedules, *self.plans, *self.odometry


def type_name(kind: type) -> str:
    return "cav_corridor_ros/msg/" + MESSAGE_NAMES.get(kind, kind.__name__)


def decode(kind: type[Record], message: Any) -> Record:
    """The record that a message carries. Raises ValueError for an unknown phase, status or reason."""
    record: Record = _decoder(cast(Any, kind))(message)
    return record


@cache
def _decoder(kind: Any) -> Convert:
    if get_origin(kind) is tuple:
        item = _decoder(get_args(kind)[0])
        return lambda values: tuple(map(item, values))
    if hasattr(kind, "_fields"):
        fields = [(name, _decoder(hint)) for name, hint in _hints(kind)]
        return lambda message: kind(*[convert(getattr(message, name)) for name, convert in fields])
    plain: Convert = kind
    return plain


class Encoder:
    """Makes messages of the classes that `message_class` finds by type name.

    `array` makes a float64[] field: rclpy takes a list, and `rosbags` a NumPy array.
    """

    def __init__(self, message_class: Callable[[str], Any], array: Convert = list) -> None:
        self._message_class = message_class
        self._array = array
        self._encoder: Callable[[Any], Convert] = cache(self._make_encoder)

    def encode(self, record: Any) -> Any:
        return self._encoder(type(record))(record)

    def encode_command(self, header: Any, t: float | None, command: Command, inputs: StepInputs) -> Any:
        """An AccelerationCommand. `decode` gives back the Command, and the StepInputs from its `inputs`."""
        return self._message_class("cav_corridor_ros/msg/AccelerationCommand")(
            header=header,
            t=math.nan if t is None else float(t),
            inputs=self.encode(inputs),
            **self._field_encoder(Command)(command),
        )

    def _make_encoder(self, kind: Any) -> Convert:
        if get_origin(kind) is tuple:
            item_kind = get_args(kind)[0]
            item, gather = self._encoder(item_kind), self._array if item_kind is float else list
            return lambda values: gather([item(value) for value in values])
        if hasattr(kind, "_fields"):
            message_class, fields = self._message_class(type_name(kind)), self._field_encoder(kind)
            return lambda record: message_class(**fields(record))
        if issubclass(kind, Enum):
            return lambda member: member.value
        # rclpy aborts on an int or a NumPy scalar where it expects a float.
        plain: Convert = kind
        return plain

    def _field_encoder(self, kind: Any) -> Callable[[Any], dict[str, Any]]:
        fields = [(name, self._encoder(hint)) for name, hint in _hints(kind)]
        return lambda record: {name: convert(getattr(record, name)) for name, convert in fields}


@cache
def _hints(kind: Any) -> list[tuple[str, Any]]:
    return list(get_type_hints(kind).items())
