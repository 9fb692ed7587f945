"""What the coordinator and the vehicles tell each other.

Times are corridor time: seconds since the run started, by the coordinator's clock. A position is the
distance of a vehicle's rear axle along its own route, and keeps growing from lap to lap.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from cav_corridor_ros.road.rules import Light

# The messages have no way to say "none", so these two values stand for it.
NOT_STARTED = -1.0  # the corridor time before the run starts
NOWHERE = float("-inf")  # as the end of a clearance, or as a reach: it may not be on the road at all


class Phase(IntEnum):
    """The state of the whole run."""

    ROLL_CALL = 0  # the coordinator has not yet heard from every car
    READY = 1  # it waits for the request to start
    RUNNING = 2
    STOPPED = 3  # fleet stop


class Status(IntEnum):
    """The state of one vehicle, as it reports it."""

    WAITING = 0  # not yet on the road
    DRIVING = 1
    HELD = 2  # told to move, but standing
    LOST = 3  # on the road, with no valid odometry
    OFF_ROAD = 4  # its odometry puts it clear of every lane
    FINISHED = 5


class Slot(NamedTuple):
    """When a vehicle enters a zone."""

    zone: str
    position: float
    t: float


class TimingPoint(NamedTuple):
    """A waypoint of the vehicle's planning problem."""

    t: float
    position: float
    speed: float
    pinned: bool  # whether the speed must be met too


class Cap(NamedTuple):
    """A speed limit, over the time that the vehicle spends under it."""

    start: float
    until: float
    speed: float


class Timetable(NamedTuple):
    """When to be where. It saves fuel; safety does not depend on it."""

    revision: int = 0
    departure: float = 0.0  # do not move before this
    slots: tuple[Slot, ...] = ()
    waypoints: tuple[TimingPoint, ...] = ()  # the slots, the end, and what else keeps it in its gaps
    caps: tuple[Cap, ...] = ()
    final: bool = False  # the last waypoint ends the trip


class Precedence(NamedTuple):
    """A vehicle that goes first, on a shared lane or through a crossing.

    Until it passes `exit`, the follower stays short of max(`entry`, the leader's position + `offset`).
    """

    vehicle: str
    position: float  # where it was last heard of
    entry: float
    offset: float
    exit: float
    located: bool = True  # False while it distrusts its own odometry, which its followers must do too


class Clearance(NamedTuple):
    """How far a vehicle may go, and whom it must follow on the way. Safety depends on this alone."""

    until: float = NOWHERE
    leaders: tuple[Precedence, ...] = ()


class Schedule(NamedTuple):
    """From the coordinator to one vehicle. The one with the highest (epoch, sequence) stands."""

    vehicle: str = ""
    session: int = 0  # the planner process that it is meant for; 0 in a roll call
    epoch: int = 0  # grows when the coordinator restarts
    sequence: int = 0
    t: float = NOT_STARTED
    phase: Phase = Phase.ROLL_CALL
    queue_number: int = 0  # 0 until shortly before it arrives
    position: float = 0.0  # where the coordinator takes it to be: tells a restarted planner its lap
    timetable: Timetable = Timetable()
    clearance: Clearance = Clearance()
    finished: bool = False  # acknowledges the end of the trip
    refusal: str = ""  # why this planner gets no clearance


class Report(NamedTuple):
    """From a vehicle to the coordinator."""

    vehicle: str
    session: int  # drawn at random when the planner starts
    fingerprint: str  # of its scenario
    route: str
    epoch: int  # the highest that it has heard; it obeys no lower one
    sequence: int
    t: float
    status: Status
    position: float
    speed: float
    reach: float  # the furthest it may get without a new schedule
    schedule: Schedule  # the one it obeys, from which a restarted coordinator rebuilds


class Plan(NamedTuple):
    """A vehicle's planned motion, for its followers. Samples are joined by cubic Hermite pieces.

    A plan of one sample is a warning: the vehicle is stopping, and its odometry is not to be believed.
    """

    vehicle: str
    times: tuple[float, ...]
    positions: tuple[float, ...]
    speeds: tuple[float, ...]


class Odometry(NamedTuple):
    """As the car's sensor gave it: `Sensor` says how to read it."""

    vehicle: str
    stamp: float  # by the sender's clock, used only to tell old from new
    x: float
    y: float
    yaw: float
    speed: float
    frame: str = "map"


class SignalTiming(NamedTuple):
    """The phase and timing of one signal, as it is now."""

    signal: str
    lights: tuple[Light, ...]  # one for each of its groups


class Notice(NamedTuple):
    """Something that the operator should know."""

    t: float
    vehicle: str  # empty if it concerns the whole fleet
    text: str
