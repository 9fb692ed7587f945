"""Many cars' planner nodes in one process, for simulated time that waits for them.

The cost of DDS discovery grows with the square of the number of processes: two cores never get through
that of sixty. On the wall clock this would not do, since one car's solve would delay the others' commands.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.nodes.host import Host, spin
from cav_corridor_ros.nodes.inbox import Inbox, Item
from cav_corridor_ros.nodes.planner import Planner
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import Topic


def _planner(host: Host, car: str) -> Planner:
    class Named(Node):  # type: ignore[misc]
        """The command line's name and parameters are those of the whole process."""

        def __init__(self, _: str) -> None:
            super().__init__(
                f"{car}_planner",
                namespace=host.get_namespace(),
                use_global_arguments=False,
                parameter_overrides=[Parameter("vehicle", value=car)],
                start_parameter_services=False,
            )

    class Loaded(Source):
        """Loading the scenario again would take longer than all else in making a planner."""

        def load(self) -> Scenario:
            return host.scenario

    class Hosted(Planner, Named):
        """The host keeps its time and wakes it: an executor of many nodes costs more than their steps."""

        get_clock, now, every = host.get_clock, host.now, host.every

        def inbox(
            self,
            topic: Topic,
            qos: QoSProfile,
            read: Callable[[Any], Item],
            wake: Callable[[], None] | None = None,
        ) -> Inbox[Item]:
            return host.inbox(topic, qos, read, wake) if wake else super().inbox(topic, qos, read)

        def _declare_source(self) -> Source:
            return Loaded(host.scenario.source)

    return Hosted()


class Planners(Host):
    def __init__(self) -> None:
        super().__init__("planners")
        if not self.on_sim_time:
            raise InputError("planners share a process only on simulated time; add -p use_sim_time:=true")
        automated = [car.name for car in self.corridor.cars if not car.human]
        self._planners = [_planner(self, car) for car in self.vehicles_parameter("its cars", automated)]


def main() -> int:
    return spin(Planners)


if __name__ == "__main__":
    sys.exit(main())
