"""The launch files, under the real `ros2 launch`."""

import json
import shutil
import signal
import time

import pytest

from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import car_topics

pytestmark = pytest.mark.graph


def test_the_whole_corridor_restarts_a_killed_node_and_ends_with_a_report(
    launch, crossing, tmp_path, summary_of
):
    corridor = launch("corridor", scenario=crossing, out=tmp_path / "run")
    corridor.expect("running")
    corridor.node("coordinator").kill()
    assert corridor.wait() == 0
    verdict = summary_of(tmp_path / "run")["verdict"]
    assert (verdict["safe"], verdict["finished"]) == (True, 3)


def test_the_coordinator_and_each_vehicle_alone_make_a_corridor(launch, crossing, tmp_path, summary_of):
    shared = {"scenario": crossing, "network": "false", "namespace": "lab"}
    base = launch("coordinator", out=tmp_path / "run", **shared)
    vehicles = [launch("vehicle", vehicle=name, **shared) for name in ("ada", "bob", "cid")]
    assert base.wait() == 0
    assert summary_of(tmp_path / "run")["verdict"]["finished"] == 3
    for vehicle in vehicles:
        vehicle.process.send_signal(signal.SIGINT)
        assert vehicle.wait() == 0
        assert "Traceback" not in vehicle.output


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv, of util-linux, is not installed")
@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_no_planner_outlives_its_launch(launch, crossing, probe, wait_until, number):
    drive = probe.listen(car_topics(load_scenario(crossing), "ada").drive)
    vehicle = launch("vehicle", scenario=crossing, vehicle="ada", plant="external", network="false")
    wait_until(lambda: drive, "a command")
    assert len(vehicle.children()) == 2
    vehicle.kill_and_outlast(number)


@pytest.mark.parametrize("mishap", ["a collision", "a failed node", "Ctrl-C"])
def test_launch_fails_where_run_does(launch, programs, crossing, tmp_path, mishap):
    scenario = tmp_path / "scenario.yaml"
    reckless = "vehicles: {cid: {human: true}, ada: {arrival: 3}}\n"
    scenario.write_text(
        f"version: 1\nextends: {json.dumps(crossing)}\n{reckless * (mishap == 'a collision')}"
    )
    starts = {
        "launch": lambda out: launch("corridor", scenario=scenario, out=out),
        "run": lambda out: programs.cli("run", scenario, "--out", out),
    }
    for name, start in starts.items():
        graph = start(tmp_path / name)
        graph.expect("running")
        time.sleep(2)
        if mishap == "a failed node":
            graph.node("plant").kill()
        elif mishap == "Ctrl-C":
            graph.process.send_signal(signal.SIGINT)
        assert graph.wait() == (130 if (name, mishap) == ("run", "Ctrl-C") else 1)
        assert (tmp_path / name / "report.html").is_file()
        assert ("NOT SAFE" in graph.output) == (mishap == "a collision")


def test_a_bad_argument_is_named(launch, crossing):
    vehicle = launch("vehicle", scenario=crossing, vehicle="dan", network="false")
    assert vehicle.wait() != 0
    assert "no vehicle 'dan'" in vehicle.output


@pytest.mark.parametrize("name", ["corridor", "coordinator", "vehicle", "gazebo"])
def test_a_scenario_that_cannot_be_driven_is_refused(launch, piled_up, tmp_path, name):
    refused = launch(name, scenario=piled_up, vehicle="ada", network="false", out=tmp_path / "run")
    assert refused.wait() != 0
    assert "it stands on ada" in refused.output
    assert "process started" not in refused.output


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({"scenario": "study-low"}, "need a planner process each"), ({"network": "no"}, "give true or false")],
)
def test_a_refused_launch_keeps_the_earlier_run(launch, tmp_path, arguments, cause):
    (tmp_path / "summary.json").write_text("earlier")
    refused = launch("corridor", out=tmp_path, overwrite="true", **arguments)
    assert refused.wait() != 0
    assert cause in refused.output
    assert (tmp_path / "summary.json").read_text() == "earlier"


@pytest.mark.parametrize("name", ["corridor", "coordinator"])
def test_a_policy_that_cannot_be_loaded_keeps_the_earlier_run(launch, missing_policy, tmp_path, name):
    earlier = tmp_path / "run" / "summary.json"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    refused = launch(name, scenario=missing_policy, network="false", out=earlier.parent, overwrite="true")
    assert refused.wait() != 0
    assert "PYTHONPATH" in refused.output
    assert earlier.read_text() == "earlier"
