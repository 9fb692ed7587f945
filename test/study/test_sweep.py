import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from cav_corridor_ros.cli import main
from cav_corridor_ros.study.grid import Grid
from cav_corridor_ros.study.statistics import by_route
from cav_corridor_ros.study.store import Store

RELEASED = Path(__file__).parent / "released"  # a scenario, and the sweep that version 1.0.0 made of it
CRASHING_POLICY = """\
import os, signal

def policy(newcomer, earlier, zone):
    os.kill(os.getpid(), signal.SIGKILL)
"""
TELLTALE_POLICY = """\
import os

def policy(newcomer, earlier, zone):
    with open("processes", "a") as file:
        print(os.getpid(), file=file)
    return True
"""


@pytest.fixture(autouse=True)
def crossing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(RELEASED / "crossing.yaml", tmp_path)


def sweep(options):
    return main(["sweep", "crossing.yaml", "--out", "out", *options.split()])


def rows(name, **wanted):
    with open(f"out/{name}.csv", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def test_a_crashed_run_loses_no_other_and_only_it_is_tried_again(tmp_path, monkeypatch, capsys):
    (tmp_path / "crashing.py").write_text(CRASHING_POLICY)
    monkeypatch.syspath_prepend(tmp_path)
    options = "--simulate --seeds 1 --fault loss=0.3 --set settings.policy=crashing:policy,gaps"

    assert sweep(options) == 1
    assert "crashing:policy loss=0.3 seed=1, simulate: failed" in capsys.readouterr().err
    (failed,) = rows("runs", route="")
    assert "signal 9" in failed["error"]
    (result,) = rows("results", route="(all)", figure="fuel_ml")
    assert (result["settings.policy"], result["baseline_mean"]) == ("gaps", "")

    (tmp_path / "crashing.py").write_text("def policy(newcomer, earlier, zone):\n    print('noise')\n")
    assert sweep(options) == 0
    assert "1 runs to make, 1 already" in capsys.readouterr().out


def test_each_run_has_a_process_of_its_own(tmp_path, monkeypatch):
    (tmp_path / "telltale.py").write_text(TELLTALE_POLICY)
    monkeypatch.syspath_prepend(tmp_path)
    assert sweep("--simulate --seeds 1-3 --jobs 1 --set settings.policy=telltale:policy") == 0
    assert len(set((tmp_path / "processes").read_text().split())) > 1


def test_a_killed_sweep_resumes(tmp_path, capsys):
    options = "--simulate --seeds 1-2 --jobs 1"
    command = [sys.executable, "-m", "cav_corridor_ros", "sweep", "crossing.yaml", "--out", "out"]
    with subprocess.Popen([*command, *options.split()]) as first:
        while first.poll() is None and not list(tmp_path.glob("out/runs/*.json")):
            time.sleep(0.01)
        first.kill()

    assert sweep(options) == 0
    assert "1 runs to make, 1 already" in capsys.readouterr().out
    (result,) = rows("results", route="(all)", figure="fuel_ml")
    fuel = [float(row["fuel_ml"]) for row in rows("runs", route="(all)")]
    assert float(result["mean"]) == pytest.approx(sum(fuel) / 2, abs=1e-3)
    assert float(result["low"]) < min(fuel) < max(fuel) < float(result["high"])


def test_both_halves_run_side_by_side_on_one_dask_worker():
    pytest.importorskip("libsumo")
    distributed = pytest.importorskip("distributed")
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        assert sweep(f"--seeds 1 --cluster {cluster.scheduler_address}") == 0
        assert cluster.scheduler.task_prefixes["execute"].state_counts["memory"] == 2
    (result,) = rows("results", route="(all)", figure="sumo_fuel_ml")
    change = 100 * (float(result["mean"]) / float(result["baseline_mean"]) - 1)
    assert float(result["change_percent_mean"]) == pytest.approx(change, abs=0.01)


def test_a_sweep_of_another_version_is_kept_whole_and_not_reused(tmp_path, capsys):
    pytest.importorskip("libsumo")
    old, out = RELEASED / "out", shutil.copytree(RELEASED / "out", tmp_path / "out")
    options = "--seeds 1 --drivers wiedemann --signal fixed"
    assert sweep(options) == 0
    assert "2 runs to make, 0 already" in capsys.readouterr().out
    assert sweep(options) == 0
    assert "0 runs to make, 2 already" in capsys.readouterr().out

    assert len(list(out.glob("*.csv"))) == 4
    for table in ("results", "runs"):
        assert (out / f"{table}-1.0.0.csv").read_bytes() == (old / f"{table}.csv").read_bytes()
    stored = [by_route(Store(out / "runs").get(file.stem)) for file in old.glob("runs/*.json")]
    tabulated = {float(row["fuel_ml"]) for row in rows("runs-1.0.0", route="(all)")}
    assert {run["(all)"]["fuel_ml"] for run in stored} == tabulated


def test_the_version_and_the_sumo_files_are_part_of_a_runs_identity(monkeypatch):
    pytest.importorskip("libsumo")

    def keys(**overrides):
        (case,) = Grid(["study-low"], [1], 10, overrides).cases()
        return {case.ours.key, case.baseline.key}

    now = keys()
    assert now == keys()
    assert not now & keys(sumo_definitions=['<routes><vType id="car" sigma="0"/></routes>'])
    assert not now & keys(**{"defaults.sumo.depart_speed": ["max"]})
    monkeypatch.setattr("cav_corridor_ros.study.grid.__version__", "9.0.0")
    assert not now & keys()


def test_a_run_is_shared_only_by_settings_that_cannot_change_it():
    pytest.importorskip("libsumo")
    overrides = {"settings.time_value": [1, 2], "types.car.headway": [1.2, 1.5]}
    grid = Grid(
        ["crossing.yaml"], [1], overrides=overrides, faults={"loss": ["0", "0.1"]}, drivers=["idm", "w99"]
    )
    cases = list(grid.cases())
    assert len({case.ours.key for case in cases}) == 8
    assert len({case.baseline.key for case in cases}) == 4


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--seeds 5-1", "such as 1-5,9"),
        ("--seeds 1-99999999999", "up to 100,000"),
        ("--seeds 1-100000 --demand 1,2", "split the sweep"),
        ("--demand 1,,2", "a value is missing"),
        ("--demand 1,-2", "demand_scale"),
        ("--set settings.polcy=fifo", "polcy"),
        ("--set settings.policy", "NAME=VALUE"),
        ("--set settings.policy=fast", "gaps, fifo"),
        ("--set Seed=1,2", "--seeds"),
        ("--fault loss=0 --fault loss=1", "given twice"),
        ("--fault loss=0,20", "from 0 to 1"),
        ("--drivers idm", "no human baseline"),
        ("--cluster 127.0.0.1", "a host and a port"),
        ("--jobs 0", "1 or more"),
    ],
)
def test_a_bad_option_is_refused_before_any_run(tmp_path, capsys, options, message):
    assert sweep(f"--simulate {options}") == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_table_that_is_not_from_a_sweep_is_kept(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "results.csv").write_text("mine")
    assert sweep("--simulate") == 2
    assert (tmp_path / "out" / "results.csv").read_text() == "mine"
