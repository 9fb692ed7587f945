"""The faults that `simulate` can inject."""

from __future__ import annotations

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.model.car import Car

# Those with a time T strike the car that is then nearest a conflict zone.
FORMS = {
    "loss": ("P", "each message between cars, and with the coordinator, is lost with this chance"),
    "delay": ("S", "each such message is delayed by 0 to 2S seconds"),
    "repeat": ("P", "each such message comes again within 2 seconds, with this chance"),
    "noise": ("M", "measured positions have this standard deviation, in metres"),
    "coordinator": ("FROM:UNTIL", "the coordinator is down, and then restarts with no memory"),
    "stall": ("T:S", "a car brakes as hard as it can, and stands for S seconds"),
    "silent": ("T:S", "a car's radio is off for S seconds"),
    "restart": ("T:S", "a car's planner is dead for S seconds, and then restarts with no memory"),
    "blind": ("T:S", "a car's odometry is NaN for S seconds"),
    "stale": ("T:S", "a car's odometry repeats itself under its old stamp for S seconds"),
    "frame": ("T:S", "a car's odometry is in another frame for S seconds"),
    "creep": ("T:S", "a car's odometry shows half of its motion for S seconds"),
    "heading": ("T:S", "a car's measured heading stands still for S seconds"),
    "freeze": ("T:S", "a car's odometry repeats itself under fresh stamps for S seconds"),
    "jump": ("T:S", "a car's odometry puts it four lengths ahead for S seconds"),
    "clock": ("T:S", "a car's clock is set S seconds forward, or back if S is negative"),
    "pause": ("T:S", "a car's clock stands still for S seconds"),
    "gain": ("SHARE", "each car is faster or slower than it is told, by up to this share"),
    "lag": ("SHARE", "each car's speed lags more or less than its type says, by up to this share"),
    "steering": ("SHARE:RAD", "each car steers more or less by up to this share, and askew by up to RAD"),
}
OF_THE_PLANT = ("gain", "lag", "steering")
LONGEST = 1e6  # s or m


class Fault(NamedTuple):
    kind: str
    values: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.kind}={':'.join(f'{value:g}' for value in self.values)}"


def chance_of(kind: str, faults: Sequence[Fault]) -> float:
    return 1 - math.prod((1 - fault.values[0] for fault in faults if fault.kind == kind), start=1.0)


def as_built(car: Car, faults: Sequence[Fault], seed: int) -> Car:
    """The car as it really is, which its planner is not told."""
    kind, calibration = car.kind, car.calibration
    for fault in faults:
        if fault.kind not in OF_THE_PLANT or car.human:
            continue
        draw = random.Random(f"{seed}/{car.name}/{fault.kind}").uniform
        factor = 1 + fault.values[0] * draw(-1, 1)
        if fault.kind == "lag":
            kind = replace(kind, speed_lag=kind.speed_lag * factor)
        elif fault.kind == "gain":
            calibration = replace(calibration, speed_gain=calibration.speed_gain * factor)
        else:
            offset = calibration.steering_offset + fault.values[1] * draw(-1, 1)
            gain = calibration.steering_gain * factor
            calibration = replace(calibration, steering_gain=gain, steering_offset=offset)
    return replace(car, kind=kind, calibration=calibration)


def parse_fault(text: str) -> Fault:
    kind, _, rest = text.partition("=")
    kind = kind.strip().lower()
    if kind not in FORMS:
        known = ", ".join(f"{name}={form}" for name, (form, _) in FORMS.items())
        raise InputError(f"fault {text!r} is not known; use one of {known}")
    form = FORMS[kind][0]
    try:
        values = tuple(float(part) for part in rest.split(":"))
    except ValueError:
        values = (math.nan,)
    if len(values) != form.count(":") + 1 or not all(abs(value) <= LONGEST for value in values):
        raise InputError(f"fault {text!r}: write {kind}={form}, with numbers up to {LONGEST:g}")
    if min(values[:1] if kind == "clock" else values) < 0:
        raise InputError(f"fault {text!r}: the numbers cannot be negative")
    if form == "P" and values[0] > 1:
        raise InputError(f"fault {text!r}: give the chance from 0 to 1, such as {kind}=0.2")
    if kind in OF_THE_PLANT and values[0] >= 1:
        raise InputError(f"fault {text!r}: give a share below 1, such as 0.05")
    if kind == "coordinator" and values[1] < values[0]:
        raise InputError(f"fault {text!r}: UNTIL cannot be before FROM")
    return Fault(kind, values)
