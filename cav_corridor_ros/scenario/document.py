"""Gathers one complete document from a file, the files that it extends, and overrides."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled, parse_yaml, read_text
from cav_corridor_ros.inputs.xml_reader import without_prolog
from cav_corridor_ros.inputs.yaml_reader import line_of
from cav_corridor_ros.scenario.presets import built_in_types
from cav_corridor_ros.scenario.schema import MAX_SCENARIO_BYTES, SCENARIO, VERSION
from cav_corridor_ros.scenario.validation import BadValue, Document, conform, require_known

_HOW_TO_BEGIN = f"begin a scenario with `version: {VERSION}`, or make one from a map with `import-map`"
_XML = re.compile(r"\s*<[?!\w]")
MAX_EXTENDS = 8
MAX_NETWORK_BYTES = MAX_SCENARIO_BYTES // 2  # it must fit inside the scenario's own text
_SUMO_FILES = {
    "sumo_network": ("<net", "a SUMO network; name a .net.xml"),
    "sumo_definitions": (
        "<(routes|additional)",
        "a SUMO route or additional file; name a .rou.xml or .add.xml",
    ),
}


def find_scenario(name_or_path: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """A file, or else a bundled scenario: a run folder named `demo` does not hide the demo."""
    path = folder / os.path.expanduser(name_or_path)
    if path.exists() and not path.is_dir():
        return path
    shipped = {file.stem: file for file in sorted(bundled("scenarios").glob("*.yaml"))}
    if str(name_or_path) in shipped:
        return shipped[str(name_or_path)]
    raise InputError(
        f"{name_or_path}: no such scenario file; give a YAML file, or one of {', '.join(shipped)}"
    )


@contextlib.contextmanager
def located(text: str, source: str) -> Iterator[None]:
    """Reports a bad value with its file and line."""
    try:
        yield
    except BadValue as error:
        line = line_of(text, error.keys)
        raise InputError(f"{source}, line {line}: {error}" if line else f"{source}: {error}") from None


def merged(base: Document, changes: Document) -> Document:
    """Mappings merge key by key, null removes a key, and anything else replaces."""
    result = dict(base)
    for key, value in changes.items():
        if value is None and key in base:
            del result[key]
        elif isinstance(value, dict) and isinstance(base.get(key), dict) and key not in ("route", "type"):
            result[key] = merged(base[key], value)
        else:
            result[key] = value
    return result


def read_document(text: str, source: str, folder: Path | None, depth: int = 0) -> Document:
    """With no `folder`, the text must stand alone, and no file is opened on its word."""
    parsed = None if _XML.match(text) else parse_yaml(text, source)
    if not isinstance(parsed, dict):
        raise InputError(f"{source}: this is not a scenario; {_HOW_TO_BEGIN}")
    with located(text, source):
        _check_version(parsed)
        document: Document = conform(parsed, SCENARIO, partial=True)
        document = with_sumo_texts(document, folder)
        if "extends" not in document:
            return document
        if folder is None or not document["extends"]:
            raise BadValue(("extends",), "there is no file to extend here; remove the key")
        if depth == MAX_EXTENDS:
            raise BadValue(
                ("extends",), f"over the limit of {MAX_EXTENDS} files; check that none extends itself"
            )
        try:
            path = find_scenario(document.pop("extends"), folder)
        except InputError as error:
            raise BadValue(("extends",), str(error)) from None
        base = read_document(read_text(path, MAX_SCENARIO_BYTES), str(path), path.parent, depth + 1)
        base.pop("name", None)
        return merged(base, document)


def _check_version(parsed: Document) -> None:
    """First of all, because a newer file's other keys may mean nothing to us."""
    version = next((value for key, value in parsed.items() if key.lower() == "version"), None)
    if version is None:
        raise BadValue((), f"no `version`; {_HOW_TO_BEGIN}")
    if isinstance(version, int | float) and version > VERSION:
        message = f"format {version} is newer than this release reads ({VERSION}); upgrade cav_corridor_ros"
        raise BadValue(("version",), message)


def with_sumo_texts(document: Document, folder: Path | None) -> Document:
    """With the text of each SUMO file in place of its name."""
    for key, (mark, what) in _SUMO_FILES.items():
        given = document.get(key)
        if given is None or given.lstrip().startswith("<"):
            continue
        if folder is None:
            raise BadValue((key,), "a file cannot be named here; give its text")
        try:
            text = read_text(folder / given, MAX_NETWORK_BYTES)
        except (InputError, ValueError) as error:
            raise BadValue((key,), str(error)) from None
        if not re.search(mark, text):
            raise BadValue((key,), f"{given} is not {what} file")
        document = {**document, key: without_prolog(text).lstrip()}
    return document


def overridden(document: Document, overrides: Mapping[str, object]) -> Document:
    """Each key is a dotted path, such as `types.car.headway`."""
    for path, value in overrides.items():
        try:
            if path.lower() == "extends":
                raise BadValue((path,), "only a file can extend another; put it there")
            change = conform(_nested(path, value, document), SCENARIO, partial=True)
            _require_effect(change, document)
        except BadValue as error:
            raise InputError(f"the given setting {error}") from None
        document = merged(document, change)
    return document


def _require_effect(change: Document, document: Document) -> None:
    """Otherwise a sweep would spend hours on settings that are all the same."""
    for name in change.get("types") or ():
        require_known(name, {**built_in_types(), **(document.get("types") or {})}, "type", ("types", name))
    if "demand_scale" in change and not document.get("flows"):
        raise BadValue(("demand_scale",), "it scales `flows`, and the scenario has none; add some")


def _nested(path: str, value: object, existing: object) -> Document:
    """A name may hold dots, so the longest one that exists wins."""
    known = existing if isinstance(existing, dict) else {}
    matches = [name for name in known if f"{path}.".startswith(f"{name}.")]
    head = max(matches, key=len, default=path.partition(".")[0])
    rest = path[len(head) + 1 :]
    return {head: _nested(rest, value, known.get(head)) if rest else value}
