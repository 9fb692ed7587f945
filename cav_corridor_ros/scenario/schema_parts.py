"""Shorthand for writing a JSON Schema."""

from __future__ import annotations

import dataclasses
import math
from typing import Any

Schema = dict[str, Any]


def number(unit: str, low: float, high: float) -> Schema:
    return {"type": "number", "x-unit": unit, "minimum": low, "maximum": high}


def integer(low: int, high: int) -> Schema:
    return {"type": "integer", "minimum": low, "maximum": high}


def flag() -> Schema:
    return {"type": "boolean"}


def word(*choices: str) -> Schema:
    return {"type": "string", "enum": list(choices)}


def text(title: str, pattern: str, rule: str) -> Schema:
    return {"type": "string", "title": title, "pattern": pattern, "x-rule": rule}


def row(title: str, item: Schema, length: int) -> Schema:
    return {"type": "array", "title": title, "items": item, "minItems": length, "maxItems": length}


def list_of(title: str, item: Schema, least: int, most: int) -> Schema:
    return {"type": "array", "title": title, "items": item, "minItems": least, "maxItems": most}


def named(title: str, name: Schema, item: Schema, most: int) -> Schema:
    """A mapping whose keys the user chooses."""
    return {
        "type": "object",
        "title": title,
        "propertyNames": name,
        "additionalProperties": item,
        "maxProperties": most,
    }


def either(*forms: Schema) -> Schema:
    """The forms must differ in type, so that a value picks its own."""
    return {"anyOf": list(forms)}


def key(form: Schema, description: str, default: object = None) -> Schema:
    return {**form, "description": description, **({} if default is None else {"default": default})}


def section(title: str, keys: dict[str, Schema], required: tuple[str, ...] = (), model: Any = None) -> Schema:
    """A mapping with fixed keys. Those that are fields of the dataclass `model` take its defaults."""
    for field in dataclasses.fields(model) if model else ():
        default = list(field.default) if isinstance(field.default, tuple) else field.default
        if field.name in keys and default not in (None, math.inf, dataclasses.MISSING):
            keys = {**keys, field.name: {**keys[field.name], "default": default}}
    schema = {"type": "object", "title": title, "properties": keys, "additionalProperties": False}
    return {**schema, "required": list(required)} if required else schema


def defaults_of(schema: Schema) -> dict[str, Any]:
    return {name: form["default"] for name, form in schema["properties"].items() if "default" in form}
