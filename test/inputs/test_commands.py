"""What every command does with awkward paths, arguments and terminals."""

import os
import subprocess
import sys

import pytest

from cav_corridor_ros.cli import main

SCENARIO = "version: 1\nextends: demo\n"


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate demo --out file/run", "file/run: Not a directory; a file stands where a folder is needed"),
        ("sweep demo --simulate --out file", "a file stands where a folder is needed"),
        ("plan paper --plot file/plot.png", "a file stands where a folder is needed"),
        ("simulate demo --out run --duration nan", "duration: nan is out of range; give 0.1 to"),
        ("simulate demo --out run --seed -1", "seed: -1 is out of range; give 0 to"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cure(tmp_path, capsys, command, message):
    (tmp_path / "file").touch()
    assert main(command.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert not printed.out


@pytest.mark.parametrize(("command", "folder"), [("simulate", "run"), ("compare", "run/baseline")])
def test_a_policy_that_cannot_be_loaded_leaves_an_earlier_run_alone(tmp_path, capsys, command, folder):
    (tmp_path / "s.yaml").write_text(SCENARIO + "settings: {policy: 'nowhere:at_all'}")
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / folder / "summary.json").touch()
    assert main([command, "s.yaml", "--out", "run", "--overwrite"]) == 2
    assert "PYTHONPATH" in capsys.readouterr().err
    assert (tmp_path / folder / "summary.json").exists()


def test_a_policy_that_fails_on_import_is_refused_with_its_error(tmp_path, monkeypatch, capsys):
    (tmp_path / "broken_policy.py").write_text("share = 1 / 0")
    (tmp_path / "s.yaml").write_text(SCENARIO + "settings: {policy: 'broken_policy:decide'}")
    monkeypatch.syspath_prepend(tmp_path)
    assert main(["simulate", "s.yaml", "--out", "run"]) == 2
    assert "'broken_policy:decide' cannot be loaded (ZeroDivisionError" in capsys.readouterr().err


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO + "name: café", encoding="utf-8")
    command = [sys.executable, "-m", "cav_corridor_ros", "check", "s.yaml"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert printed.startswith(rb"caf\xe9 is valid")
