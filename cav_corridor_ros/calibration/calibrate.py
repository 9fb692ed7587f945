"""From a bag to what is known of each car in it, and the scenario keys that say so."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from cav_corridor_ros.bags.identity import DEAD_RECKONING
from cav_corridor_ros.bags.poses import Convention
from cav_corridor_ros.bags.reader import Bag, open_bag
from cav_corridor_ros.bags.sources import F1TENTH_SIZE, Source, contents, guessed_sources, scenario_sources
from cav_corridor_ros.calibration.fit import Fit, fit
from cav_corridor_ros.calibration.recording import Recording, command_topics, disobedience, likely_commands
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.wire.topics import Topic, car_topics, rooted

F1TENTH_WHEELBASE = 0.33  # m


class Quantity(NamedTuple):
    unit: str
    unmodelled: float  # what slip, play and a real servo shift it by, however long the drive
    widest: float  # half of the widest 95% interval that is still of use
    least: float
    most: float
    cure: str


QUANTITIES = {
    "speed_gain": Quantity("", 0.005, 0.06, 0.2, 5.0, "drive for longer"),
    "speed_lag": Quantity("s", 0.02, 0.1, 0.0, 2.0, "change speed in sharp steps, several times"),
    "steering_gain": Quantity("", 0.015, 0.06, 0.2, 5.0, "turn both left and right"),
    "steering_offset": Quantity("rad", 0.002, 0.02, -0.5, 0.5, "turn both left and right"),
    "delay": Quantity("s", 0.02, 0.1, 0.0, 0.95, "change speed and steering in sharp steps, several times"),
}


@dataclass
class CarResult:
    name: str
    wheelbase: float
    poses: str
    commands: str | None = None
    values: dict[str, float] = field(default_factory=dict)  # of those that are known well enough
    within: dict[str, float] = field(default_factory=dict)  # half of each 95% interval
    refused: dict[str, str] = field(default_factory=dict)  # why each of the others is not
    fit: Fit | None = None
    warnings: list[str] = field(default_factory=list)

    def warn(self, text: str) -> None:
        self.warnings += [text] * (text not in self.warnings)


class Calibrated(NamedTuple):
    cars: list[CarResult]
    scenario: Scenario | None
    warnings: list[str]


def calibrate(
    path: str | Path,
    *,
    vehicle: str | None = None,
    scenario: Scenario | None = None,
    poses: Sequence[str] = (),
    commands: str | None = None,
    wheelbase: float | None = None,
    convention: Convention | None = None,
) -> Calibrated:
    """A bag that holds no scenario may be given one, or else its topics and the car's wheelbase."""
    convention = convention or Convention()
    with open_bag(path) as bag:
        scenario = scenario or bag.scenario()
        if scenario and (poses or wheelbase):
            raise InputError(
                f"{path}: the scenario gives the topics and sizes; leave out --topic and --wheelbase"
            )
        if scenario:
            fleet = scenario_sources(bag, scenario)
        else:
            scale = (wheelbase or F1TENTH_WHEELBASE) / F1TENTH_WHEELBASE
            fleet = guessed_sources(
                bag, poses, (F1TENTH_SIZE[0] * scale, F1TENTH_SIZE[1] * scale), convention
            )
        cars = [car for car in fleet if vehicle in (None, car.vehicle)]
        if not cars:
            names = ", ".join(car.vehicle for car in fleet[:12])
            raise InputError(f"{path}: it shows no vehicle {vehicle!r}; choose from {names}")
        topics = {car.vehicle: _commands_for(bag, car, fleet, scenario, commands) for car in cars}
        if not any(topics.values()):
            raise InputError(
                f"{path}: it holds no commands for {cars[0].vehicle}; record its AckermannDriveStamped, "
                f"Twist or TwistStamped topic, or name that with --commands; {contents(bag)}"
            )
        wanted = [topic for each in topics.values() for topic in each]
        recording = Recording(bag, cars, wanted, "map" if scenario else "")
    if not (scenario or wheelbase):
        bag.warn(
            f"steering is for a wheelbase of {F1TENTH_WHEELBASE} m, an F1TENTH car's; --wheelbase sets that"
        )

    results = []
    for car in cars:
        result = CarResult(car.vehicle, car.kind.wheelbase or wheelbase or F1TENTH_WHEELBASE, car.label)
        drives = list(recording.drives(car, topics[car.vehicle], convention, result.wheelbase, result.warn))
        if drives:
            topic, drive = min(drives, key=lambda each: disobedience(each[1]))
            result.commands, result.fit = topic.name, fit(drive)
        if DEAD_RECKONING.search(recording.readings[car.vehicle].frame):
            result.warn(
                "its poses are dead reckoning, which an F1TENTH car computes from its own steering commands; "
                "only a localiser or motion capture shows how it really turns"
            )
        _judge(result)
        results.append(result)
    return Calibrated(results, scenario, bag.warnings)


def _commands_for(
    bag: Bag, car: Source, fleet: Sequence[Source], scenario: Scenario | None, chosen: str | None
) -> list[Topic]:
    if chosen or scenario:
        name = (
            car_topics(scenario, car.vehicle).drive.name if scenario and not chosen else rooted(chosen or "")
        )
        return [topic for topic in command_topics(bag) if topic.name == name]
    return likely_commands(bag, car, fleet)


def _judge(result: CarResult) -> None:
    if result.fit is None:
        why = "it hardly drove while commanded" if result.commands else "the bag lacks its commands or poses"
        result.refused = dict.fromkeys(QUANTITIES, why)
        return
    for name, quantity in QUANTITIES.items():
        value = getattr(result.fit.parameters, name)
        within = result.within[name] = math.hypot(result.fit.within[name], quantity.unmodelled)
        if not within <= quantity.widest:
            shown = f"shows it only to within {within:.2f}" if within < 0.5 else "does not show it"
            result.refused[name] = f"the drive {shown}; {quantity.cure}"
        elif not quantity.least <= value <= quantity.most:
            result.refused[name] = (
                f"{value:.2f} fits, which is no working car's; check the topics, signs and units"
            )
        else:
            result.values[name] = value
    if math.isfinite(most := result.fit.parameters.most_steering):
        result.warn(f"its steering goes no further for commands beyond {most:.2f} rad; see its max_steering")


def scenario_keys(calibrated: Calibrated) -> dict[str, Any]:
    """The lag belongs to a type, which gets that of its slowest car, since that one needs most room."""
    types: dict[str, dict[str, float]] = {}
    vehicles = {}
    for car in calibrated.cars:
        values = {name: round(value, 3) + 0.0 for name, value in car.values.items()}
        if "speed_lag" in values:
            kind = (
                calibrated.scenario.corridor.by_name[car.name].kind.name if calibrated.scenario else "f1tenth"
            )
            types[kind] = {
                "speed_lag": max(values.pop("speed_lag"), types.get(kind, {}).get("speed_lag", 0.0))
            }
        if values:
            vehicles[car.name] = {"calibration": values}
    return {key: value for key, value in (("types", types), ("vehicles", vehicles)) if value}
