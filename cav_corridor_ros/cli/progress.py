"""A progress bar for runs that take more than a moment."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from tqdm import tqdm


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of how many vehicles have finished, and how many there are."""
    with tqdm(desc=title, unit=" vehicles", leave=False, delay=1, mininterval=1, miniters=0) as bar:

        def show(finished: int, total: int) -> None:
            bar.total = total
            bar.update(finished - bar.n)

        yield show
