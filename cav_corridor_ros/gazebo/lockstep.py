"""Whom simulated time is waiting for."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator

PATIENCE = 5.0  # s of wall time
INSTANT = 1e-6  # s; times that are closer than this are one


class Turns:
    """When each of some parties is next due to be heard, in simulated time.

    One that keeps everybody waiting for too long is taken for dead. Time goes on without it, so that the
    watchdog and the guards do what they would do on the road, and it is waited for again once it is heard.
    """

    def __init__(self, on_giving_up: Callable[[list[str]], object], patience: float = PATIENCE) -> None:
        self._on_giving_up, self._patience = on_giving_up, patience
        self._due: dict[str, float] = {}
        self._silent: set[str] = set()

    def heard(self, party: str, next_due: float) -> None:
        self._silent.discard(party)
        self._due[party] = next_due

    def expect(self, party: str, due: float) -> None:
        if party not in self._silent:
            self._due[party] = min(due, self._due.get(party, due))

    def unawaited(self, parties: Iterable[str]) -> list[str]:
        """Those that have never been heard, or were taken for dead."""
        return [party for party in parties if party not in self._due]

    def next_due(self, after: float) -> float:
        return min((due for due in self._due.values() if due > after + INSTANT), default=math.inf)

    def late(self, now: float) -> list[str]:
        return [party for party, due in self._due.items() if due < now + INSTANT]

    def wait(self, now: float, progress: Callable[[], object] = lambda: None) -> Iterator[None]:
        """Yields while anyone is late. The patience begins anew when one is heard, or `progress` changes."""
        before: object = None
        while late := self.late(now):
            if (state := (late, progress())) != before:
                before, deadline = state, time.monotonic() + self._patience
            elif time.monotonic() > deadline:
                self._silent.update(late)
                self._due = {party: due for party, due in self._due.items() if party not in late}
                self._on_giving_up(late)
                return
            yield
