"""The Python API, the examples, and the names that the first release promised to keep."""

import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import cav_corridor_ros
from cav_corridor_ros import InputError, compare, load, planning, simulate
from cav_corridor_ros.cli import main

CHECKOUT = Path(__file__).parents[1]
FAULTS = ["loss=0.2", "stall=8:2"]


@pytest.fixture(scope="module")
def scenario():
    return load("demo", overrides={"settings.period": 0.1})


def test_a_result_is_what_the_command_writes(scenario, tmp_path):
    result = simulate(scenario, seed=np.int64(3), faults={"loss": 0.2, "stall": (8, 2)})
    report = result.save(tmp_path / "api")
    (tmp_path / "demo.yaml").write_text(scenario.text)
    main(
        ["simulate", str(tmp_path / "demo.yaml"), "--seed=3", f"--out={tmp_path / 'cli'}", "--fault", *FAULTS]
    )

    assert report.is_file() and result.summary["seed"] == 3
    assert result.summary == json.loads((tmp_path / "cli/summary.json").read_text())
    written = pd.read_csv(tmp_path / "cli/trajectories.csv")
    pd.testing.assert_frame_equal(pd.DataFrame(result.trajectories), written, atol=1e-3, check_dtype=False)
    with pytest.raises(InputError, match="earlier run"):
        result.save(tmp_path / "api")


def test_a_comparison_has_both_halves_with_the_same_vehicles(tmp_path):
    pytest.importorskip("libsumo")
    comparison = compare("study-low", seed=2, duration=8, drivers="IDM")
    assert comparison.summary["vehicles"].keys() == comparison.baseline.summary["vehicles"].keys() != set()
    assert comparison.save(tmp_path) == tmp_path / "coordinated/report.html"
    assert json.loads((tmp_path / "baseline/summary.json").read_text()) == comparison.baseline.summary


@pytest.mark.parametrize(
    ("call", "named"),
    [
        (lambda: load("no-such-road"), "no-such-road"),
        (lambda: simulate("demo", faults="fog=1"), "fog"),
        (lambda: simulate("demo", duration=-1), "duration"),
        (lambda: simulate("demo", policy="best"), "best"),
        (lambda: compare("demo", drivers="robots"), "robots"),
    ],
)
def test_bad_input_is_named(call, named):
    with pytest.raises(InputError, match=named):
        call()


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, cav_corridor_ros; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "scipy", "matplotlib", "rosbags", "libsumo", "cav_corridor_ros.api"} & set(loaded)


@pytest.mark.parametrize(
    ("script", "prints"),
    [
        ("paper_figures", "from 3.14 to 5.20 s"),
        ("study", "Coordinated: "),
        ("own_policy", "corridor_first  safe"),
    ],
)
def test_the_examples_run(script, prints, tmp_path):
    if script == "study":
        pytest.importorskip("libsumo")
    command = [sys.executable, CHECKOUT / "examples" / f"{script}.py"]
    environment = os.environ | {"MPLBACKEND": "Agg"}
    assert prints in subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)


def test_the_manuals_python_runs(tmp_path, monkeypatch):
    pytest.importorskip("libsumo")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(
        r"```python\n(.*?)```", (CHECKOUT / "docs/python.md").read_text("utf-8"), re.DOTALL
    ):
        exec(block, names)
    assert names["result"].summary["verdict"]["status"] == "safe"


def test_the_citation_has_this_version():
    assert yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())["version"] == cav_corridor_ros.__version__


RELEASED_SIGNATURES = {
    "Arc": "kind start end",
    "Gap": "standstill headway reaction",
    "Infeasible": "reason",
    "Leader": "samples",
    "Limits": "speed acceleration",
    "Problem": "start waypoints limits speed_caps leaders gap",
    "SpeedCap": "start until speed",
    "State": "t position speed",
    "Waypoint": "t position speed",
    "solve": "problem",
}


@pytest.mark.parametrize(("name", "arguments"), RELEASED_SIGNATURES.items())
def test_the_planner_keeps_the_names_and_arguments_of_version_1_0(name, arguments):
    assert (
        list(inspect.signature(getattr(planning, name)).parameters)[: len(arguments.split())]
        == arguments.split()
    )


def test_a_trajectory_keeps_the_attributes_of_version_1_0():
    trajectory = planning.solve(planning.Problem(planning.State(0, 0, 10), [planning.Waypoint(10, 100)]))
    assert isinstance(trajectory, planning.Trajectory) and trajectory.arcs == (planning.Arc("free", 0, 10),)
    assert (trajectory.start, trajectory.end, trajectory.cost, trajectory.method) == (0, 10, 0, "closed_form")
    assert trajectory.evaluate(5.0) == pytest.approx((50, 10, 0))


def test_a_policy_module_written_for_version_1_0_is_asked_as_it_was(tmp_path, monkeypatch):
    (tmp_path / "my_rules.py").write_text(
        "asked = []\n"
        "def main_road_first(newcomer, earlier, zone):\n"
        "    asked.append((newcomer.name, newcomer.route, newcomer.arrival, newcomer.kind.length, zone))\n"
        "    return earlier.route != 'highway'\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.yaml").write_text(
        "version: 1\nextends: study-low\nsettings: {policy: 'my_rules:main_road_first'}"
    )
    assert main(["simulate", str(tmp_path / "mine.yaml"), "--duration=15", f"--out={tmp_path / 'run'}"]) == 0
    asked = sys.modules.pop("my_rules").asked
    assert asked and {tuple(map(type, question)) for question in asked} == {(str, str, float, float, str)}
