"""A progress bar for runs that take more than a moment."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import NoReturn

from tqdm import tqdm

MOMENT = 1.0  # s


def _bar(title: str, finished: int, total: int) -> tqdm[NoReturn]:
    return tqdm(
        desc=title,
        total=total,
        initial=finished,
        unit=" vehicles",
        leave=False,
        mininterval=1,
        miniters=0,
        disable=None,  # unless it goes to a terminal
    )


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of how many vehicles have finished, and how many there are."""
    due = time.monotonic() + MOMENT  # tqdm's own `delay` is newer than Humble's tqdm
    bar: tqdm[NoReturn] | None = None
    with contextlib.ExitStack() as stack:

        def show(finished: int, total: int) -> None:
            nonlocal bar
            if bar is not None:
                bar.update(finished - bar.n)
            elif time.monotonic() > due:
                bar = stack.enter_context(_bar(title, finished, total))

        yield show
