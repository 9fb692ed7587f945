"""What all our nodes share: the scenario's parameters, topics, the clock, and a clean exit."""

from __future__ import annotations

import atexit
import fcntl
import gc
import importlib
import inspect
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import ParameterException
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Header

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source, known_vehicles
from cav_corridor_ros.nodes.deadline import exit_if_stuck
from cav_corridor_ros.nodes.feeds import PoseFeeds, PoseInbox
from cav_corridor_ros.nodes.inbox import Inbox, Item, NeverExecuted
from cav_corridor_ros.nodes.loop import Loop
from cav_corridor_ros.protocol.messages import Plan, Report, Schedule
from cav_corridor_ros.wire.codec import Encoder, decode
from cav_corridor_ros.wire.topics import DIAGNOSTICS, Topic, car_topics

Value = TypeVar("Value")
AboutCar = TypeVar("AboutCar", Plan, Report, Schedule)

TEARDOWN = 3  # s


@cache
def message_class(type_name: str) -> Any:
    package, folder, name = type_name.split("/")
    return getattr(importlib.import_module(f"{package}.{folder}"), name)


ENCODER = Encoder(message_class)


def graph_name(topic: Topic) -> str:
    """Relative, so that a namespace moves the whole corridor. /diagnostics is everyone's, and stays."""
    return topic.name if topic == DIAGNOSTICS else topic.name.lstrip("/")


class Host(Node):  # type: ignore[misc]
    """A node of one scenario."""

    def __init__(self, name: str, source: Source | None = None) -> None:
        super().__init__(name)
        self.done = False
        self.scenario = (source or self._declare_source()).load()
        self.corridor = self.scenario.corridor
        self.topics = {car: car_topics(self.scenario, car) for car in self.corridor.by_name}
        self._pose_feeds = PoseFeeds(self)
        self.on_sim_time = bool(self.get_parameter("use_sim_time").value)
        # A step of the system clock, as NTP makes, must neither stall a control loop nor age its inputs.
        self._loop_clock = self.get_clock() if self.on_sim_time else Clock(clock_type=ClockType.STEADY_TIME)

    def parameter(self, name: str, default: Value, description: str) -> Value:
        descriptor = ParameterDescriptor(description=description, read_only=True)
        value: Value = self.declare_parameter(name, default, descriptor).value
        return value

    def vehicles_parameter(self, description: str, default: list[str]) -> list[str]:
        # rclpy infers the type from the default, and cannot from an empty list.
        names = [name for name in self.parameter("vehicles", default or [""], description) if name]
        return known_vehicles(self.scenario, names)

    def now(self) -> float:
        return float(self._loop_clock.now().nanoseconds * 1e-9)

    def header(self, frame: str = "") -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=frame)

    def every(self, period: float, callback: Callable[[], None]) -> Any:
        return self.create_timer(period, callback, clock=self._loop_clock)

    def publisher(self, topic: Topic, qos: QoSProfile) -> Any:
        return self.create_publisher(
            message_class(topic.type), graph_name(topic), qos, callback_group=NeverExecuted()
        )

    def inbox(
        self,
        topic: Topic,
        qos: QoSProfile,
        read: Callable[[Any], Item],
        wake: Callable[[], None] | None = None,
    ) -> Inbox[Item]:
        return Inbox(self, message_class(topic.type), graph_name(topic), qos, read, wake)

    def odometry_inbox(self, car: str, qos: QoSProfile, wake: Callable[[], None] | None = None) -> PoseInbox:
        return PoseInbox(self._pose_feeds, car, qos, wake)

    def record_inbox(self, car: str, kind: type[AboutCar], qos: QoSProfile) -> Inbox[AboutCar]:
        """For a car's plans, reports or schedules."""

        def read(message: Any) -> AboutCar:
            if message.vehicle != car:
                raise ValueError(f"it names {message.vehicle!r}, not {car!r}")
            return decode(kind, message)

        return self.inbox(getattr(self.topics[car], kind.__name__.lower()), qos, read)

    def close(self) -> None:
        """Called on every exit, while the node can still publish."""

    def _declare_source(self) -> Source:
        scenario = self.parameter("scenario", "", "a scenario file, or the name of a bundled one")
        seed = self.parameter("seed", -1, "replaces the scenario's seed, unless negative")
        external = self.parameter("external", False, "every car is a real one")
        either_number = ParameterDescriptor(
            description="s; replaces the scenario's duration, unless 0", read_only=True, dynamic_typing=True
        )
        duration = self.declare_parameter("duration", 0.0, either_number).value
        if not scenario:
            raise InputError("no scenario was given; add --ros-args -p scenario:=FILE")
        if not isinstance(duration, int | float):
            raise InputError(f"the parameter duration is {duration!r}; give a number of seconds")
        return Source(scenario, seed if seed >= 0 else None, float(duration) or None, external)


def spin(make_node: Callable[[], Host]) -> int:
    """Runs a node until it is `done` or the process is told to stop, and returns the exit status."""
    signals: list[int] = []
    # rclpy's own handlers shut the context down first, after which no last command could be sent.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: signals.append(received))
    # Python drops its handlers as it exits, and a second Ctrl-C would then be reported as a crash.
    atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    node, status = None, 1
    try:
        node = make_node()
        _spin(node, signals)
        status = 0
    except (InputError, ParameterException, OSError) as error:
        print(f"cav-corridor: {error}", file=sys.stderr)
        status = 2
    except Exception:
        traceback.print_exc()  # now, because the process may not outlive its teardown
    finally:
        # Fast DDS 3.2 can spin or crash here if a peer leaves at the same moment, so our nodes take turns.
        with exit_if_stuck(TEARDOWN, status), open(__file__, "rb") as turn:
            with suppress(OSError):  # not every file system has locks
                fcntl.flock(turn, fcntl.LOCK_EX)
            if node:
                node.destroy_node()
            rclpy.shutdown()
    return status


def _spin(node: Host, signals: list[int]) -> None:
    try:
        loop = Loop(node)
        inspect.stack()  # as rclpy's first log line would, which takes 50 ms from a moving car
        gc.freeze()  # a full collection of all that start-up made would take longer than a step
        while not (signals or node.done):
            loop.turn()
    finally:
        node.close()


def age(arrival_ns: int) -> float:
    """Of a message from `Inbox.take_raw`, in seconds."""
    return max(0.0, (time.time_ns() - arrival_ns) * 1e-9)
