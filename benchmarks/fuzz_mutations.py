"""Ways to damage a file. Most keep its syntax, so that the damage gets past the parser."""

import copy
import dataclasses
import math
import re
from xml.etree import ElementTree

import numpy as np
import yaml

NUMBERS = [0, -1, 1, 2, 0.5, 1e-3, 1e-9, 1e-320, 360, 1e4, 1e6, -1e7, 1e12, 1e30, 1e308, math.inf, math.nan]
WORDS = ["", " ", "x", "é車", "a b", ":", "1,5", "1:2:3", "0x10", "²", "9" * 5000, "<&>", "{0}%s", "..", "\\"]
_NUMBER = re.compile(r"-?\d+(?:\.\d+)?")


def odd_number(chance, old):
    return chance.choice([chance.choice(NUMBERS)] * 3 + [-old, old * 10, old * 1000, old / 100, old + 1])


def damaged_bytes(chance, data: bytes) -> bytes:
    """Headers and indexes lie at the ends, so those are hit most."""
    near = int(chance.expovariate(1 / 200)) % (len(data) + 1)
    at = chance.choice([near, len(data) - near, chance.randint(0, len(data))])
    span = chance.choice([1, 1, 2, 4, 8, 100])
    patch = chance.choice([chance.randbytes(span), bytes(span), b"\xff" * span, b"\x7f" * span])
    head, tail = data[:at], data[at + span :]
    return chance.choice(
        [head, head + tail, head + data[at : at + span] + data[at:], *[head + patch + tail] * 5]
    )


def damaged_text(chance, text: str) -> str:
    """One number in it, the same number everywhere, or a line."""
    lines, numbers = text.split("\n"), list(_NUMBER.finditer(text))
    if numbers and chance.random() < 0.75:
        found = chance.choice(numbers)
        new = (
            str(odd_number(chance, float(found[0][:20]))) if chance.random() < 0.85 else chance.choice(WORDS)
        )
        if chance.random() < 0.2:
            return text.replace(found[0], new)
        return text[: found.start()] + new + text[found.end() :]
    at, other = chance.randrange(len(lines)), chance.choice(lines)
    lines[at : at + chance.choice([0, 1, 1, 10, 100])] = chance.choice([[], [other], [other] * 50])
    return "\n".join(lines)


def damaged_xml(chance, text: str) -> str:
    """An element is lost, repeated or moved, or an attribute lost or given an odd value or another's."""
    root = ElementTree.fromstring(text.encode())
    family = [(parent, child) for parent in root.iter() for child in parent]
    parent, element = chance.choice(family or [(root, root)])
    if element is not root and (not element.attrib or chance.random() < 0.25):
        if chance.random() < 0.6:
            parent.remove(element)
        if chance.random() < 0.6:
            chance.choice([parent, chance.choice(family)[0]]).append(copy.deepcopy(element))
    elif element.attrib:
        name = chance.choice(list(element.attrib))
        others = [value for each in root.iter() for value in each.attrib.values()]
        alike = [each.get(name) for each in root.iter() if name in each.attrib]
        old = element.attrib.pop(name)
        values = [damaged_text(chance, old).replace("\n", " ")] * 4
        if new := chance.choice(
            [None, chance.choice(WORDS), chance.choice(others), chance.choice(alike), *values]
        ):
            element.set(name, new)
    return ElementTree.tostring(root, encoding="unicode")


