"""Splits a problem file into its records: one or many, in YAML, JSON or JSON Lines."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from pathlib import Path

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import parse_yaml, read_text

MAX_FILE_BYTES = 20_000_000

_JSON_SUFFIXES = {".json", ".jsonl", ".ndjson"}
_LOOKS_LIKE_JSON = re.compile(r'[\s\[]*\{\s*"')
_FILLER = re.compile(r"[\s,]+|(?:#|//|```).*")  # between records
_TITLE = re.compile(r'[^\n{}\[\]"]+\n')


def read_records(path: Path) -> Iterator[tuple[str, object]]:
    """Each record, with the words that say where it is."""
    text = read_text(path, MAX_FILE_BYTES)
    source = str(path)
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if suffixes & _JSON_SUFFIXES or (not suffixes & {".yaml", ".yml"} and _LOOKS_LIKE_JSON.match(text)):
        documents = _json_documents(text, source)
    else:
        documents = iter([(source, parse_yaml(text, source))])
    for place, document in documents:
        if isinstance(document, list):
            yield from ((f"{place}, problem {number}", item) for number, item in enumerate(document, 1))
        elif document is not None:
            yield place, document


def _json_documents(text: str, source: str) -> Iterator[tuple[str, object]]:
    decoder = json.JSONDecoder(object_pairs_hook=_without_repeats, parse_int=float)
    position = _past_filler(text, 0)
    if title := _TITLE.match(text, position):
        position = _past_filler(text, title.end())
    first, line, counted = position, 1, 0
    while position < len(text):
        line, counted = line + text.count("\n", counted, position), position
        try:
            document, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            place = f"{source}, line {error.lineno}, column {error.colno}"
            cure = "check the quotes, commas and brackets, and write decimals with a point"
            if "escape" in error.msg:
                cure = "double each backslash, and save the file as UTF-8"
            raise InputError(f"{place}: not valid JSON ({error.msg}); {cure}") from None
        except RecursionError:
            raise InputError(f"{source}, line {line}: nested too deeply; check the brackets") from None
        except KeyError as repeated:
            raise InputError(f"{source}, line {line}: the key {repeated} is repeated; keep one") from None
        position = _past_filler(text, position)
        alone = counted == first and position == len(text)
        yield source if alone else f"{source}, line {line}", document


def _past_filler(text: str, position: int) -> int:
    while filler := _FILLER.match(text, position):
        position = filler.end()
    return position


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    entries: dict[str, object] = {}
    for key, value in pairs:
        if key in entries:
            raise KeyError(key[:40])
        entries[key] = value
    return entries
