"""The network between the cars and the coordinator."""

from __future__ import annotations

import random
from collections import defaultdict
from typing import Any

ECHO = 2.0  # s within which a repeated message comes again


class Radio:
    """Loses and delays each message on its own, so that messages also arrive out of order."""

    def __init__(self, step: float, loss: float, delay: float, seed: int, repeat: float = 0.0) -> None:
        self._loss, self._longest = loss, 2 * delay / step
        self._repeat, self._latest_echo = repeat, ECHO / step
        self.perfect = not (loss or delay or repeat)
        self._random = random.Random(f"{seed}/radio").random
        self._tick = 0
        self._in_flight: dict[int, list[tuple[str, Any]]] = defaultdict(list)
        self.mail: dict[str, list[Any]] = defaultdict(list)
        self.dead: set[str] = set()  # these neither send nor receive

    def send(self, sender: str, receiver: str, message: Any) -> None:
        if self.dead and (sender in self.dead or receiver in self.dead):
            return
        if self._loss and self._random() < self._loss:
            return
        if self._repeat and self._random() < self._repeat:
            self._in_flight[self._tick + 1 + int(self._latest_echo * self._random())].append(
                (receiver, message)
            )
        ticks = round(self._longest * self._random()) if self._longest else 0
        if ticks:
            self._in_flight[self._tick + ticks].append((receiver, message))
        else:
            self.mail[receiver].append(message)

    def tick(self) -> None:
        self._tick += 1
        for receiver, message in self._in_flight.pop(self._tick, ()):
            self.mail[receiver].append(message)
