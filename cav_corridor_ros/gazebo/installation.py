"""Finds a Gazebo. Run as a program, it installs one from conda-forge if there is none."""

from __future__ import annotations

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from cav_corridor_ros.errors import InputError

OLDEST = 8  # gz-sim of Harmonic; earlier ones ignore the steering gain
# Ionic. Its Python is its own, so one installation serves every environment of ours.
PACKAGES = ("python=3.11", "gz-sim9", "gz-transport14-python", "gz-msgs11-python")
MANAGERS = ("micromamba", "mamba", "conda")
TRANSPORT = Path(__file__).with_name("transport.py")
PATIENCE = 120  # s for an answer that takes less than one on an idle machine


class Gazebo(NamedTuple):
    gz: str
    environment: Mapping[str, str]  # what to add to ours
    bridge: str = ""  # the program of ros_gz_bridge, if it is installed
    relay: tuple[str, ...] = ()  # otherwise, the command that runs transport.py with Gazebo's bindings


def cached_prefix() -> Path:
    """Outside the checkout, so that every clone on a machine shares it."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "cav_corridor_ros", "gazebo9")


def find_gazebo() -> Gazebo:
    """The one on PATH if it will do, or else the one that `make gazebo` has installed."""
    faults = []
    for gazebo in _candidates():
        try:
            return _connected(gazebo)
        except InputError as fault:
            faults.append(str(fault))
    raise InputError(
        f"this needs Gazebo, and {'; '.join(faults) or 'there is no `gz` on PATH'}. Install it from "
        f"conda-forge with `make gazebo` or `{sys.executable} -m {__package__}.installation`; "
        "or, beside a ROS 2 installation, with `sudo apt install ros-$ROS_DISTRO-ros-gz`"
    )


def without_our_libraries() -> dict[str, str]:
    """The ROS wheels put their libraries first, and Gazebo has its own builds of some."""
    folders = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    ours = Path(sys.prefix, "lib") if sys.prefix != sys.base_prefix else None
    return {"LD_LIBRARY_PATH": os.pathsep.join(each for each in folders if each and Path(each) != ours)}


def _candidates() -> Iterator[Gazebo]:
    if gz := shutil.which("gz"):
        yield Gazebo(gz, without_our_libraries(), _bridge())
    prefix = cached_prefix()
    if (prefix / "complete").exists():
        # What activating it would do for Gazebo, with nothing left of another that the shell has sourced.
        activated = {
            "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", os.defpath)]),
            "LD_LIBRARY_PATH": "",
            "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
            "OGRE_RESOURCE_PATH": str(prefix / "lib" / "OGRE"),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
        }
        yield Gazebo(str(prefix / "bin" / "gz"), activated)


def _bridge() -> str:
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    programs = (Path(prefix, "lib", "ros_gz_bridge", "parameter_bridge") for prefix in prefixes)
    return next((str(program) for program in programs if program.is_file()), "")


def _connected(gazebo: Gazebo) -> Gazebo:
    major = (_output(gazebo, gazebo.gz, "sim", "--versions") or "").partition(".")[0]
    if not major.isdecimal() or int(major) < OLDEST:
        raise InputError(f"{gazebo.gz} is not Harmonic or later")
    if gazebo.bridge:
        return gazebo
    for python in (str(Path(gazebo.gz).with_name("python3")), sys.executable):
        relay = python, str(TRANSPORT), major
        if _output(gazebo, *relay, "check") is not None:
            return gazebo._replace(relay=relay)
    raise InputError(f"{gazebo.gz} has neither ros_gz_bridge nor the Python bindings of gz-transport")


def _output(gazebo: Gazebo, *line: str) -> str | None:
    """None if the command fails."""
    environment = {**os.environ, **gazebo.environment}
    try:
        done = subprocess.run(line, env=environment, capture_output=True, text=True, timeout=PATIENCE)
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if done.returncode else done.stdout.strip()


def install() -> None:
    manager = next(filter(None, map(shutil.which, MANAGERS)), None)
    if manager is None:
        raise InputError(
            "Gazebo is not installed, and neither is micromamba, mamba or conda, which could install it. "
            "Install one of those, or Gazebo Harmonic or later with ros_gz_bridge or its Python bindings"
        )
    prefix = cached_prefix()
    print(f"Installing Gazebo from conda-forge into {prefix}: 0.8 GB to download, 3.1 GB on disk, once.")
    shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted attempt has left
    options = "--yes", "--quiet", "--override-channels", "--channel", "conda-forge", "--prefix", str(prefix)
    if subprocess.run([manager, "create", *options, *PACKAGES]).returncode:
        raise InputError(f"{manager} could not install Gazebo; mend what it reports above, and try again")
    (prefix / "complete").touch()


def main() -> str | None:
    try:
        try:
            find_gazebo()
        except InputError:
            install()
            find_gazebo()
    except InputError as error:
        return f"cav-corridor: {error}."
    return None


if __name__ == "__main__":
    sys.exit(main())
