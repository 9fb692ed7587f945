"""One moment of a run, for whoever watches it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple

from cav_corridor_ros.protocol.messages import Odometry, Plan, Schedule
from cav_corridor_ros.vehicle.command import Command


class Snapshot(NamedTuple):
    """The newest of each kind of message, by car."""

    t: float  # corridor time; negative before the start
    odometry: Mapping[str, Odometry]  # of the cars that are on the road
    schedules: Mapping[str, Schedule]
    plans: Mapping[str, Plan]
    commands: Mapping[str, Command]  # of the cars whose drivers are at work


Watcher = Callable[[Snapshot], None]
