"""`cav-corridor run`, as a user starts it."""

import re
import signal
from pathlib import Path

import psutil
import pytest

from cav_corridor_ros.wire.topics import DIAGNOSTICS, FLEET, Topic

pytestmark = pytest.mark.graph


def domain_of(run):
    run.expect("Ctrl-C")
    return int(re.search(r"ROS_DOMAIN_ID=(\d+)", run.output)[1])


def test_the_demo_runs_on_loopback_keeps_its_slots_and_replays(programs, tmp_path, summary_of):
    run = programs.cli("run", "demo", "--out", tmp_path / "run")
    run.expect("running")
    nodes = run.children()
    assert sum("cav_corridor_ros.nodes.planner" in node.cmdline() for node in nodes) == 8
    assert {socket.laddr.ip for node in nodes for socket in node.net_connections("inet")} == {"127.0.0.1"}

    assert run.wait(patience=180) == 0
    assert not any(node.is_running() for node in nodes)
    assert str(tmp_path / "run" / "report.html") in run.output
    summary = summary_of(tmp_path / "run")
    verdict = summary["verdict"]
    assert (verdict["safe"], verdict["finished"], verdict["stopped"]) == (True, 8, 0)
    assert verdict["least_clearance_s"] >= 0.8
    assert summary["all"]["max_slot_error_s"] <= 0.2
    assert programs.cli("replay", tmp_path / "run" / "bag").wait() == 0
    assert programs.cli("analyze", tmp_path / "run" / "bag", "--out", tmp_path / "again").wait() == 0
    assert summary_of(tmp_path / "again") == summary


def test_two_runs_keep_apart_and_a_killed_one_leaves_nothing(programs, crossing, tmp_path, summary_of):
    doomed = programs.cli("run", crossing, "--out", tmp_path / "doomed")
    other = programs.cli("run", Path(__file__).with_name("mixed.yaml"), "--out", tmp_path / "other")
    assert domain_of(doomed) != domain_of(other)
    doomed.expect("running")
    doomed.kill_and_outlast(signal.SIGKILL)

    assert other.wait() == 0
    summary = summary_of(tmp_path / "other")
    assert (summary["verdict"]["finished"], summary["verdict"]["stopped"]) == (4, 0)
    assert summary["all"]["max_lateral_error_m"] < 0.15
    assert programs.cli("analyze", tmp_path / "doomed" / "bag", "--out", tmp_path / "rest").wait() == 0


def test_a_policy_that_cannot_be_loaded_keeps_the_earlier_run(programs, missing_policy, tmp_path):
    earlier = tmp_path / "run" / "summary.json"
    earlier.parent.mkdir()
    earlier.write_text("earlier")
    refused = programs.cli("run", missing_policy, "--out", earlier.parent, "--overwrite")
    assert refused.wait() == 2
    assert "PYTHONPATH" in refused.output
    assert earlier.read_text() == "earlier"


def test_a_full_disk_ends_the_recording_and_not_the_run(programs, crossing, tmp_path, wait_until, summary_of):
    run = programs.cli("run", crossing, "--out", tmp_path / "run")
    run.expect("running")
    recording = tmp_path / "run" / "bag" / "bag_0.mcap"
    room = wait_until(lambda: recording.exists() and recording.stat().st_size, "the recording") + 60_000
    run.node("recorder").rlimit(psutil.RLIMIT_FSIZE, (room, room))
    run.expect("recording has stopped")

    assert run.wait() == 1  # the bag does not show that the cars finished
    assert "ending the run" not in run.output
    assert "Traceback" not in run.output
    assert "cut off" in summary_of(tmp_path / "run")["warnings"][0]


def test_traffic_resumes_after_a_planner_and_the_coordinator_are_killed(
    programs, probe_in, crossing, tmp_path, wait_until, summary_of
):
    run = programs.cli("run", crossing, "--out", tmp_path / "run")
    probe = probe_in(domain_of(run))
    fleet, diagnostics = probe.listen(FLEET), probe.listen(DIAGNOSTICS)
    reports = probe.listen(Topic("/ada/report", "cav_corridor_ros/msg/Report"))
    wait_until(lambda: fleet and reports and reports[-1].speed > 1.0, "ada to drive")

    before = reports[-1]
    run.node("ada_planner").send_signal(signal.SIGKILL)
    wait_until(
        lambda: reports[-1].session != before.session and reports[-1].speed > 0.6, "ada to drive again"
    )
    run.node("coordinator").send_signal(signal.SIGKILL)
    wait_until(lambda: reports[-1].epoch > before.epoch, "ada to obey a new coordinator")

    assert run.wait() == 0
    summary = summary_of(tmp_path / "run")
    assert (summary["verdict"]["safe"], summary["verdict"]["finished"]) == (True, 3)
    assert ("ada", "watchdog") in {(event["vehicle"], event["source"]) for event in summary["events"]}
    told = {(status.hardware_id, status.message) for array in diagnostics for status in array.status}
    assert ("ada", "its planner is silent; holding the car at zero speed") in told
    assert ("cid", "too close to leader: ada") in told
    assert programs.cli("replay", tmp_path / "run" / "bag").wait() == 0
