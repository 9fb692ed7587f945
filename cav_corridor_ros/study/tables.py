"""A sweep's two CSV files, and its table for the terminal."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from cav_corridor_ros.analysis.trajectories import csv_cell
from cav_corridor_ros.study.grid import Case, Setting
from cav_corridor_ros.study.runs import Outcome
from cav_corridor_ros.study.statistics import (
    ALL_ROUTES,
    BY_ROUTE,
    CONDUCT,
    OVERALL,
    MeanInterval,
    Results,
    by_route,
)

Row = Sequence[object]
INTERVALS = [
    f"{side}{part}" for side in ("", "baseline_", "change_percent_") for part in ("mean", "low", "high")
]


def write_runs(path: Path, cases: Sequence[Case], outcomes: Mapping[str, Outcome]) -> None:
    figure_names = BY_ROUTE + OVERALL + (CONDUCT if "humans" in dict(cases[0].setting) else ())

    def rows() -> Iterator[Row]:
        yield [*dict(cases[0].setting), "seed", "run", "route", *figure_names, "error"]
        for case in cases:
            for run in filter(None, (case.ours, case.baseline)):
                _, figures, error = outcomes[run.key]
                for route, values in (by_route(figures) if figures else {"": {}}).items():
                    labels = *dict(case.setting).values(), case.seed, run.kind, route
                    yield [*labels, *map(values.get, figure_names), error]

    _write(path, rows())


def write_results(path: Path, cases: Sequence[Case], results: Results) -> None:
    def rows() -> Iterator[Row]:
        yield [*dict(cases[0].setting), "route", "figure", "seeds", *INTERVALS]
        for setting, routes in results.items():
            for route, figures in routes.items():
                for name, (seeds, *estimates) in figures.items():
                    bounds = [bound for estimate in estimates for bound in _bounds(estimate)]
                    yield [*dict(setting).values(), route, name, seeds, *bounds]

    _write(path, rows())


def label(setting: Setting) -> str:
    return " ".join(f"{name}={_spelling(value)}" for name, value in setting).removeprefix("scenario=")


def describe_results(results: Results) -> str:
    """Fuel and travel time per vehicle, for each setting and route."""
    blocks = []
    for setting, routes in results.items():
        rows = [["route", "fuel mL", "change %", "travel s", "change %"]]
        for route, figures in routes.items():
            if "fuel_ml" in figures:
                fuel, travel = figures["fuel_ml"], figures["travel_s"]
                shown = (
                    (fuel.ours, ".1f"),
                    (fuel.change, "+.1f"),
                    (travel.ours, ".1f"),
                    (travel.change, "+.1f"),
                )
                rows.append([route, *(format(value, form) if value else "" for value, form in shown)])
        seeds = routes[ALL_ROUTES]["vehicles"].seeds
        blocks.append(f"{label(setting)} (seeds: {seeds})\n{aligned(rows)}")
    return "\n\n".join(blocks)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The first column to the left and the rest to the right, without any that has only its heading."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [
        [(str.rjust if index else str.ljust)(cell, max(map(len, column))) for cell in column]
        for index, column in enumerate(columns)
    ]
    return "\n".join("   ".join(row) for row in zip(*padded, strict=True))


def _bounds(estimate: MeanInterval | None) -> tuple[float | None, ...]:
    if estimate is None:
        return None, None, None
    mean, half_width = estimate
    bounds = (mean, None, None) if half_width is None else (mean, mean - half_width, mean + half_width)
    return tuple(None if bound is None else round(bound, 3) for bound in bounds)


def _spelling(value: object) -> str:
    """As it would be typed."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def _cell(value: object) -> str:
    if value is None:
        return ""
    return csv_cell(value) if isinstance(value, str) else _spelling(value)


def _write(path: Path, rows: Iterable[Row]) -> None:
    path.write_text(
        "".join(",".join(map(_cell, row)) + "\n" for row in rows), encoding="utf-8", errors="replace"
    )
