"""Gazebo as the plant: drive commands in, each car's sensors out, and time that waits for the nodes."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress

from rosgraph_msgs.msg import Clock

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo import bridge
from cav_corridor_ros.gazebo.car_model import scan_period
from cav_corridor_ros.gazebo.car_park import bays, warm_up
from cav_corridor_ros.gazebo.link import Link, News, Sweep, Touch, what_was_hit
from cav_corridor_ros.gazebo.lockstep import INSTANT, Turns
from cav_corridor_ros.gazebo.obstacles import placements
from cav_corridor_ros.gazebo.relay import Relay, RelayEnded
from cav_corridor_ros.nodes import coordinator, planner, qos
from cav_corridor_ros.nodes.drive import stop_for_good
from cav_corridor_ros.nodes.gazebo_bridge import Bridge
from cav_corridor_ros.nodes.gazebo_car import GazeboCar, stamp_at
from cav_corridor_ros.nodes.host import ENCODER, Host, spin
from cav_corridor_ros.protocol.messages import Notice, Odometry
from cav_corridor_ros.wire.odometry import seconds
from cav_corridor_ros.wire.topics import CONTACTS, FLEET

ENTRY_TICK = 0.05  # s of /clock while a car is about to enter, which its planner does by a timer
REPEAT_CONTACT = 1.0  # s between two reports of a contact that lasts
# In wall time:
POLL, SLOWEST_POLL = 0.001, 0.02  # s
POLL_SHARE = 0.05  # of the time that a tick has taken so far: polling adds to a busy machine's load
SHIFT = 0.1  # s of waiting, after which the node sees to signals
REPEAT_CLOCK = 1.0  # s of waiting; nodes read the clock best-effort
CATCH_UP = 0.2  # s by which a run that has fallen behind may beat its rate

SERVER, COORDINATOR = "the server", "the coordinator"  # no car's name has a space


class TwistAdapter(Host):
    def __init__(self) -> None:
        super().__init__("twist_adapter")
        relay = [word for word in self.parameter("relay", [""], "its command; none: ros_gz_bridge") if word]
        self._step = self.parameter("step", 0.0, "s, of Gazebo's physics; 0 if Gazebo runs by itself")
        self._rate = self.parameter("rate", 1.0, "simulated seconds per second, at most")
        if not (0 <= self._step < math.inf and 0 < self._rate < math.inf):
            raise InputError(f"step is {self._step} and rate {self._rate}; give positive numbers")

        self._period = self.corridor.settings.period
        self._origin: float | None = None  # when corridor time was 0
        self._touched: dict[tuple[str, str], float] = {}
        self._fleet = self.inbox(FLEET, qos.NEWEST, lambda fleet: (seconds(fleet.header.stamp), fleet.t))
        self._contacts = self.publisher(CONTACTS, qos.HISTORY)
        parked = bays(self.corridor)
        self._cars = {car.name: GazeboCar(self, car, parked.get(car.name)) for car in self.corridor.cars}
        self._obstacles = placements(self.scenario.obstacles, 0.0)
        self._planned = [car.name for car in self.corridor.cars if not car.human]
        self._gazebo, self._nodes = Turns(self._give_up), Turns(self._give_up)
        self.link: Link = Relay(self.corridor, relay) if relay else Bridge(self)

        if self._step:
            self._clock_output = self.create_publisher(Clock, bridge.CLOCK.ros_topic_name, qos.RELIABLE)
            self._clock_message: Clock | None = None
            self._clock_sent_at = math.inf
            self._ticked_at = time.monotonic()
            self._target = 0.0  # the time to which Gazebo has been told to run
            self._ticks = self._in_lockstep()
            self.every(POLL, self._work)
        else:
            # One timer for all: waking for each message of each car would cost more than the work itself.
            self.every(self._period / 2, self._follow)

    @property
    def corridor_time(self) -> float | None:
        """None until the run starts."""
        return None if self._origin is None else self._time - self._origin

    @property
    def _time(self) -> float:
        return (self.link.time or 0.0) if self._step else self.now()

    def close(self) -> None:
        with closing(self.link), suppress(RelayEnded):
            stop_for_good(self._cars.values())

    def _follow(self) -> None:
        """For a Gazebo that waits for nobody."""
        self._pass_on(self.link.take())
        self._hear_nodes(self._planned)
        self._actuate()

    def _work(self) -> None:
        shift_ends = time.monotonic() + SHIFT
        while next(self._ticks) is None:
            if time.monotonic() > self._clock_sent_at + REPEAT_CLOCK:
                self._publish_clock()
            if time.monotonic() > shift_ends:
                return
            time.sleep(min(max(POLL_SHARE * (time.monotonic() - self._ticked_at), POLL), SLOWEST_POLL))
        self._ticked_at = time.monotonic()

    def _in_lockstep(self) -> Iterator[float | None]:
        """Gazebo and the nodes take turns. Yields None while it waits, and the time after each tick."""
        while self.link.time is None:
            self.link.take()
            yield None
        opens_at, due = self._time + warm_up(self.corridor), time.monotonic()
        while True:
            before, news = self._time, list[News]()
            self._advance()
            for _ in self._gazebo.wait(self._target, progress=lambda: self._time):
                news += self._hear_gazebo()
                if self._gazebo.late(self._target):
                    yield None
            if self._time < opens_at:
                # The nodes see no time pass until the first cars to enter are up to speed.
                self._pass_on(item for item in news if self._cars[item.vehicle].whereabouts.waiting)
            else:
                self._clock_message = Clock(clock=stamp_at(self._time))
                self._publish_clock()
                self._pass_on(news)
                yield from self._await_nodes()
                due = max(due + (self._time - before) / self._rate, time.monotonic() - CATCH_UP)
            self._actuate()
            while time.monotonic() < due:
                yield None
            yield self._time

    def _advance(self) -> None:
        """To the cars' next poses. Every tick wakes every node, so there are no more than are needed."""
        soon = (self.corridor_time or 0.0) + 3 * self._period
        entering = any(car.whereabouts.waiting and car.arrival < soon for car in self._cars.values())
        tick = min(self._period, ENTRY_TICK) if entering else self._period
        until = min(self._time + tick, self._gazebo.next_due(after=self._time))
        steps = max(math.ceil((until - self._time - INSTANT) / self._step), 1)
        self._target = self._time + steps * self._step
        self._gazebo.heard(SERVER, self._target)
        self.link.advance(steps)

    def _hear_gazebo(self) -> list[News]:
        news = self.link.take()
        if self._time > self._target - INSTANT:
            self._gazebo.heard(SERVER, math.inf)
        for item in news:
            if isinstance(item, Odometry):
                self._gazebo.heard(item.vehicle, item.stamp + self._period)
            elif isinstance(item, Sweep) and (scanner := self.corridor.by_name[item.vehicle].scanner):
                # A scan is rendered while the physics goes on, and so may come a little later.
                self._gazebo.heard(
                    f"{item.vehicle}'s lidar", item.stamp + scan_period(scanner) + self._period
                )
        return news

    def _await_nodes(self) -> Iterator[None]:
        now = self._time
        self._hear_nodes(self._nodes.unawaited(self._planned))
        for _ in self._nodes.wait(now):
            self._hear_nodes(self._nodes.late(now))
            if self._nodes.late(now):
                yield None

    def _hear_nodes(self, names: Iterable[str]) -> None:
        for stamp, t in self._fleet.take():
            self._nodes.heard(COORDINATOR, stamp + coordinator.PERIOD)
            if self._origin is None and math.isfinite(t):
                self._origin = stamp - t
                for name in self._planned:  # the coordinator has heard them all, though we may not have
                    self._nodes.expect(name, stamp + planner.TIMER_SLACK * self._period)
        for name in names:
            if name != COORDINATOR and (stepped := self._cars[name].hear_planner()) is not None:
                self._nodes.heard(name, stepped + planner.TIMER_SLACK * self._period)

    def _pass_on(self, news: Iterable[News]) -> None:
        # A planner steps on its odometry, so that goes last.
        for item in sorted(news, key=lambda item: isinstance(item, Odometry)):
            car = self._cars[item.vehicle]
            if isinstance(item, Sweep):
                car.scan(item)
            elif isinstance(item, Touch):
                self._report(item)
            else:
                car.locate(item)
                if car.whereabouts.on_road and car.wakes_planner and self._origin is not None:
                    self._nodes.expect(item.vehicle, item.stamp)

    def _actuate(self) -> None:
        for car in self._cars.values():
            car.actuate(self._time)
        for name, pose in placements(self.scenario.obstacles, self.corridor_time or 0.0).items():
            if pose != self._obstacles[name]:
                self._obstacles[name] = pose
                self.link.move(name, pose)

    def _report(self, touch: Touch) -> None:
        if not self._cars[touch.vehicle].whereabouts.driven:
            return
        for other in what_was_hit(touch):
            last = self._touched.get((touch.vehicle, other))
            if last is None or abs(self._time - last) >= REPEAT_CONTACT:
                self._touched[touch.vehicle, other] = self._time
                notice = Notice(self.corridor_time or 0.0, touch.vehicle, f"touched {other}")
                self._contacts.publish(ENCODER.encode(notice))
                if last is None:
                    self.get_logger().error(f"{touch.vehicle} {notice.text}")

    def _publish_clock(self) -> None:
        if self._clock_message:
            self._clock_sent_at = time.monotonic()
            self._clock_output.publish(self._clock_message)

    def _give_up(self, parties: list[str]) -> None:
        self.get_logger().warning(f"no word from {', '.join(parties)}; time goes on regardless")


def main() -> int:
    return spin(TwistAdapter)


if __name__ == "__main__":
    sys.exit(main())
