"""Runs SUMO's `netconvert`."""

from __future__ import annotations

import importlib.util
import os
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from cav_corridor_ros.errors import InputError


def netconvert(inputs: Mapping[str, str], options: Sequence[str], source: str) -> str:
    """The text of a .net.xml. `inputs` has the text of a file for each option that takes one."""
    package = importlib.util.find_spec("sumo")
    if package is None or package.origin is None:
        raise InputError("SUMO cannot be loaded; run `pip install libsumo eclipse-sumo`")
    home = Path(package.origin).parent
    command = [str(home / "bin" / "netconvert"), "--xml-validation", "never", *options, "-o", "road.net.xml"]
    environment = {"PROJ_DATA": str(home / "data" / "proj"), **os.environ, "SUMO_HOME": str(home)}
    with tempfile.TemporaryDirectory() as folder:
        for option, text in inputs.items():
            Path(folder, f"{option}.xml").write_text(text, encoding="utf-8")
            command += [f"--{option}", f"{option}.xml"]
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
            errors="replace",
            check=False,
        )
        if done.returncode:
            raise InputError(f"{source}: netconvert cannot build this road: {done.stderr.strip()[-500:]}")
        return Path(folder, "road.net.xml").read_text(encoding="utf-8")
