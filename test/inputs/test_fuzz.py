"""A slice of benchmarks/fuzz.py, and proof that it can fail."""

import os
import re
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps need Linux")


def test_whole_samples_are_read_and_damaged_ones_read_or_refused():
    pytest.importorskip("sumo")
    command = [sys.executable, BENCHMARKS / "fuzz.py", "--seed", "0", "--cases", "4"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert sum(map(int, re.findall(r"(\d+) refused", done.stdout))) > 5


@pytest.mark.parametrize(
    ("misbehave", "found"),
    [
        (lambda _: {}["key"], "KeyError"),
        (lambda _: [None for _ in iter(int, 1) if _], "OverTime"),
        (lambda _: bytearray(2**30), "MemoryError"),
        (lambda _: warnings.warn("overflow", RuntimeWarning, stacklevel=1), "RuntimeWarning"),
        (lambda _: os.kill(os.getpid(), 9), "died"),
        (lambda _: 2, "names no file"),
    ],
)
def test_each_kind_of_failure_is_noticed(from_benchmarks, monkeypatch, tmp_path, misbehave, found):
    fuzz = from_benchmarks("fuzz")
    monkeypatch.setattr(fuzz.cli, "main", misbehave)
    assert found in fuzz.capped([], tmp_path, seconds=1, megabytes=200)
