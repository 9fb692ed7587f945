"""What scripts and notebooks call: `load`, `simulate` and `compare`. See docs/python.md."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cav_corridor_ros.analysis.folder import claim_folder, require_free, write_run_folder
from cav_corridor_ros.analysis.summary import Summary, summarise
from cav_corridor_ros.analysis.terminal import describe, headline
from cav_corridor_ros.analysis.trajectories import HEADER, driver_of
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.road.corridor import Policy
from cav_corridor_ros.run_log import RunLog, Track
from cav_corridor_ros.scenario import Scenario, check_geometry, load_scenario, parse_scenario
from cav_corridor_ros.simulation.faults import Fault, parse_fault
from cav_corridor_ros.simulation.simulate import simulate as simulate_log
from cav_corridor_ros.study.cornering import cornering_warnings
from cav_corridor_ros.sumo import DRIVERS, OWN, SIGNALS
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.coordinated import run_coordinated

Location = str | os.PathLike[str]
Faults = str | Iterable[str] | Mapping[str, float | Sequence[float]]


class Result:
    """One run. Printing it gives the table that the command prints."""

    def __init__(self, log: RunLog) -> None:
        self._log = log

    @cached_property
    def summary(self) -> Summary:
        """What summary.json holds."""
        return summarise(self._log)

    @cached_property
    def trajectories(self) -> dict[str, NDArray[Any]]:
        """The columns of trajectories.csv, by name. `pandas.DataFrame` accepts them."""
        tracks, humans = self._log.tracks, self._log.humans

        def column(track: Track, name: str) -> Any:
            return driver_of(track.vehicle, humans) if name == "driver" else getattr(track, name)

        return {
            name: np.concatenate(
                [np.broadcast_to(column(track, name), len(track.t)) for track in tracks] or [np.empty(0)]
            )
            for name in HEADER.strip().split(",")
        }

    def save(self, folder: Location, *, overwrite: bool = False) -> Path:
        """Writes the run folder, and returns the path of its report."""
        write_run_folder(self._log, claim_folder(Path(folder), overwrite))
        return Path(folder, "report.html")

    def __str__(self) -> str:
        return describe(self.summary)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.summary['scenario']}. {headline(self.summary)}>"


class Comparison(Result):
    """The same arrivals twice. Its own `summary` and `trajectories` are those of the coordinated run."""

    def __init__(self, coordinated: RunLog, baseline: RunLog) -> None:
        super().__init__(coordinated)
        self.coordinated, self.baseline = Result(coordinated), Result(baseline)

    def save(self, folder: Location, *, overwrite: bool = False) -> Path:
        """Writes the run folders `coordinated` and `baseline`, and returns the path of the first's report."""
        ours, theirs = Path(folder, "coordinated"), Path(folder, "baseline")
        require_free(ours, overwrite)
        self.baseline.save(theirs, overwrite=overwrite)
        write_run_folder(self._log, claim_folder(ours, overwrite), baseline=self.baseline._log)
        return ours / "report.html"


def load(name_or_path: Location, *, overrides: Mapping[str, object] | None = None) -> Scenario:
    """Reads and checks a YAML file or a bundled scenario. `overrides` sets keys by their dotted paths."""
    scenario = load_scenario(name_or_path, overrides=overrides)
    check_geometry(scenario)
    return scenario


def simulate(
    scenario: Scenario | Location,
    *,
    seed: int | None = None,
    duration: float | None = None,
    faults: Faults | None = None,
    policy: Policy | str | None = None,
    humans: float | None = None,
) -> Result:
    """As `cav-corridor simulate`. Give faults as `["loss=0.3", "stall=15:5"]` or `{"stall": (15, 5)}`."""
    injected = _faults(faults or ())
    varied = _varied(scenario, seed, duration, policy, humans)
    if varied.corridor.has_human_arrivals:
        return Result(run_coordinated(varied, injected))
    return Result(simulate_log(varied, injected))


def compare(
    scenario: Scenario | Location,
    *,
    seed: int | None = None,
    duration: float | None = None,
    drivers: str = OWN,
    signal: str = OWN,
    policy: Policy | str | None = None,
    humans: float | None = None,
) -> Comparison:
    """As `cav-corridor compare`: in SUMO, with its human drivers and then coordinated."""
    drivers, signal = _choice("drivers", drivers, DRIVERS), _choice("signal", signal, SIGNALS)
    varied = _varied(scenario, seed, duration, policy, humans)
    baseline = run_baseline(varied, drivers, signal)
    log = run_coordinated(varied, drivers=drivers, signal=signal)
    log.warnings += cornering_warnings(baseline)
    return Comparison(log, baseline)


def _varied(
    scenario: Scenario | Location,
    seed: int | None,
    duration: float | None,
    policy: Policy | str | None,
    humans: float | None,
) -> Scenario:
    given = {
        "seed": seed,
        "humans": humans,
        "settings.duration": duration,
        "settings.policy": None if callable(policy) else policy,
    }
    # A NumPy number is a common seed, and has no spelling in YAML.
    overrides = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in given.items()
        if value is not None
    }
    if not isinstance(scenario, Scenario):
        scenario = load(scenario, overrides=overrides)
    elif overrides:
        scenario = parse_scenario(scenario.text, source=scenario.source, overrides=overrides)
        check_geometry(scenario)
    if callable(policy):
        scenario = replace(scenario, corridor=replace(scenario.corridor, policy=policy))
    return scenario


def _faults(faults: Faults) -> list[Fault]:
    if isinstance(faults, Mapping):
        faults = [
            f"{kind}={':'.join(map(str, values)) if isinstance(values, tuple | list) else values}"
            for kind, values in faults.items()
        ]
    return [parse_fault(str(text)) for text in (faults.split() if isinstance(faults, str) else faults)]


def _choice(name: str, value: str, choices: Iterable[str]) -> str:
    known = [OWN, *choices]
    if str(value).lower() not in known:
        raise InputError(f"{name}={value!r} is not known; use one of {', '.join(known)}")
    return value.lower()
