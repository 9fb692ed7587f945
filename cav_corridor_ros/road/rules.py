"""Signals and give-way rules. They bind every vehicle where humans drive, and nobody where none do."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

FOR_EVER = 86_400.0  # s


class Colour(IntEnum):
    RED = 0
    YELLOW = 1
    GREEN = 2


# SUMO's letters. Who goes first among those with a green is for the give-way rules to say.
COLOURS = dict.fromkeys("GgsOo", Colour.GREEN) | dict.fromkeys("yY", Colour.YELLOW)


class Light(NamedTuple):
    """What one group of lanes is shown. Times are seconds from now, so that no clocks need agree."""

    colour: Colour = Colour.RED
    red_in: float = 0.0  # at the least. Safety depends on this and on the colour; the rest only saves fuel
    green_left: float = 0.0  # likely, of the present green
    green_in: float = FOR_EVER  # likely, until the next green begins
    green_for: float = 0.0  # likely, of that next green
    cycle: float = FOR_EVER

    def next_green(self, wait: float) -> float:
        """The first time, at least `wait` from now, at which it is likely to be green."""
        if self.colour is Colour.GREEN and wait <= self.green_left:
            return wait
        into = (wait - self.green_in) % (self.cycle or FOR_EVER)
        if wait < self.green_in:
            return self.green_in
        return wait if into <= self.green_for else wait + self.cycle - into


class Stage(NamedTuple):
    """One phase of a signal's program."""

    duration: float
    state: str  # a letter for each group


@dataclass(frozen=True)
class Signal:
    """Each lane of a group has a stop line where it begins."""

    groups: tuple[tuple[str, ...], ...]
    stages: tuple[Stage, ...]
    offset: float = 0.0  # when the first stage begins
    topic: str = ""  # of the controller that runs it; with none, it keeps to `stages`

    def colour(self, stage: int, group: int) -> Colour:
        return COLOURS.get(self.stages[stage % len(self.stages)].state[group], Colour.RED)

    def go_together(self, one: int, other: int) -> bool:
        """Whether two groups can have a green at once. Without a program, any can."""
        return not self.stages or any(
            self.colour(stage, one) is self.colour(stage, other) is Colour.GREEN
            for stage in range(len(self.stages))
        )

    def lights_at(self, t: float) -> tuple[Light, ...]:
        """By its fixed program."""
        durations = [stage.duration for stage in self.stages]
        stage, into = 0, (t - self.offset) % sum(durations)
        while into >= durations[stage] and stage < len(durations) - 1:
            stage, into = stage + 1, into - durations[stage]
        left = durations[stage] - into
        return self.lights(stage, left, left, durations, durations)

    def lights(
        self,
        stage: int,
        least_left: float,
        likely_left: float,
        least: Sequence[float],
        likely: Sequence[float],
    ) -> tuple[Light, ...]:
        """From what is left of the present stage, and the least and the likely duration of each."""
        count = len(self.stages)
        coming = [(stage + step) % count for step in range(1, 2 * count + 1)]
        timeline = [(stage, least_left, likely_left), *((each, least[each], likely[each]) for each in coming)]
        distinct, of_group = self._programs
        found = [
            _light([each[row[0] % count] for row in timeline], timeline, sum(likely)) for each in distinct
        ]
        return tuple(found[index] for index in of_group)

    @cached_property
    def _programs(self) -> tuple[list[tuple[Colour, ...]], list[int]]:
        """The distinct sequences of colours, and which of them each group shows."""
        stages = range(len(self.stages))
        shown = [tuple(self.colour(stage, group) for stage in stages) for group in range(len(self.groups))]
        distinct = list(dict.fromkeys(shown))
        return distinct, [distinct.index(each) for each in shown]


def _light(colours: Sequence[Colour], timeline: Sequence[tuple[int, float, float]], cycle: float) -> Light:
    def first(start: int, colour: Colour, shown: bool = True) -> int:
        return next((n for n in range(start, len(colours)) if (colours[n] is colour) == shown), len(colours))

    def time_to(index: int, column: int) -> float:
        return math.fsum(row[column] for row in timeline[:index]) if index < len(colours) else FOR_EVER

    green_ends = first(0, Colour.GREEN, shown=False)
    next_green = first(green_ends, Colour.GREEN)
    green_in = time_to(next_green, 2)
    green_for = time_to(first(next_green, Colour.GREEN, shown=False), 2) - green_in
    return Light(
        colours[0], time_to(first(0, Colour.RED), 1), time_to(green_ends, 2), green_in, green_for, cycle
    )


@dataclass(frozen=True)
class Rules:
    signals: Mapping[str, Signal] = field(default_factory=dict)
    give_way: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # lane: those that have priority
    lane_changes: frozenset[str] = frozenset()  # lanes that lead sideways, and so give way to all

    @property
    def declared(self) -> bool:
        return bool(self.signals or self.give_way)
