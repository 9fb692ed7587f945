"""What a vehicle asks of its car."""

from __future__ import annotations

import math
from enum import Enum
from typing import NamedTuple


class Reason(str, Enum):
    """Why the guard overrode the plan."""

    NONE = ""
    LEADER = "too close to leader"
    ZONE = "zone not yet clear"
    CLEARANCE = "end of clearance"
    ODOMETRY = "no valid odometry"
    UNCONFIRMED = "motion not confirmed"
    OBSTACLE = "obstacle in its path"
    SCAN = "no valid scan"
    FLEET_STOP = "fleet stop"
    EMERGENCY = "emergency stop"
    REFUSED = "refused by coordinator"


class Decision(NamedTuple):
    """An acceleration, and why it is not the plan's."""

    acceleration: float
    reason: Reason = Reason.NONE
    detail: str = ""


UNRESTRAINED = Decision(math.inf)


class Command(NamedTuple):
    """What a car is told to do until its next step, and why if it is held back."""

    acceleration: float  # m/s², after the guard
    speed: float  # m/s, the setpoint that yields that acceleration
    steering: float  # rad; both are as sent to the car, corrected by its calibration
    on_road: bool  # False until the car is let in, and again when it has left; a plant spawns it on True
    reason: Reason = Reason.NONE
    detail: str = ""  # the leader's name, or what is wrong with the odometry or the scan
