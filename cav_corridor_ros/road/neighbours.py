"""Which vehicles can be met on a stretch of road, so that nobody has to look at all of them."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import KeysView

from cav_corridor_ros.road.course import Course
from cav_corridor_ros.road.layout import Layout
from cav_corridor_ros.road.pieces import Section


class Neighbours:
    """Files each vehicle under all the ground that its course touches. Nothing goes stale as it moves."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._numbers = itertools.count()
        self._filed: dict[str, tuple[int, Course]] = {}
        self._touching: dict[Section, dict[int, str]] = defaultdict(dict)

    @property
    def names(self) -> KeysView[str]:
        return self._filed.keys()

    def add(self, name: str, course: Course) -> None:
        number, _ = self._filed.setdefault(name, (next(self._numbers), course))
        for section in self._layout.sections_touched(course):
            self._touching[section][number] = name

    def remove(self, name: str) -> None:
        number, course = self._filed.pop(name)
        for section in self._layout.sections_touched(course):
            del self._touching[section][number]

    def along(self, course: Course, start: float, stop: float) -> list[str]:
        """All whose courses have a conflict with `start`..`stop`, and a few more, in the order of adding."""
        found: dict[int, str] = {}
        for section in self._layout.sections(course, start, stop):
            found.update(self._touching[section])
        return [found[number] for number in sorted(found)]
