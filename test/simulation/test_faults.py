import json

import numpy as np
import pytest

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.cli import main
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.radio import Radio
from cav_corridor_ros.simulation.simulate import simulate


@pytest.mark.parametrize("kind", ["restart", "stale", "frame", "creep", "pause"])
def test_a_struck_car_loses_time_but_all_finish_untouched(crossing, kind):
    log, unfaulted = (simulate(crossing(), faults) for faults in ([parse_fault(f"{kind}=6:4")], []))
    assert not find_overlaps(log.tracks) and log.finished == unfaulted.finished
    assert sum(len(track.t) for track in log.tracks) > sum(len(track.t) for track in unfaulted.tracks) + 10


def test_a_plant_differs_from_what_its_planner_believes(crossing):
    scenario = crossing()
    exact = simulate(scenario).tracks[0]
    for fault, column in (("gain=0.05", "speed"), ("lag=0.5", "speed"), ("steering=0.1:0.003", "yaw")):
        track = simulate(scenario, [parse_fault(fault)]).tracks[0]
        assert not np.array_equal(getattr(track, column)[:80], getattr(exact, column)[:80]), fault


def test_a_message_may_come_twice():
    radio = Radio(0.1, loss=0, delay=0, seed=1, repeat=0.5)
    for number in range(200):
        radio.send("a", "b", number)
    for _ in range(21):
        radio.tick()
    assert radio.mail["b"][:200] == list(range(200)) and 280 < len(radio.mail["b"]) < 320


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
