"""Plays a recorded run's clock, odometry and schedules to live planners, and never a drive command."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextlib import ExitStack

import numpy as np
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

from cav_corridor_ros.bags.reader import Bag, open_bag
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.replay import NAMESPACE
from cav_corridor_ros.nodes import qos
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import EMERGENCY_STOP, FLEET, NOTICES, Topic, car_topics, sensor_topics

CLOCK = Topic("clock", "rosgraph_msgs/msg/Clock")
TICK = 0.005  # s
LONGEST_TICK = 0.02  # recorded s; after a stall, playing goes on from where it was
SETTLING = 0.5  # s from our seeing the last planner, for it to see us too
PROGRESS_PERIOD = 5.0  # s


class RecordedClock:
    """The run's ROS time for a time of receipt. They differ if it ran on simulated time."""

    def __init__(self, bag: Bag) -> None:
        pairs = [(time_ns * 1e-9, seconds(fleet.header.stamp)) for _, time_ns, fleet in bag.messages([FLEET])]
        if not pairs:
            raise InputError(f"{bag.path}: it holds no run of cav-corridor; use `cav-corridor analyze` on it")
        self._received, self._stamps = np.maximum.accumulate(np.array(pairs), axis=0).T.copy()
        self.start, self.end = float(self._stamps[0]), float(self._stamps[-1])

    def at(self, time_ns: int) -> float:
        return float(np.interp(time_ns * 1e-9, self._received, self._stamps))


class LivePlanner:
    """A schedule is for one planner process, so each is addressed anew to the live one."""

    def __init__(self, node: Host, car: str) -> None:
        topics = node.topics[car]
        self._schedules = node.publisher(topics.schedule, qos.LATCHED)
        self._steps = node.inbox(topics.acceleration, qos.LATCHED, lambda step: int(step.inputs.session))
        self._session = 0

    def has_stepped(self) -> bool:
        self._session = self._session or next(iter(self._steps.take()), 0)
        return self._session != 0

    def play(self, data: bytes) -> None:
        schedule = deserialize_message(data, self._schedules.msg_type)
        if schedule.session:  # 0 in a roll call
            schedule.session = self._session
        self._schedules.publish(schedule)


class BagPlayer(Host):
    def __init__(self) -> None:
        super().__init__("bag_player")
        if self.get_namespace() != f"/{NAMESPACE}":
            raise InputError(
                f"bag_player runs only in the namespace /{NAMESPACE}, because a real car's planner would "
                "obey its schedules; use replay.launch.py"
            )
        path = self.parameter("bag", "", "a run folder, or its bag")
        self._rate = self.parameter("rate", 1.0, "recorded seconds per second")
        if not 0 < self._rate < math.inf:
            raise InputError(f"the parameter rate is {self._rate}; give a positive number")
        automated = [car.name for car in self.corridor.cars if not car.human]
        live = self.vehicles_parameter("the cars that have a live planner", automated)
        self._planners = {car: LivePlanner(self, car) for car in live}

        self._resources = ExitStack()
        self._bag = self._resources.enter_context(open_bag(path))
        self._recorded = RecordedClock(self._bag)
        self._outputs = self._make_outputs()
        self._messages = self._bag.raw_messages(self._outputs)
        self._next = next(self._messages, None)
        self._clock_output = self.publisher(CLOCK, qos.RELIABLE)
        # The clock's first jump from zero must be long enough to make each planner step once.
        self._time = max(self._recorded.start, 2 * self.corridor.settings.period)
        self._last_tick = self.now()
        self._starts_at = math.inf
        self.every(TICK, self._tick)
        self.every(PROGRESS_PERIOD, self._tell_progress)

    def close(self) -> None:
        self._resources.close()

    def _make_outputs(self) -> dict[Topic, Callable[[bytes], None]]:
        """What to do with each recorded topic. One that is not listed here is not played."""
        outputs = {
            topic: self.publisher(topic, qos.LATCHED).publish for topic in (FLEET, NOTICES, EMERGENCY_STOP)
        }
        recorded_scenario = self._bag.scenario() or self.scenario
        for car, topics in self.topics.items():
            recorded = car_topics(recorded_scenario, car)
            own = sensor_topics(self.scenario.interfaces[car])
            for was, topic in zip(sensor_topics(recorded_scenario.interfaces[car]), own, strict=True):
                if was and topic and was not in outputs:
                    profile = qos.HISTORY if topic == own.static else qos.RELIABLE_BACKLOG
                    outputs[was] = self.publisher(topic, profile).publish
            earlier = topics.acceleration._replace(name=f"/{car}/recorded_acceleration")
            outputs[recorded.acceleration] = self.publisher(earlier, qos.HISTORY).publish
            if car in self._planners:
                outputs[recorded.schedule] = self._planners[car].play
            else:
                outputs[recorded.schedule] = self.publisher(topics.schedule, qos.LATCHED).publish
                outputs[recorded.plan] = self.publisher(topics.plan, qos.LATCHED).publish
        return outputs

    def _missing(self) -> list[str]:
        return [car for car, planner in self._planners.items() if not planner.has_stepped()]

    def _tick(self) -> None:
        now = self.now()
        elapsed, self._last_tick = now - self._last_tick, now
        if self._starts_at == math.inf and not self._missing():
            self._starts_at = now + SETTLING
        playing = now >= self._starts_at
        if playing:
            self._time += min(elapsed * self._rate, LONGEST_TICK)
        self._clock_output.publish(Clock(clock=Time(nanoseconds=round(self._time * 1e9)).to_msg()))
        if playing:
            self._play_what_is_due()

    def _play_what_is_due(self) -> None:
        while self._next and self._recorded.at(self._next[1]) <= self._time:
            topic, _, data = self._next
            self._outputs[topic](bytes(data))
            self._next = next(self._messages, None)
        if self._next is None:
            for warning in self._bag.warnings:
                self.get_logger().warning(warning)
            self.get_logger().info("the bag has ended")
            self.done = True

    def _tell_progress(self) -> None:
        if self._starts_at == math.inf:
            self.get_logger().info(f"waiting for the planners of {', '.join(self._missing())}")
        else:
            start, end = self._recorded.start, self._recorded.end
            self.get_logger().info(f"{self._time - start:.0f} of {end - start:.0f} s")


def main() -> int:
    return spin(BagPlayer)


if __name__ == "__main__":
    sys.exit(main())
