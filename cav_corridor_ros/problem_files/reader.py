"""Turns the records of a problem file into problems, and refuses whatever could be misread."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.inputs.spelling import cure_for_key, has_ambiguous_comma, number_in, plain_key
from cav_corridor_ros.planning import Gap, Leader, Limits, Problem, SpeedCap, State, Waypoint
from cav_corridor_ros.problem_files.documents import read_records

VERSION = 1
MAX_ITEMS = {"waypoints": 2_000, "speed_caps": 2_000, "leaders": 100, "samples": 100_000}

_OPTIONAL_KEYS = ("version", "name", "limits", "speed_caps", "leaders", "gap", "expected")

T = TypeVar("T")


class NamedProblem(NamedTuple):
    name: str
    problem: Problem


def read_problems(name_or_path: str) -> list[NamedProblem]:
    """The problems of a file, or of a bundled one such as `paper`."""
    path = Path(name_or_path)
    if name_or_path.isidentifier() and not path.is_file():
        example = bundled("problems", f"{name_or_path}.yaml")
        path = example if example.is_file() else path
    problems: list[NamedProblem] = []
    for place, record in read_records(path):
        try:
            problems.append(_problem(record, f"problem-{len(problems) + 1}"))
        except ValueError as error:
            raise InputError(f"{place}: {error}") from None
    if not problems:
        raise InputError(f"{path}: holds no problem; one needs at least `start` and `waypoints`")
    return problems


def _problem(record: object, default_name: str) -> NamedProblem:
    if isinstance(record, dict):
        _check_version(next((value for key, value in record.items() if plain_key(key) == "version"), None))
    fields = _fields(record, ("start", "waypoints"), _OPTIONAL_KEYS)
    with _inside("start"):
        start = State(**_numbers(fields["start"], ("t", "position", "speed")))
    with _inside("limits"):
        given = _fields(fields.get("limits", {}), (), ("speed", "acceleration"))
        limits = Limits(**{key: _range(key, value) for key, value in given.items()})
    gap = None
    if "gap" in fields:
        with _inside("gap"):
            gap = Gap(**_numbers(fields["gap"], ("standstill", "headway"), ("reaction",)))
    waypoints = _each(fields, "waypoints", _waypoint)
    caps, leaders = _each(fields, "speed_caps", _cap), _each(fields, "leaders", _leader)
    if sum(len(leader.samples) for leader in leaders) > MAX_ITEMS["samples"]:
        raise ValueError(f"the leaders pass the limit of {MAX_ITEMS['samples']:,} samples in all; give fewer")
    name = fields.get("name", default_name)
    if isinstance(name, dict | list):
        raise ValueError("name must be text")
    name = f"{name:.15g}" if isinstance(name, float) else str(name)
    return NamedProblem(name, Problem(start, waypoints, limits, caps, leaders, gap))


def _check_version(value: object) -> None:
    version = VERSION if value is None else _number("version", value)
    if version > VERSION:
        raise ValueError(f"version {version:g} is newer than this program reads; upgrade cav_corridor_ros")
    if version != VERSION:
        raise ValueError(f"there is no version {version:g}; write `version: {VERSION}`")


def _waypoint(record: object) -> Waypoint:
    return Waypoint(**_numbers(record, ("t", "position"), ("speed",)))


def _cap(record: object) -> SpeedCap:
    numbers = _numbers(record, ("from", "until", "speed"))
    return SpeedCap(numbers["from"], numbers["until"], numbers["speed"])


def _leader(record: object) -> Leader:
    return Leader(_each(_fields(record, ("samples",)), "samples", _sample))


def _sample(row: object) -> list[float]:
    names = ("t", "position", "speed")
    if isinstance(row, dict):
        numbers = _numbers(row, names)
        return [numbers[name] for name in names]
    if not isinstance(row, list) or len(row) != len(names):
        raise ValueError("must be [t, position, speed], with decimal points and not decimal commas")
    return [_number(name, value) for name, value in zip(names, row, strict=True)]


def _range(name: str, value: object) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ValueError(f"{name} must be [low, high], with decimal points and not decimal commas")
    low, high = value
    return -math.inf if low is None else _number(name, low), math.inf if high is None else _number(name, high)


def _each(fields: dict[str, object], key: str, build: Callable[[object], T]) -> list[T]:
    items = fields.get(key, [])
    if not isinstance(items, list):
        raise ValueError(f"{key} must be a list; put its items in [ ], or a dash before each")
    if len(items) > MAX_ITEMS[key]:
        raise ValueError(f"{key} has {len(items):,} items, over the limit of {MAX_ITEMS[key]:,}; give fewer")
    built: list[T] = []
    try:
        for item in items:
            built.append(build(item))
    except ValueError as error:
        raise ValueError(f"{key[:-1].replace('_', ' ')} {len(built) + 1}: {error}") from None
    return built


def _numbers(record: object, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, float]:
    return {key: _number(key, value) for key, value in _fields(record, required, optional).items()}


def _fields(record: object, required: Sequence[str], optional: Sequence[str] = ()) -> dict[str, object]:
    """The entries under their proper names. One with no value counts as absent."""
    known = [*required, *optional]
    if not isinstance(record, dict):
        raise ValueError(f"must have the keys {', '.join(required or known)}, but is {record!r:.40}")
    fields = {}
    for key, value in record.items():
        name = plain_key(key)
        if name not in known:
            raise ValueError(f"unknown key {key[:40]!r}; {cure_for_key(name, known)}")
        if name in fields:
            raise ValueError(f"the key {name!r} is repeated; keep one")
        fields[name] = value
    for name in required:
        if fields.get(name) is None:
            raise ValueError(f"{name} is missing; add it")
    return {name: value for name, value in fields.items() if value is not None}


def _number(name: str, value: object) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, str):
        if has_ambiguous_comma(value):
            raise ValueError(f"the comma in {name} {value!r} could mark decimals or thousands; use a point")
        if (number := number_in(value)) is not None:
            return number
    raise ValueError(f"{name} must be a plain number in SI units, not {value!r:.40}")


@contextmanager
def _inside(place: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None
