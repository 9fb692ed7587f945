"""The faults that `simulate` can inject."""

from __future__ import annotations

import math
from typing import NamedTuple

from cav_corridor_ros.errors import InputError

# Those with a time T strike the car that is then nearest a conflict zone.
FORMS = {
    "loss": ("P", "each message between cars, and with the coordinator, is lost with this chance"),
    "delay": ("S", "each such message is delayed by 0 to 2S seconds"),
    "noise": ("M", "measured positions have this standard deviation, in metres"),
    "coordinator": ("FROM:UNTIL", "the coordinator is down, and then restarts with no memory"),
    "stall": ("T:S", "a car brakes as hard as it can, and stands for S seconds"),
    "silent": ("T:S", "a car's radio is off for S seconds"),
    "blind": ("T:S", "a car's odometry is NaN for S seconds"),
    "freeze": ("T:S", "a car's odometry repeats itself under fresh stamps for S seconds"),
    "jump": ("T:S", "a car's odometry puts it four lengths ahead for S seconds"),
    "clock": ("T:S", "a car's clock is set S seconds forward, or back if S is negative"),
}
LONGEST = 1e6  # s or m


class Fault(NamedTuple):
    kind: str
    values: tuple[float, ...]

    def __str__(self) -> str:
        return f"{self.kind}={':'.join(f'{value:g}' for value in self.values)}"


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
    if kind == "loss" and values[0] > 1:
        raise InputError(f"fault {text!r}: give the chance from 0 to 1, such as loss=0.2")
    if kind == "coordinator" and values[1] < values[0]:
        raise InputError(f"fault {text!r}: UNTIL cannot be before FROM")
    return Fault(kind, values)
