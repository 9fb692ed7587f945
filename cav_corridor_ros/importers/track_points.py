"""Finds the x and y columns of a centreline or raceline."""

from __future__ import annotations

import itertools
import re

import numpy as np

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.spelling import number_in
from cav_corridor_ros.inputs.table import Row, Table
from cav_corridor_ros.road.path import Floats, distances_along

_METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01, "mm": 0.001}
_AXES = {"x": "x", "y": "y", "px": "x", "py": "y", "east": "x", "north": "y", "easting": "x", "northing": "y"}
_FILLERS = {
    "pos",
    "position",
    "pose",
    "ref",
    "field",
    "point",
    "coord",
    "coordinate",
    "map",
    "world",
    "center",
    "centre",
    "value",
}
_CURE = "say which columns hold x and y, as in --columns 2,3, with --scale if they are not in metres"


def track_points(table: Table, source: str, columns: tuple[int, int] | None) -> tuple[Floats, list[str]]:
    """The points in metres, and notes on where they came from. `columns` count from 0."""
    notes = []
    if _begins_with_column_numbers(table):
        notes.append(f"Line {table.rows[0].line} only numbers the columns, and is left out.")
        table = Table([], table.rows[1:])
    width = len(table.rows[0].cells)
    unit, reason = 1.0, "as given"
    if columns is None:
        named = _named_columns(table, source)
        columns, unit = named or (_unnamed_columns(table, source), 1.0)
        reason = "by the header" if named else "as no header names them"
    if max(columns) >= width:
        raise InputError(f"{source}: there are only {width} columns; {_CURE}")
    points = np.array([[_coordinate(row, column, source) for column in columns] for row in table.rows])
    notes.append(f"x and y are columns {columns[0] + 1} and {columns[1] + 1}, {reason}.")
    return points * unit, notes


def _begins_with_column_numbers(table: Table) -> bool:
    """pandas heads columns that have no names with 0, 1, 2, and that looks like a point."""
    if table.preamble or len(table.rows) < 20:
        return False
    first, second = ([cell for cell in row.cells if cell] for row in table.rows[:2])
    return first == [str(index) for index in range(len(first))] and any("." in cell for cell in second)


def _coordinate(row: Row, column: int, source: str) -> float:
    value = number_in(row.cells[column])
    if value is None or abs(value) > 1e10:
        raise InputError(
            f"{source}, line {row.line}: {row.cells[column][:40]!r} in column {column + 1} is not a "
            "coordinate; give a plain number, or remove the row"
        )
    return value


