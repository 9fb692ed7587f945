import re
import shlex
from pathlib import Path

import pytest

from cav_corridor_ros.cli import main

MANUAL = (Path(__file__).resolve().parents[2] / "docs" / "studies.md").read_text(encoding="utf-8")
COMMANDS = "".join(re.findall(r"```sh\n(.*?)```", MANUAL, re.DOTALL)).splitlines()


@pytest.mark.parametrize("command", COMMANDS)
def test_the_documented_commands_run_when_cut_short(command, tmp_path, monkeypatch):
    pytest.importorskip("libsumo")
    monkeypatch.chdir(tmp_path)
    _, *arguments = shlex.split(command)
    sweeps = arguments[0] == "sweep"
    assert main([*arguments, "--duration", "8", *(["--seeds", "1"] if sweeps else [])]) == 0
    assert list(tmp_path.glob("runs/*/results.csv" if sweeps else "runs/*/coordinated/report.html"))
