"""What a machine with no Gazebo, or the wrong one, is told."""

import subprocess
import sys
from pathlib import Path

import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo import installation


@pytest.fixture
def on_path(monkeypatch, tmp_path):
    for name in ("PATH", "XDG_CACHE_HOME", "AMENT_PREFIX_PATH"):
        monkeypatch.setenv(name, str(tmp_path))

    def put(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    return put


@pytest.mark.parametrize("script", ["echo 7.9.0", "echo Invalid arguments; exit 255"])
def test_an_old_or_a_classic_gazebo_is_named(on_path, script):
    on_path("gz", script)
    with pytest.raises(InputError, match=r"gz is not Harmonic or later.*make gazebo"):
        installation.find_gazebo()


def test_with_nothing_to_install_it_with_it_says_what_would_do(on_path):
    assert "micromamba, mamba or conda" in installation.main()


def test_a_failed_installation_is_not_taken_for_gazebo(on_path):
    on_path("conda", "exit 1")
    assert "could not install Gazebo" in installation.main()
    with pytest.raises(InputError, match="there is no `gz` on PATH"):
        installation.find_gazebo()


def test_the_installer_needs_only_the_standard_library():
    """CI starts it before there is an environment."""
    line = [sys.executable, "-S", "-E", "-c", f"import {installation.__name__}"]
    assert subprocess.run(line, cwd=Path(__file__).parents[2]).returncode == 0