def damaged_yaml(chance, text: str, schema=None) -> str:
    """With a JSON schema, keys are also added, with values at their limits."""
    document = yaml.safe_load(text)
    places = list(_places(document, schema or {}))
    if not places:
        return text
    holder, key, rules = chance.choice(places)
    mappings = [(each[at], own["properties"]) for each, at, own in places if "properties" in own]
    mappings = [each for each in [*mappings, (document, (schema or {}).get("properties"))] if each[1]]
    mappings = [each for each in mappings if isinstance(each[0], dict)]
    donor, donated, _ = chance.choice(places)
    old, roll = holder[key], chance.random()
    if mappings and roll < 0.5:
        holder, known = chance.choice(mappings)
        key = chance.choice(list(known))
        holder[key] = _allowed(chance, known[key], re.findall(r"[a-z]\w+", text))
    elif isinstance(old, int | float) and roll < 0.85:
        holder[key] = chance.choice([odd_number(chance, old), _allowed(chance, rules, WORDS)])
    elif roll < 0.9:
        odd = [None, True, [], {}, [old], [old] * 3, {"x": old}, chance.choice(WORDS), *[donor[donated]] * 3]
        holder[key] = copy.deepcopy(chance.choice(odd))
    else:
        del holder[key]
    return yaml.safe_dump(document, sort_keys=False, allow_unicode=True)


def _places(value, rules):
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        own = (
            rules.get("properties", {}).get(key)
            or rules.get("additionalProperties")
            or rules.get("items", {})
        )
        yield value, key, own
        yield from _places(value[key], own)


def _allowed(chance, rules, words):
    """A value that the schema allows, or nearly."""
    rules = chance.choice(rules.get("anyOf", [rules]))
    kind = str(rules.get("type", "number"))
    if "enum" in rules:
        return chance.choice(rules["enum"])
    if "array" in kind:
        return [_allowed(chance, rules["items"], words) for _ in range(rules.get("minItems", 1))]
    if "object" in kind:
        known = rules.get("properties") or {chance.choice(words): rules["additionalProperties"]}
        keys = {*rules.get("required", ()), *chance.choices(list(known), k=2)}
        return {key: _allowed(chance, known[key], words) for key in sorted(keys)}
    if "string" in kind:
        return chance.choice(words)
    if "boolean" in kind:
        return chance.random() < 0.5
    return chance.choice([rules.get("minimum", 0), rules.get("maximum", 1e6), 1, 2])


def damaged_messages(chance, rows):
    """Rows are [topic, time in ns, message]. One, some, the last or all of one topic's are struck alike."""
    topic = chance.choice(sorted({row[0] for row in rows}))
    own = [row for row in rows if row[0] == topic]
    at = chance.randrange(len(own))
    struck = chance.choice([own[at : at + 1], own[at::2], own[at:], own[1:], own])
    roll = chance.random()
    if roll < 0.1:
        lost = set(map(id, struck))
        return [row for row in rows if id(row) not in lost] or rows
    if roll < 0.2:
        factor, shift = chance.choice([0, 1, 1]), chance.choice([0, 10**9, 10**14, 10**18])
        for row in struck:
            row[1] = row[1] * factor + shift
        return rows
    fields = list(_fields(own[at][2]))
    path = chance.choice([each for each in fields if "covariance" not in each])
    number, word = chance.choice(NUMBERS), chance.choice([*WORDS, "map", "odom", "base_link", "ada"])
    scales, whole = chance.random() < 0.4, chance.choice([0, 1, 7, 127, 10**6, 2**31 - 1])
    for row in struck:
        row[2] = holder = copy.deepcopy(row[2])
        for step in path[:-1]:
            holder = getattr(holder, step, None) if isinstance(step, str) else holder[0] if holder else None
        old = getattr(holder, path[-1], None)
        if isinstance(old, float):
            setattr(holder, path[-1], float(old * number if scales else number))
        elif isinstance(old, str | int):
            setattr(holder, path[-1], word if isinstance(old, str) else type(old)(whole))
        elif old is not None:
            filled = isinstance(old, np.ndarray) and old.dtype.kind == "f" and scales
            setattr(holder, path[-1], np.full_like(old, number) if filled else old[: whole % 2])
    return rows


def _fields(message):
    for name in (field.name for field in dataclasses.fields(message)):
        value = getattr(message, name)
        if name.isupper() or name.startswith("__"):
            continue
        if dataclasses.is_dataclass(value):
            yield from ((name, *rest) for rest in _fields(value))
            continue
        yield (name,)
        if isinstance(value, list) and value and dataclasses.is_dataclass(value[0]):
            yield from ((name, 0, *rest) for rest in _fields(value[0]))
