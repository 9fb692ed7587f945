"""Runs `prove.py`, in a process of its own because it needs the source in place of machine code."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize("group", ["cases", "theorems", "removals"])
def test_every_check_passes(group):
    if group != "cases":
        pytest.importorskip("z3")
    command = [sys.executable, Path(__file__).with_name("prove.py"), group]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
