"""YAML with no surprises.

Scalars follow YAML 1.2, so `1e3` is a number, `010` is ten, and `no` and `1:30` are text. Keys are always
text. A repeated key is an error. Values are built from the parser's events, so that the limits apply
before the memory is spent.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

import yaml

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.spelling import DECIMAL, plain_key

MAX_DEPTH = 32
MAX_VALUES = 1_000_000  # counting each alias as all that it stands for

INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_NOT_FINITE = {".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)

Keys = Sequence[str | int]


def plain_value(text: str) -> object:
    """What an unquoted scalar means."""
    if INTEGER.fullmatch(text):
        return int(text)
    if DECIMAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), _NOT_FINITE.get(text.lower(), text))


def parse_yaml(text: str, source: str) -> object:
    """The one document in `text`, as dicts, lists and scalars. `source` names it in messages."""
    return _Reader(text, source).document()


def line_of(text: str, keys: Keys) -> int | None:
    """The line of the value at `keys`, or else of its nearest parent that `text` holds."""
    reader = _Reader(text, "", wanted=[plain_key(str(key)) for key in keys])
    reader.document()
    return reader.found_line


class _Reader:
    def __init__(self, text: str, source: str, wanted: Sequence[str] = ()) -> None:
        self._text, self._source, self._wanted = text, source, list(wanted)
        self._events: Iterator[Any] = yaml.parse(text, Loader=_LOADER)
        self._anchors: dict[str, tuple[object, int, int]] = {}  # value, count of values, depth
        self._count = self._deepest = 0
        self.found_line: int | None = None

    def document(self) -> object:
        found = None
        try:
            for event in self._events:
                if isinstance(event, yaml.DocumentStartEvent):
                    value = self._value(next(self._events), ())
                    if found is not None and value is not None:
                        raise self._error(
                            event, "a second document begins here; remove the `---`, or split the file"
                        )
                    found = found if value is None else value
        except yaml.MarkedYAMLError as error:
            raise self._syntax_error(error) from None
        except (yaml.YAMLError, UnicodeError) as error:
            reason = str(error).splitlines()[0]
            raise InputError(f"{self._source}: {reason}; save it as plain text in UTF-8") from None
        return found

    def _value(self, event: Any, keys: tuple[str | int, ...]) -> object:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(
                    event, f"*{event.anchor} has no complete &{event.anchor} above it; define it first"
                )
            value, count, depth = self._anchors[event.anchor]
            self._spend(event, count, len(keys) + depth)
            return value
        if event.tag not in (None, "tag:yaml.org,2002:str"):
            raise self._error(event, f"the tag {event.tag} is not supported; remove it, or quote the text")
        count_before, deepest_before, self._deepest = self._count, self._deepest, 0
        self._spend(event, 1, len(keys))
        if isinstance(event, yaml.ScalarEvent):
            value = event.value if event.style or event.tag else plain_value(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self._sequence(keys)
        else:
            value = self._mapping(keys)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - count_before, self._deepest - len(keys)
        self._deepest = max(self._deepest, deepest_before)
        return value

    def _sequence(self, keys: tuple[str | int, ...]) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            items.append(self._value(event, self._entered(event, keys, len(items))))
        return items

    def _mapping(self, keys: tuple[str | int, ...]) -> dict[str, object]:
        entries: dict[str, object] = {}
        merges = False
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text; check the brackets and colons")
            if event.value in entries:
                raise self._error(
                    event, f"the key {event.value!r} is repeated; keep one, or rename the other"
                )
            merges |= event.value == "<<" and not event.style
            entries[event.value] = self._value(next(self._events), self._entered(event, keys, event.value))
        merged = entries.pop("<<") if merges else []
        for inherited in merged if isinstance(merged, list) else [merged]:
            if not isinstance(inherited, dict):
                raise self._error(event, "`<<` merges mappings only; point it at one")
            entries.update({key: value for key, value in inherited.items() if key not in entries})
        return entries

    def _entered(self, event: Any, keys: tuple[str | int, ...], key: str | int) -> tuple[str | int, ...]:
        keys = (*keys, key)
        if self._wanted and [plain_key(str(key)) for key in keys] == self._wanted[: len(keys)]:
            self.found_line = event.start_mark.line + 1
        return keys

    def _spend(self, event: Any, count: int, depth: int) -> None:
        self._count += count
        self._deepest = max(self._deepest, depth)
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH}; check the brackets")
        if self._count > MAX_VALUES:
            raise self._error(event, f"over the limit of {MAX_VALUES:,} values, aliases expanded; shorten it")

    def _error(self, event: Any, message: str) -> InputError:
        return InputError(f"{self._source}, line {event.start_mark.line + 1}: {message}")

    def _syntax_error(self, error: yaml.MarkedYAMLError) -> InputError:
        number = error.problem_mark.line if error.problem_mark else 0
        lines = self._text.split("\n", number + 1)
        line = lines[min(number, len(lines) - 1)]
        cure = "check the indentation, brackets and colons"
        if error.context_mark and error.context_mark.line != number:
            cure += f" from line {error.context_mark.line + 1} on"
        if "nesting" in str(error.problem):  # newer parsers have a limit of their own, and read ahead
            cure = f"nest no deeper than the limit of {MAX_DEPTH}"
        elif "\t" in line:
            cure = "use spaces, not tabs"
        elif line.startswith("```"):
            cure = "remove the lines that begin with ```"
        elif re.fullmatch(r"[^:#{\[-]+", lines[0]):
            cure = "if line 1 is a title, put # before it"
        return InputError(f"{self._source}, line {number + 1}: not valid YAML ({error.problem}); {cure}")
