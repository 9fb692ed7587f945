"""`cav-corridor run --plant gazebo`, with the real server."""

import csv
import json
import signal
import time

import pytest

from cav_corridor_ros.cli import main
from cav_corridor_ros.graph.description import FEW_PLANNERS
from cav_corridor_ros.scenario import load_scenario

pytestmark = [pytest.mark.graph, pytest.mark.gazebo]

PATIENCE = 600  # s; a busy machine slows a run down, and does not fail it
DISCOVERY_PORTS = {10317, 10318}
BOX_AT, BOX_GOES = 4.0, 5.0  # m, s
BOXED = f"""
version: 1
speed_limit: 2
settings: {{time_value: 10, guard: GUARD}}
lanes: {{road: {{start: [0, 0], path: [{{straight: 6}}]}}}}
routes: {{east: [road]}}
vehicles: {{ada: {{route: east, type: f1tenth, start: 1, on_road: true, scan_topic: scan}}}}
obstacles:
  box:
    points: [[{BOX_AT}, -0.2], [{BOX_AT}, 0.2], [4.4, 0.2], [4.4, -0.2], [{BOX_AT}, -0.2]]
    end: {BOX_GOES}
"""
FLOWS = """
version: 1
speed_limit: 13
settings: {period: 0.1, duration: 9}
lanes:
  upper: {start: [0, 20], path: [{straight: 80}]}
  middle: {start: [0, 10], path: [{straight: 80}]}
  lower: {start: [0, 0], path: [{straight: 80}]}
routes: {upper: [upper], middle: [middle], lower: [lower]}
flows:
  upper: {route: upper, per_hour: 1600, spacing: even}
  middle: {route: middle, per_hour: 1600, spacing: even}
  lower: {route: lower, per_hour: 1600, spacing: even}
"""


@pytest.fixture
def run(programs, tmp_path):
    def start(scenario, *flags):
        return programs.cli("run", scenario, "--plant", "gazebo", "--out", tmp_path / "run", *flags)

    return start


def boxed(folder, guard):
    file = folder / "boxed.yaml"
    file.write_text(BOXED.replace("GUARD", json.dumps(guard)))
    return file


def rows_of(folder):
    with (folder / "trajectories.csv").open() as file:
        return list(csv.DictReader(file))


def test_the_demo_is_safe_and_keeps_to_its_margin_and_to_loopback(run, tmp_path, summary_of):
    demo = run("demo", "--rate", "2")
    demo.expect("running", PATIENCE)
    children = demo.children()
    sockets = [socket for child in children for socket in child.net_connections("inet")]
    assert {socket.laddr.ip for socket in sockets if socket.laddr.port not in DISCOVERY_PORTS} == {
        "127.0.0.1"
    }
    assert {socket.raddr.ip for socket in sockets if socket.raddr} == {"127.0.0.1"}

    assert demo.wait(PATIENCE) == 0
    assert not any(child.is_running() for child in children)
    summary = summary_of(tmp_path / "run")
    verdict = summary["verdict"]
    assert (verdict["safe"], verdict["finished"], verdict["stopped"]) == (True, 8, 0)
    assert summary["all"]["max_lateral_error_m"] < load_scenario("demo").corridor.cars[0].kind.margin
    assert summary["all"]["max_slot_error_s"] <= 0.2


def test_a_lidar_stops_the_car_at_a_box_until_that_is_gone(run, tmp_path, summary_of):
    assert run(boxed(tmp_path, guard=True)).wait(PATIENCE) == 0
    verdict = summary_of(tmp_path / "run")["verdict"]
    assert (verdict["safe"], verdict["finished"], verdict["stopped"]) == (True, 1, 1)
    waiting = [row for row in rows_of(tmp_path / "run") if float(row["t"]) < BOX_GOES][-1]
    assert abs(float(waiting["speed"])) < 0.01
    assert 0.05 < BOX_AT - float(waiting["x"]) - float(waiting["length"]) / 2 < 1.0


def test_with_the_guard_off_it_hits_the_box_and_ctrl_c_leaves_no_process(run, tmp_path, summary_of):
    crash = run(boxed(tmp_path, guard=False))
    crash.expect("ada touched obstacle-", PATIENCE)
    assert any("gz sim" in " ".join(child.cmdline()) for child in crash.children())
    crash.kill_and_outlast(signal.SIGINT)
    assert crash.wait() == 130
    assert "NOT SAFE" in crash.output
    assert "Traceback" not in crash.output
    verdict = summary_of(tmp_path / "run")["verdict"]
    assert verdict["safe"] is False
    assert verdict["reasons"][0].endswith("found by Gazebo")
    assert main(["analyze", str(tmp_path / "run" / "bag"), "--out", str(tmp_path / "again"), "--strict"]) == 1
    assert summary_of(tmp_path / "again")["verdict"] == verdict


def test_flows_enter_at_speed_and_leave_and_time_waits_for_starved_planners(run, tmp_path, summary_of):
    scenario = tmp_path / "flows.yaml"
    scenario.write_text(FLOWS)
    cars = load_scenario(scenario).corridor.cars
    assert len(cars) > FEW_PLANNERS
    flowing = run(scenario, "--rate", "4")
    flowing.expect("5 s: running", PATIENCE)
    planners = flowing.node("planners_1")
    planners.suspend()
    time.sleep(2)
    planners.resume()

    assert flowing.wait(PATIENCE) == 0
    assert main(["simulate", str(scenario), "--out", str(tmp_path / "ideal")]) == 0
    summary, ideal = summary_of(tmp_path / "run"), summary_of(tmp_path / "ideal")
    assert (summary["verdict"]["finished"], summary["verdict"]["stopped"]) == (len(cars), 0)
    assert [event for event in summary["events"] if event["source"] == "watchdog"] == []
    assert summary["all"]["fuel_ml"] == pytest.approx(ideal["all"]["fuel_ml"], rel=0.05)
    entries, ideal_entries = (
        {row["vehicle"]: row for row in reversed(rows_of(tmp_path / folder))} for folder in ("run", "ideal")
    )
    for car in cars:
        entry, ideal_entry = entries[car.name], ideal_entries[car.name]
        assert float(entry["t"]) == pytest.approx(float(ideal_entry["t"]), abs=0.5)
        assert float(entry["speed"]) == pytest.approx(car.speed, rel=0.05)
