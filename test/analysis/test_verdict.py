from dataclasses import replace

import numpy as np
import pytest

from cav_corridor_ros.analysis import describe, exit_status, summarise, write_run_folder
from cav_corridor_ros.run_log import Doubt, Event, RunLog

BOTH = {"lead", "tail"}
FROZEN = Event(3, 25, "lead", "guard", "no valid odometry: its pose is frozen")
OFF_LANE = Event(3, 4, "lead", "guard", "no valid odometry: off its lane")


@pytest.fixture
def run(merge, along):
    """Makes the log of a safe run, but for what is asked of `lead`."""

    def make(aside=0.0, noise=None, **fields):
        lead = along(merge, "lead", 10, (0, 25), aside=aside)
        jitter = np.random.default_rng(1).normal(0, noise or 0, len(lead.t))
        tracks = [replace(lead, y=lead.y + jitter, noise=noise), along(merge, "tail", 10, (4, 29))]
        return RunLog(merge, "ros", tracks, **{"finished": BOTH, **fields})

    return make


@pytest.mark.parametrize(
    ("given", "status", "reason"),
    [
        ({}, "safe", None),
        ({"aside": 0.29}, "safe", None),
        ({"aside": 0.31}, "unsafe", "lead left its lane by 0.31 m"),
        ({"aside": -10}, "unsafe", "lead left its lane by 10.00 m"),
        ({"aside": 4, "drivers": "krauss"}, "safe", None),
        ({"aside": 0.25, "noise": 0.05}, "safe", None),
        ({"aside": 0.45, "noise": 0.05}, "unsafe", "left its lane"),
        ({"events": [FROZEN]}, "safe", None),
        ({"events": [FROZEN], "noise": 0.0}, "unknown", "lead's pose was frozen at 3.0 s"),
        ({"events": [OFF_LANE], "noise": 0.0}, "unknown", "off its lane at 3.0 s"),
        ({"events": [OFF_LANE], "noise": 0.0, "aside": 1}, "unsafe", "left its lane"),
        ({"doubts": [Doubt(-1, 30, "lead", "in mm")], "aside": 10}, "unknown", "in mm"),
    ],
)
def test_summary_terminal_page_and_exit_status_tell_one_story(run, tmp_path, given, status, reason):
    summary = write_run_folder(run(**given), tmp_path)
    verdict, text = summary["verdict"], describe(summary)
    page = (tmp_path / "report.html").read_text().replace("&#x27;", "'")
    assert (verdict["status"], verdict["safe"] is True) == (status, status == "safe")
    assert [reason in each for each in verdict["reasons"]] == ([True] if reason else [])
    assert text.startswith({"safe": "Safe", "unsafe": "NOT SAFE", "unknown": "No verdict"}[status])
    assert f'id="verdict" class="{status}"' in page
    assert all(each in text and each in page for each in verdict["reasons"])
    assert exit_status(summary) == (status != "safe")


def test_a_safe_run_that_someone_did_not_finish_fails(run):
    summary = summarise(run(finished={"lead"}))
    assert (summary["verdict"]["status"], exit_status(summary)) == ("safe", 1)


def test_a_car_on_the_road_that_was_never_seen_leaves_no_verdict(merge, along):
    verdict = summarise(RunLog(merge, "ros", [along(merge, "lead", 10, (0, 25))], finished=BOTH))["verdict"]
    assert verdict["status"] == "unknown"
    assert "tail was on the road but never seen" in verdict["reasons"][0]


@pytest.mark.parametrize(("span", "status"), [((2, 8), "unknown"), ((12, 18), "unsafe")])
def test_an_overlap_counts_unless_it_lies_in_the_doubt(straight, span, status):
    tracks = [straight("a"), straight("b", (50, -50), np.pi / 2)]
    verdict = summarise(RunLog(None, "bag", tracks, doubts=[Doubt(*span, "b", "frozen")]))["verdict"]
    assert (verdict["status"], verdict["reasons"][-1]) == (status, "frozen")
