"""The vehicle types and signal programs of SUMO's files, kept for the human drivers of a comparison."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from cav_corridor_ros.inputs.xml_reader import Element

# We forgive another letter case. SUMO would pass over such a name without a word.
_NAMES = """vType tlLogic phase param id vClass length width minGap accel decel emergencyDecel apparentDecel
    maxSpeed desiredMaxSpeed tau sigma speedFactor speedDev carFollowModel laneChangeModel emissionClass
    type programID offset duration state minDur maxDur key value"""
_SPELLINGS = {name.lower(): name for name in _NAMES.split()}
NESTED_MODEL = "carfollowing-"  # the old way to give a model: <carFollowing-IDM .../> inside the vType


def for_sumo(element: Element) -> ElementTree.Element:
    """A vType or a tlLogic as SUMO reads it, without the parameters that would have it write files."""

    def spelt(name: str) -> str:
        return _SPELLINGS.get(name, element.spelt(name))

    result = ElementTree.Element(spelt(element.tag))
    for part in (element, *(child for child in element.children if child.tag.startswith(NESTED_MODEL))):
        for name, value in part.attributes.items():
            result.set(spelt(name), value if name == "id" else re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", value))
        if part is not element:
            result.set("carFollowModel", part.spelt(part.tag)[len(NESTED_MODEL) :])
    if element.get("vClass"):
        result.set("vClass", element.get("vClass").lower())
    for child in element.children:
        if not child.tag.startswith(NESTED_MODEL) and not child.get("key").lower().endswith("file"):
            result.append(for_sumo(child))
    return result


def definitions_text(elements: Iterable[Element]) -> str:
    root = ElementTree.Element("additional")
    root.extend([for_sumo(element) for element in elements])
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def defined_in(parent: Element, tag: str) -> Iterator[Element]:
    """At any depth, because a distribution may hold types."""
    for child in parent.children:
        yield from [child] if child.tag == tag.lower() else defined_in(child, tag)
