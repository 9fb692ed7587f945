"""Small pieces of SDF, the XML in which Gazebo reads worlds."""

from __future__ import annotations

from xml.etree.ElementTree import Element

Value = str | float | tuple[float, ...]
Colour = tuple[float, float, float]


def element(tag: str, *children: Element, name: str | None = None, **values: Value) -> Element:
    """`element("box", size=(1, 2, 3))` is `<box><size>1 2 3</size></box>`."""
    made = Element(tag, {} if name is None else {"name": name})
    made.extend(leaf(key, value) for key, value in values.items())
    made.extend(children)
    return made


def leaf(tag: str, value: Value) -> Element:
    made = Element(tag)
    if isinstance(value, str):
        made.text = value
    else:
        # Twelve digits keep the millimetres of UTM coordinates.
        numbers = value if isinstance(value, tuple) else (value,)
        made.text = " ".join(f"{number:.12g}" for number in numbers)
    return made


def pose(x: float, y: float, z: float, *, roll: float = 0.0, yaw: float = 0.0) -> tuple[float, ...]:
    return x, y, z, roll, 0.0, yaw


def box(length: float, width: float, height: float) -> Element:
    return element("geometry", element("box", size=(length, width, height)))


def paint(colour: Colour) -> Element:
    return element("material", ambient=(*colour, 1.0), diffuse=(*colour, 1.0))


def friction(coefficient: float) -> Element:
    """Every physics engine reads it from the `ode` element. A contact takes the lower of its two sides."""
    return element("surface", element("friction", element("ode", mu=coefficient, mu2=coefficient)))


def typed(kind: str, made: Element) -> Element:
    made.set("type", kind)
    return made


def system(library: str, class_name: str, **parameters: Value) -> Element:
    plugin = element("plugin", name=f"gz::sim::systems::{class_name}", **parameters)
    plugin.set("filename", f"gz-sim-{library}-system")
    return plugin
