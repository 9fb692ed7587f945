"""What version 1.0.0 stored: the folder of a `cav-corridor run`, less its report. It must never be remade."""

import json
import shutil
from pathlib import Path

import pytest

from cav_corridor_ros.analysis import describe, exit_status, summarise
from cav_corridor_ros.bags import BagWriter, read_run
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.cli import main

STORED = Path(__file__).parent / "run-1.0.0"


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def test_its_bag_gives_every_figure_that_it_gave_then(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "run")
    assert main(["analyze", str(folder), "--out", str(folder), "--overwrite", "--strict"]) == 0
    then, now = summary_in(STORED), summary_in(folder)
    assert (now["version"], now["verdict"]["status"]) == (then["version"], "safe")
    assert {key: now["verdict"][key] for key in then["verdict"]} == then["verdict"]
    assert {key: now["all"][key] for key in then["all"]} == pytest.approx(then["all"], abs=0.01)
    assert now["vehicles"]["ada"].keys() >= then["vehicles"]["ada"].keys()
    rows = [row.rpartition(",")[0] for row in (folder / "trajectories.csv").read_text().splitlines()]
    assert rows == (STORED / "trajectories.csv").read_text().splitlines()  # which has no `driver`


def test_its_summary_is_still_understood():
    assert describe(summary_in(STORED)).startswith("Safe: no overlap, and a time gap of at least 1.69 s")
    assert exit_status(summary_in(STORED)) == 0


def test_a_pose_that_stands_against_its_commands_leaves_no_verdict(tmp_path):
    with open_bag(STORED) as bag:
        writer, first = BagWriter(tmp_path, bag.scenario()), None
        for topic, time_ns, message in bag.messages([t for t in bag.counts if t.name != "/ada/ground_truth"]):
            if topic.name == "/ada/odom":
                first = first or message
                message.pose, message.twist = first.pose, first.twist
            writer.write(*topic, time_ns, bytes(typestore().serialize_cdr(message, topic.type)))
        writer.close()
    verdict = summarise(read_run(tmp_path))["verdict"]
    assert verdict["status"] == "unknown"
    assert "ada's pose is frozen from 0." in verdict["reasons"][0]
    assert "while told to drive" in verdict["reasons"][0]


def test_replay_says_which_version_recorded_it(capsys):
    assert main(["replay", str(STORED)]) in (0, 1)
    assert "recorded by cav-corridor 1.0.0" in capsys.readouterr().err
    assert main(["replay", str(STORED), "--set", "types.f1tenth.acceleration=0.5"]) == 1
    assert "For an exact replay, use 1.0.0" in capsys.readouterr().out