def _axis(name: str) -> tuple[str, float]:
    """`x_m`, `pose.position.x` and `X [mm]` all name x. Returns the axis, or nothing, and its unit."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[XY]$)", " ", name).lower())
    words = [word for word in words if word not in _FILLERS]
    unit = " ".join(words[1:]).removeprefix("in ")
    if words and words[0] in _AXES and unit in _METRES:
        return _AXES[words[0]], _METRES[unit]
    return "", 1.0


def _named_columns(table: Table, source: str) -> tuple[tuple[int, int], float] | None:
    width = len(table.rows[0].cells)
    for header in reversed(table.preamble):
        axes, units = zip(*map(_axis, header.cells or [""]), strict=True)
        place = f"{source}, line {header.line}"
        if "x" not in axes and "y" not in axes:
            continue
        if axes.count("x") != 1 or axes.count("y") != 1 or units[axes.index("x")] != units[axes.index("y")]:
            raise InputError(f"{place}: the header does not name one x and one y in one unit; {_CURE}")
        columns = axes.index("x"), axes.index("y")
        if len(axes) < width:
            raise InputError(
                f"{place}: the header has {len(axes)} columns and the rows have {width}; name them all, or "
                "part the columns by semicolons if commas mark decimals"
            )
        if len(axes) > width and max(columns) > 1:
            raise InputError(f"{place}: the header has more words than the rows have columns; {_CURE}")
        return columns, _unit_below(header, table, columns, source) or units[columns[0]]
    for header in table.preamble[-1:]:
        if len(header.cells) == width and not _is_title(header):
            raise InputError(
                f"{source}, line {header.line}: the header names no x and y that we know; {_CURE}"
            )
    return None


def _unit_below(header: Row, table: Table, columns: tuple[int, int], source: str) -> float | None:
    """Loggers give the units in a row of their own, under the names."""
    for row in table.preamble:
        if row.line > header.line and len(row.cells) > max(columns):
            x_unit, y_unit = (row.cells[column].strip("[]()").lower() for column in columns)
            if x_unit == y_unit and x_unit.isalpha():
                if x_unit not in _METRES:
                    raise InputError(
                        f"{source}, line {row.line}: {x_unit[:40]!r} is not m, cm or mm; {_CURE}"
                    )
                return _METRES[x_unit]
    return None


def _is_title(row: Row) -> bool:
    """A title may have as many commas as the rows do, but it has phrases, and none is about an axis."""
    about_an_axis = any(
        re.search(r"\b([xy]|lat|lon|latitude|longitude)\b", cell.lower()) for cell in row.cells
    )
    return not about_an_axis and any(" " in re.sub(r" [\[(].*", "", cell) for cell in row.cells)


def _unnamed_columns(table: Table, source: str) -> tuple[int, int]:
    """The first two columns that vary, after any row number, time or distance along the track."""
    cells = [row.cells for row in table.rows]
    if len(cells[0]) >= 4 and all(re.fullmatch(r"[-+]?\d+", cell) for row in cells for cell in row):
        raise InputError(
            f"{source}: its commas may mark decimals as well as columns; part the columns by semicolons, or "
            f"{_CURE}"
        )
    values = np.array([[number_in(cell) for cell in row[:16]] for row in cells], dtype=float).T
    numeric = [index for index, column in enumerate(values) if np.isfinite(column).mean() > 0.5]
    values = values[
        :, np.isfinite(values[numeric]).all(axis=0) & (np.abs(values[numeric]) < 1e100).all(axis=0)
    ]
    if len(numeric) < 2 or not values.size:
        raise InputError(f"{source}: no two columns hold numbers throughout; {_CURE}")
    while len(numeric) > 2 and _counts_up(values[numeric[0]], values[numeric[1:3]].T):
        numeric.pop(0)
    chosen = numeric[0], numeric[1]
    # Tracks are sampled at nearly even steps, so another pair that is far more even casts doubt on this one.
    winding = [index for index in numeric if not _is_monotonic(values[index])]
    for pair in itertools.combinations(winding, 2):
        if _unevenness(values[list(pair)].T) < 0.1 < _unevenness(values[list(chosen)].T) / 3:
            raise InputError(
                f"{source}: there is no header, and columns {pair[0] + 1} and {pair[1] + 1} look more like a "
                f"track than columns {chosen[0] + 1} and {chosen[1] + 1}; {_CURE}"
            )
    return chosen


def _is_monotonic(column: Floats) -> bool:
    return bool(np.all(np.diff(column) >= 0) or np.all(np.diff(column) <= 0))


def _counts_up(column: Floats, following: Floats) -> bool:
    """On a loop no coordinate only grows. On an open track one may, so there it must match the distance."""
    length = distances_along(following)[-1]
    is_loop = np.hypot(*(following[-1] - following[0])) < 0.2 * length
    winds = not any(_is_monotonic(axis) for axis in following.T)
    return _is_monotonic(column) and bool((is_loop and winds) or abs(np.ptp(column) - length) < 0.01 * length)


def _unevenness(points: Floats) -> float:
    steps = np.diff(distances_along(points))
    steps = steps[steps > 0]
    return float(steps.std() / steps.mean()) if len(steps) > 10 else np.nan
