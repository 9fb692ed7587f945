"""The ways in which people write one number or one key, whatever the format."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection

DECIMAL = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_THOUSANDS_OR_DECIMALS = re.compile(r"[-+\N{MINUS SIGN}]?[1-9][0-9]{0,2},[0-9]{3}")


def number_in(text: str) -> float | None:
    """A comma marks decimals. A number that stands alone must first pass `has_ambiguous_comma`."""
    spelling = text.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    return float(spelling) if DECIMAL.fullmatch(spelling) else None


def has_ambiguous_comma(text: str) -> bool:
    """Whether its comma could as well mark thousands, as in 1,500."""
    return bool(_THOUSANDS_OR_DECIMALS.fullmatch(text.strip()))


def plain_key(text: str) -> str:
    return text.strip().lower().replace("-", "_").replace(" ", "_")


def suggestion(name: str, known: Collection[str]) -> str:
    """The cure for a name that is not one of `known`."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    for close in difflib.get_close_matches(name[:200].lower(), by_lower_case, n=1):
        return f"did you mean {by_lower_case[close]!r}?"
    names = list(known)
    return (
        f"choose from {', '.join(names[:20])}{', ...' if names[20:] else ''}" if names else "define it first"
    )


def cure_for_key(key: str, known: Collection[str]) -> str:
    """In `{a: 1,5}` and `{a:1}`, YAML finds the keys `5` and `a:1`."""
    if key.isdigit():
        return "if that is a decimal comma, write a point"
    if ":" in key:
        return "put a space after the colon"
    return suggestion(key, known)
