import json
from pathlib import Path

import numpy as np
import pytest

from cav_corridor_ros.cli import main
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate


@pytest.fixture
def trial(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    from campaign import trial

    return trial


# The first seeds, and those that need each of the rarer defences.
SEEDS = [*range(16), 35, 131, 145, 155, 232, 333, 341, 516, 822, 871, 914, 983, 1532]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_slice_of_the_campaign_has_no_overlap_and_no_deadlock(trial, seed):
    outcome = trial(seed)
    assert (outcome.overlaps, outcome.unfinished) == (0, 0), outcome


def test_without_the_guard_the_campaign_finds_collisions(trial):
    assert any(trial(seed, guard=False).overlaps for seed in range(16))


def test_faults_repeat_exactly_for_one_seed(crossing):
    faults = [parse_fault(text) for text in ("loss=0.5", "delay=0.2", "noise=0.2", "stall=9:3")]
    one, again, other = (simulate(crossing(seed=seed), faults).tracks[1].x for seed in (1, 1, 2))
    assert np.array_equal(one, again) and not np.array_equal(one, other)


def test_a_stall_brakes_the_car_nearest_a_zone_as_hard_as_it_can(crossing):
    log = simulate(crossing(), [parse_fault("stall=10:5")])
    (event,) = (event for event in log.events if event.source == "fault")
    track = next(track for track in log.tracks if track.vehicle == event.vehicle)
    assert event.vehicle == "ada"
    assert track.acceleration.min() == pytest.approx(-3)
    assert 5 <= np.ptp(track.t[(track.speed < 0.3) & (track.t > 10)]) < 8  # until its next probe


@pytest.mark.parametrize(
    "fault", ["loss", "loss=2", "loss=nan", "delay=-1", "stall=5", "coordinator=9:3", "fog=1"]
)
def test_a_bad_fault_is_refused_before_anything_is_written(tmp_path, capsys, fault):
    assert main(["simulate", "demo", "--out", str(tmp_path / "run"), "--fault", fault]) == 2
    assert repr(fault) in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_the_run_folder_says_why_the_guard_acted(crossing, tmp_path):
    (tmp_path / "crossing.yaml").write_text(crossing().text)
    arguments = [str(tmp_path / "crossing.yaml"), "--out", str(tmp_path / "run"), "--fault", "blind=10:2"]
    assert main(["simulate", *arguments, "--fault", "loss=0.1", "delay=0.05"]) == 0
    assert "no valid odometry: not a usable number" in json.dumps(
        json.loads((tmp_path / "run/summary.json").read_text())
    )
    assert "no valid odometry" in (tmp_path / "run/report.html").read_text()
