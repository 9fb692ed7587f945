"""Gives damaged scenarios, problems, tracks, maps and bags to the real commands, under caps.

    python benchmarks/fuzz.py --cases 200
    python benchmarks/fuzz.py --formats grid mcap --seed 417 --cases 1 --keep runs/fuzz

A command must succeed, or exit 2 with a short message that names the file. Exits 1 if any does neither, leaks
a warning, or passes a cap. The seed decides the case. Linux only.
"""

from __future__ import annotations

import argparse
import contextlib
import gc
import importlib
import io
import os
import pkgutil
import random
import resource
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from pathlib import Path

from fuzz_formats import FORMATS

import cav_corridor_ros
from cav_corridor_ros import cli

PACKAGE = Path(cav_corridor_ros.__file__).parent
LONGEST_MESSAGE = 2000  # characters
STALLED = 30  # times the cap on CPU time, on the wall clock: a hang may use no CPU
SOUND = "accepted", "refused"


class OverTime(BaseException):
    """No `except Exception` may swallow it."""


def _over_time(*_):
    raise OverTime


def judge(command: list[str], folder: Path) -> str:
    """One of SOUND, or else what is wrong."""
    errors = io.StringIO()
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(errors),
        warnings.catch_warnings(record=True) as leaked,
    ):
        try:
            status = cli.main(command)
        except (Exception, OverTime) as error:
            frames = traceback.extract_tb(error.__traceback__)
            ours = [f"{Path(f.filename).name}:{f.lineno}" for f in frames if str(PACKAGE) in f.filename]
            return f"{type(error).__name__} in {' > '.join(ours[-4:])}: {str(error)[:200]}"
    for each in leaked:
        return f"{each.category.__name__} in {Path(each.filename).name}:{each.lineno}: {each.message}"
    message = errors.getvalue()
    if status == 2 and (str(folder) not in message or len(message) > LONGEST_MESSAGE):
        return f"its message is long, or names no file: {message[:200]!r}"
    return "refused" if status == 2 else "accepted"


def capped(command: list[str], folder: Path, seconds: int, megabytes: int) -> str:
    """Judges in a child process, which alone is lost to a crash. Programs that it starts inherit the caps."""
    verdict = folder / "verdict"
    if (child := os.fork()) == 0:
        try:
            os.setpgid(0, 0)
            held = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (held + megabytes * 2**20,) * 2)
            resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds + 2))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            signal.signal(signal.SIGXCPU, _over_time)
            signal.alarm(STALLED * seconds)
            tempfile.tempdir = str(folder)
            verdict.write_text(judge(command, folder), errors="replace")
        finally:
            os._exit(0)
    try:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(child, signal.SIGKILL)
    return verdict.read_text() if verdict.exists() else f"it died with status {status}"


def load_everything() -> None:
    """Once, and not in each child."""
    for name in ("analysis", "bags", "calibration", "importers", "problem_files", "planning"):
        for module in pkgutil.iter_modules([str(PACKAGE / name)]):
            importlib.import_module(f"cav_corridor_ros.{name}.{module.name}")
    for name in ("analyze", "calibrate", "check", "plan", "replay"):
        importlib.import_module(f"cav_corridor_ros.cli.{name}")
    gc.freeze()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=list(FORMATS))
    parser.add_argument("--cases", type=int, default=100, help="of each format")
    parser.add_argument("--seed", type=int, default=1, help="of the first case; 0 leaves the sample whole")
    parser.add_argument("--seconds", type=int, default=20, help="cap on a case's CPU time")
    parser.add_argument("--megabytes", type=int, default=1000, help="cap on the memory that a case adds")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="copy the files of each failure here")
    args = parser.parse_args()
    load_everything()
    failures = 0
    for name in args.formats:
        counts, began = Counter(), sum(os.times()[:4])
        for seed in range(args.seed, args.seed + args.cases):
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch)
                command = FORMATS[name](folder, random.Random(f"{name} {seed}") if seed else None)
                outcome = capped(command, folder, args.seconds, args.megabytes)
                if outcome not in (SOUND if seed else SOUND[:1]):
                    print(f"{name}, seed {seed}, {command[0]}: {outcome}", flush=True)
                    outcome = "failed"
                    if args.keep:
                        shutil.copytree(folder, args.keep / f"{name}-{seed}", True, dirs_exist_ok=True)
            counts[outcome] += 1
        failures += counts["failed"]
        tally = ", ".join(f"{counts[each]} {each}" for each in (*SOUND, "failed"))
        print(f"{name}: {tally}, in {sum(os.times()[:4]) - began:.0f} s of CPU", flush=True)
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
