"""Every combination of the values that a sweep varies, as runs."""

from __future__ import annotations

import hashlib
import inspect
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros import __version__
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.scenario import check_geometry, load_scenario
from cav_corridor_ros.scenario.model import Scenario
from cav_corridor_ros.scheduling.policies import load_policy
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.study.runs import Run
from cav_corridor_ros.sumo import OWN
from cav_corridor_ros.sumo.coordinated import require_runnable

MOST_CASES = 100_000

Setting = tuple[tuple[str, object], ...]  # a value for each thing that is varied, other than the seed


class Case(NamedTuple):
    """One setting with one seed."""

    setting: Setting
    seed: int
    ours: Run
    baseline: Run | None


@dataclass(frozen=True)
class Grid:
    scenarios: Sequence[str]
    seeds: Sequence[int]
    duration: float | None = None
    overrides: Mapping[str, Sequence[object]] = field(default_factory=dict)  # by dotted key of the scenario
    faults: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by kind
    in_sumo: bool = True  # otherwise the built-in simulator, with no baseline
    drivers: Sequence[str] = (OWN,)
    signals: Sequence[str] = (OWN,)

    def cases(self) -> Iterator[Case]:
        """Loads every scenario, so that a bad value is refused before the first run rather than hours in."""
        axes = (
            self.scenarios,
            self.seeds,
            *self.overrides.values(),
            *self.faults.values(),
            self.drivers,
            self.signals,
        )
        if (count := math.prod(map(len, axes))) > MOST_CASES:
            raise InputError(f"{count:,} combinations are over the limit of {MOST_CASES:,}; split the sweep")
        for source, overrides, seed in itertools.product(
            self.scenarios, _combinations(self.overrides), self.seeds
        ):
            scenario = load_scenario(source, seed=seed, duration=self.duration, overrides=dict(overrides))
            if seed == self.seeds[0]:  # the road is the same for every seed
                check_geometry(scenario)
                if self.in_sumo or scenario.corridor.has_human_arrivals:
                    require_runnable(scenario)
            for faults in _combinations(self.faults):
                setting = (("scenario", source), *overrides, *faults)
                ours = self._ours(scenario, source, tuple(f"{kind}={value}" for kind, value in faults))
                if not self.in_sumo:
                    yield Case(setting, seed, ours, None)
                    continue
                for drivers, signal in itertools.product(self.drivers, self.signals):
                    baseline = _baseline(scenario, source, drivers, signal)
                    varied = (*setting, ("drivers", drivers), ("signal", signal))
                    yield Case(varied, seed, _among(scenario, ours, baseline), baseline)

    def _ours(self, scenario: Scenario, source: str, faults: tuple[str, ...]) -> Run:
        for fault in faults:
            parse_fault(fault)
        key = _key(self.in_sumo, scenario.text, faults, _policy_source(scenario))
        return Run(key, "coordinated" if self.in_sumo else "simulate", scenario.text, source, faults)


def _among(scenario: Scenario, ours: Run, baseline: Run) -> Run:
    """With a share of humans, our run has the baseline's drivers and signals."""
    if not scenario.corridor.has_human_arrivals:
        return ours
    if all(car.human for car in scenario.corridor.cars):
        return baseline
    return replace(ours, key=_key(ours.key, baseline.key), drivers=baseline.drivers, signal=baseline.signal)


def _baseline(scenario: Scenario, source: str, drivers: str, signal: str) -> Run:
    """Human drivers read none of the coordinator's settings, so one baseline serves for all of them."""
    corridor = scenario.corridor
    files = scenario.sumo_network, scenario.sumo_definitions, scenario.sumo_departures
    cars = tuple(car if car.on_road else replace(car, human=False) for car in corridor.cars)
    key = _key(corridor.road, cars, files, scenario.seed, drivers, signal)
    return Run(key, "baseline", scenario.text, source, drivers=drivers, signal=signal)


def _policy_source(scenario: Scenario) -> bytes:
    """A researcher who edits their policy must not be served the results of the old one."""
    name = scenario.corridor.settings.policy
    file = getattr(inspect.getmodule(load_policy(name)), "__file__", None)
    return Path(file).read_bytes() if file and ":" in name else b""


def _combinations(values: Mapping[str, Sequence[object]]) -> list[Setting]:
    return [tuple(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]


def _key(*parts: object) -> str:
    return hashlib.sha256(repr((__version__, parts)).encode()).hexdigest()[:20]
