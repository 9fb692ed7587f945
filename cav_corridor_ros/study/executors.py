"""Carries out runs on this machine's cores or on a Dask cluster, and stores each as it finishes."""

from __future__ import annotations

import importlib
import os
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from multiprocessing.pool import ThreadPool

from tqdm import tqdm

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.study.runs import Outcome, Run, Worker, execute
from cav_corridor_ros.study.store import Store

CONNECT_TIMEOUT = 10  # s


def complete(
    runs: Iterable[Run], store: Store, jobs: int | None = None, cluster: str | None = None
) -> dict[str, Outcome]:
    """Each run's outcome by its key. A failure is not stored, so the next call tries that run again."""
    distinct = {run.key: run for run in runs}
    outcomes = {key: Outcome(key, figures) for key in distinct if (figures := store.get(key))}
    missing = [run for key, run in distinct.items() if key not in outcomes]
    tqdm.write(f"{len(missing)} runs to make, {len(outcomes)} already in {store.folder}")
    if missing:
        made = _on_cluster(missing, cluster) if cluster else _on_cores(missing, jobs or _cores())
        for outcome in tqdm(made, total=len(missing), unit="run", leave=False, disable=None):
            outcomes[outcome.key] = outcome
            if outcome.figures:
                store.put(outcome.key, outcome.figures)
    return outcomes


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _on_cores(runs: Sequence[Run], jobs: int) -> Iterator[Outcome]:
    workers: dict[int, Worker] = defaultdict(Worker)
    try:
        # Unlike concurrent.futures, this pool does not wait for its threads after Ctrl-C.
        with ThreadPool(min(jobs, len(runs))) as pool:
            yield from pool.imap_unordered(lambda run: workers[threading.get_ident()].execute(run), runs)
    finally:
        for worker in list(workers.values()):
            worker.close()


def _on_cluster(runs: Sequence[Run], address: str) -> Iterator[Outcome]:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError as error:
        raise InputError("--cluster needs Dask; run `pip install distributed`") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--cluster {address}: {error}; give the address that `dask scheduler` printed"
        ) from error
    with client:
        if not client.nthreads():
            tqdm.write("waiting for the cluster's first worker")
        keys = {client.submit(execute, run, pure=False): run.key for run in runs}
        for future in distributed.as_completed(keys):
            try:
                yield future.result()
            except Exception as error:  # a lost worker, or one without our package, fails this run alone
                yield Outcome(keys[future], None, f"{type(error).__name__}: {error}")
            future.release()  # or else the loss of its worker would have it computed again
