"""Means over seeds, with confidence intervals."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from scipy.special import stdtrit

from cav_corridor_ros.study.grid import Case, Setting
from cav_corridor_ros.study.runs import Figures, Outcome

CONFIDENCE = 0.95
BY_ROUTE = (
    *("vehicles", "finished", "stopped", "fuel_ml", "sumo_fuel_ml", "total_fuel_ml"),
    *("travel_s", "wait_s", "exit_speed_mps"),
)
OVERALL = (
    *("unfinished", "overlaps", "sumo_collisions", "least_clearance_s", "interventions"),
    "max_lateral_acceleration_mps2",
)
CONDUCT = (
    *("contacts_with_automated", "contacts_among_humans", "red_lights_automated", "red_lights_human"),
    *("emergency_braking_human", "emergency_braking_forced", "emergency_braking_automated"),
)
ALL_ROUTES = "(all)"  # in brackets, because a route may well be called "all"


class MeanInterval(NamedTuple):
    mean: float
    half_width: float | None  # of its confidence interval; one seed gives none

    def __format__(self, form: str) -> str:
        spread = "" if self.half_width is None else f" ± {self.half_width:{form.lstrip('+')}}"
        return f"{self.mean:{form}}{spread}"


class Result(NamedTuple):
    seeds: int
    ours: MeanInterval
    baseline: MeanInterval | None
    change: (
        MeanInterval | None
    )  # percent of the baseline, taken seed by seed because both have the same arrivals


Results = dict[Setting, dict[str, dict[str, Result]]]  # then by route, then by figure


def estimate(values: Sequence[float]) -> MeanInterval:
    """Student's t interval."""
    if len(values) < 2:
        return MeanInterval(values[0], None)
    standard_error = statistics.stdev(values) / math.sqrt(len(values))
    return MeanInterval(
        statistics.fmean(values), float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * standard_error
    )


def by_route(figures: Figures) -> dict[str, dict[str, float]]:
    """The figures that a sweep tabulates, without those that the run does not have."""
    verdict = figures["verdict"]
    counts = {"overlaps": len(verdict["overlaps"]), "unfinished": verdict["vehicles"] - verdict["finished"]}
    groups = {ALL_ROUTES: verdict | counts | figures["all"] | figures.get("conduct", {})} | figures["routes"]
    if len(drivers := figures.get("by_driver", {})) > 1:
        groups |= {f"({driver})": group for driver, group in drivers.items()}
    return {
        route: {name: group[name] for name in BY_ROUTE + OVERALL + CONDUCT if group.get(name) is not None}
        for route, group in groups.items()
    }


def results_of(cases: Iterable[Case], outcomes: Mapping[str, Outcome]) -> Results:
    """A seed counts only if both of its halves ran."""
    samples: dict[tuple[Setting, str, str], list[tuple[float, float | None]]] = {}
    for case in cases:
        ours = outcomes[case.ours.key].figures
        theirs = outcomes[case.baseline.key].figures if case.baseline else None
        if ours is None or (case.baseline and theirs is None):
            continue
        baseline = by_route(theirs) if theirs else {}
        for route, figures in by_route(ours).items():
            for name, value in figures.items():
                pair = value, baseline.get(route, {}).get(name)
                samples.setdefault((case.setting, route, name), []).append(pair)

    results: Results = {}
    for (setting, route, name), pairs in samples.items():
        results.setdefault(setting, {}).setdefault(route, {})[name] = _result(pairs)
    return results


def _result(pairs: Sequence[tuple[float, float | None]]) -> Result:
    baselines = [theirs for _, theirs in pairs if theirs is not None]
    changes = [100 * (ours / theirs - 1) for ours, theirs in pairs if theirs]
    return Result(
        seeds=len(pairs),
        ours=estimate([ours for ours, _ in pairs]),
        baseline=estimate(baselines) if len(baselines) == len(pairs) else None,
        change=estimate(changes) if len(changes) == len(pairs) else None,
    )
