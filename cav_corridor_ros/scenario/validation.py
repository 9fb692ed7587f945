"""Holds a document to its schema, in words that say what to change.

A general validator only accepts or refuses. This one also settles letter case and the spellings of a value
that have one meaning, and it is light enough to run on a car.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Collection
from typing import Any

from cav_corridor_ros.inputs.spelling import (
    cure_for_key,
    has_ambiguous_comma,
    number_in,
    plain_key,
    suggestion,
)
from cav_corridor_ros.scenario.schema_parts import Schema

Keys = tuple[str | int, ...]
Document = dict[str, Any]

_FLAGS = {"yes": True, "on": True, "true": True, "no": False, "off": False, "false": False}


class BadValue(Exception):
    """A mistake at a place in the document. The loader adds the file and the line."""

    def __init__(self, keys: Keys, message: str) -> None:
        place = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in keys).lstrip(".")
        super().__init__(f"{place[:300]}: {message}" if place else message)
        self.keys = keys


def require_known(name: str, known: Collection[str], what: str, keys: Keys) -> str:
    if name not in known:
        raise BadValue(keys, f"there is no {what} {name!r}; {suggestion(name, known)}")
    return name


def describe(schema: Schema) -> str:
    """The values that a schema allows, in a few words."""
    if "anyOf" in schema:
        return ", or ".join(describe(form) for form in schema["anyOf"])
    if "enum" in schema:
        return " or ".join(f"`{choice}`" for choice in schema["enum"])
    if "minimum" in schema:
        low, high = schema["minimum"], schema["maximum"]
        return f"{low}" if low == high else f"{low} to {high} {schema.get('x-unit', '')}".strip()
    if "properties" in schema:
        return f"{schema['title'].lower()} keys"
    return str(schema.get("title", "`true` or `false`"))


def conform(value: Any, schema: Schema, keys: Keys = (), *, partial: bool = False) -> Any:
    """A copy of `value` in its standard spelling. A `partial` one may lack keys, or set them to null."""
    if "anyOf" in schema:
        return conform(value, _form_for(value, schema, keys), keys, partial=partial)
    kind = schema["type"]
    if kind == "object" and isinstance(value, dict):
        check = _section if "properties" in schema else _named
        return check(value, schema, keys, partial)
    if kind == "array" and isinstance(value, list):
        return _list(value, schema, keys)
    if kind in ("number", "integer") and type(value) in (int, float, str):
        return _number(value, schema, keys)
    if kind == "string" and type(value) in (str, int):
        return _text(str(value), schema, keys)
    if kind == "boolean" and str(value).lower() in _FLAGS:
        return _FLAGS[str(value).lower()]
    raise _mismatch(value, schema, keys)


def _mismatch(value: object, schema: Schema, keys: Keys) -> BadValue:
    kinds = {form["type"] for form in schema.get("anyOf", [schema])}
    if value is None:
        empty = ", or {} for the defaults," if kinds == {"object"} else ""
        cure = f"give a value{empty} or remove the key; `null` removes only what `extends` has brought"
        return BadValue(keys, f"found no value, but expected {describe(schema)}; {cure}")
    cure = ""
    if "string" in kinds and isinstance(value, float | bool):
        cure = "; put quotes around it"
    elif "array" in kinds:
        cure = "; write a list in square brackets"
    elif "object" in kinds:
        cure = "; write them as `key: value`, with a space after the colon and no leading dash"
    return BadValue(keys, f"found {reprlib.repr(value)}, but expected {describe(schema)}{cure}")


def _form_for(value: object, schema: Schema, keys: Keys) -> Schema:
    forms: dict[str, Schema] = {form["type"]: form for form in schema["anyOf"]}
    if isinstance(value, dict | list):
        kind = "object" if isinstance(value, dict) else "array"
    else:
        kind = "number" if "number" in forms and not str(value).isalpha() else "string"
    if kind not in forms or value is None:
        raise _mismatch(value, schema, keys)
    return forms[kind]


def _section(value: Document, schema: Schema, keys: Keys, partial: bool) -> Document:
    known = schema["properties"]
    result: Document = {}
    for written, item in value.items():
        name = plain_key(written)
        if name not in known:
            home = next((key for key, form in known.items() if name in form.get("properties", ())), None)
            cure = f"it belongs under `{home}`" if home else cure_for_key(written, known)
            raise BadValue((*keys, written), f"unknown key; {cure}")
        if name in result:
            raise BadValue((*keys, written), f"the key {name!r} is repeated in another spelling; keep one")
        removed = partial and item is None
        result[name] = None if removed else conform(item, known[name], (*keys, name), partial=partial)
    for name in () if partial else schema.get("required", ()):
        if name not in result:
            raise BadValue(keys, f"`{name}` is missing; add it ({describe(known[name])})")
    return result


def _named(value: Document, schema: Schema, keys: Keys, partial: bool) -> Document:
    if len(value) > schema["maxProperties"]:
        raise BadValue(
            keys, f"{len(value):,} entries are over the limit of {schema['maxProperties']:,}; remove some"
        )
    result: Document = {}
    for name, item in value.items():
        place = (*keys, name)
        _text(name, schema["propertyNames"], place)
        removed = partial and item is None
        result[name] = (
            None if removed else conform(item, schema["additionalProperties"], place, partial=partial)
        )
    return result


def _list(value: list[Any], schema: Schema, keys: Keys) -> list[Any]:
    least, most = schema["minItems"], schema["maxItems"]
    if least == most != len(value):
        cure = f"; give {most} numbers, and write decimals with a point" if len(value) > most else ""
        raise BadValue(keys, f"found {reprlib.repr(value)}, but expected {schema['title']}{cure}")
    if not least <= len(value) <= most:
        raise BadValue(keys, f"has {len(value):,} items; give at least {least}, up to the limit of {most:,}")
    return [conform(item, schema["items"], (*keys, index)) for index, item in enumerate(value)]


def _number(value: float | str, schema: Schema, keys: Keys) -> float:
    if isinstance(value, str):
        if has_ambiguous_comma(value):
            raise BadValue(
                keys, f"the comma in {value} may mark decimals or thousands; write a point, or nothing"
            )
        if (number := number_in(value)) is None:
            raise BadValue(
                keys, f"{reprlib.repr(value)} is not a plain number; give {describe(schema)}, with no unit"
            )
        value = number
    allowed = value in schema["enum"] if "enum" in schema else schema["minimum"] <= value <= schema["maximum"]
    if not allowed:
        raise BadValue(keys, f"{value} is out of range; give {describe(schema)}")
    if schema["type"] == "integer":
        if value != int(value):
            raise BadValue(keys, f"{value} has a fraction; give a whole number")
        return int(value)
    return float(value)


def _text(value: str, schema: Schema, keys: Keys) -> str:
    if "enum" in schema:
        return require_known(plain_key(value), schema["enum"], "choice", keys)
    if "pattern" in schema and not re.fullmatch(schema["pattern"], value):
        raise BadValue(
            keys, f"{reprlib.repr(value)} is not a valid {schema['title']}; use {schema['x-rule']}"
        )
    return value
