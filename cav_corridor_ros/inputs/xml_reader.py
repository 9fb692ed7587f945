"""Reads XML into a small tree, with no entities and within stated limits."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs.spelling import has_ambiguous_comma, number_in
from cav_corridor_ros.inputs.yaml_reader import MAX_DEPTH

MAX_ELEMENTS = 500_000

_DECLARATION = re.compile(r"<\?xml\s[^>]{0,200}\?>", re.IGNORECASE)
_TAG = re.compile(r"<[^!?<>][^<>]*>")
_WORD = re.compile(r"""\w+|"[^"]*"|'[^']*'""")  # a quoted value is one word


@dataclass(slots=True, eq=False)
class Element:
    """The names of tags and attributes are in lower case."""

    tag: str
    attributes: dict[str, str]
    source: str
    line: int
    spellings: dict[str, str] = field(default_factory=dict)  # each name as the file writes it
    children: list[Element] = field(default_factory=list)

    def error(self, message: str) -> InputError:
        name = f" {self.attributes['id'][:100]!r}" if "id" in self.attributes else ""
        return InputError(f"{self.source}, line {self.line}: {self.spelt(self.tag)}{name}: {message}")

    def spelt(self, name: str) -> str:
        return self.spellings.get(name, name)

    def find(self, tag: str) -> Iterator[Element]:
        return (child for child in self.children if child.tag == tag.lower())

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name.lower(), default).strip()

    def text(self, name: str) -> str:
        if not self.get(name):
            raise self.error(f"`{name}` is missing; add it")
        return self.get(name)

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and not self.get(name):
            return default
        return self.as_number(self.text(name), name)

    def as_number(self, text: str, name: str) -> float:
        if has_ambiguous_comma(text):
            raise self.error(f"the comma in {name}={text!r} may mark decimals or thousands; write a point")
        number = number_in(text)
        if number is None or abs(number) > 1e15:
            raise self.error(f"{name}={text[:40]!r} is not a number that we can use; give a plain number")
        return number


def without_prolog(text: str) -> str:
    """Drops a title, and the declaration, whose encoding no longer holds. Lines keep their numbers."""
    title, bracket, rest = text.partition("<")
    return "\n" * title.count("\n") + _DECLARATION.sub(
        lambda found: "\n" * found[0].count("\n"), bracket + rest, 1
    )


def respelt(text: str, root: Element, mixed_case: Collection[str]) -> str:
    """For a program that minds letter case: each name as in `mixed_case`, or else out of capitals."""
    known = {name.lower(): name for name in mixed_case}

    def right(word: str) -> str:
        plain = word.isalnum() and (word.isupper() or word.istitle())
        return known.get(word.lower(), word.lower() if plain else word)

    if all(right(name) == name for name in root.spellings.values()):
        return text
    return _TAG.sub(lambda tag: _WORD.sub(lambda word: right(word[0]), tag[0]), text)


def parse_xml(text: str, source: str, skip: Collection[str] = ()) -> Element:
    """The root element. Elements whose tag is in `skip` are left out, with all that they hold."""
    parser = expat.ParserCreate()
    stack = [Element("", {}, source, 0)]
    spellings: dict[str, str] = {}
    count = 0

    def refuse(message: str) -> InputError:
        return InputError(f"{source}, line {parser.CurrentLineNumber}: {message}")

    @functools.cache
    def lower(name: str) -> str:
        spellings.setdefault(name.lower(), name)
        return name.lower()

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        lowered = {lower(name): value for name, value in attributes.items()}
        if len(lowered) < len(attributes):
            raise refuse("an attribute is repeated in another letter case; keep one")
        element = Element(lower(tag), lowered, source, parser.CurrentLineNumber, spellings)
        if element.tag not in skip:
            stack[-1].children.append(element)
            count += 1
        stack.append(element)
        if len(stack) > MAX_DEPTH:
            raise refuse(f"nested deeper than the limit of {MAX_DEPTH}; close the elements above")
        if count > MAX_ELEMENTS:
            raise refuse(f"over the limit of {MAX_ELEMENTS:,} elements; cut the file to the part you need")

    def doctype(_name: str, _system: str | None, _public: str | None, has_definitions: bool) -> None:
        if has_definitions:
            raise refuse("the limit on XML entities is 0; write their values out, and remove the DOCTYPE")

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _tag: stack.pop()
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(without_prolog(text), True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise InputError(
            f"{source}, line {error.lineno}: not valid XML ({reason}); check that the file is complete, and "
            "its brackets and quotes"
        ) from None
    if not stack[0].children:
        raise refuse("the file holds nothing that we read; check that it is the right one")
    return stack[0].children[0]
