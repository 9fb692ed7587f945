"""A car never drives further on a frozen pose than the room that it has kept."""

import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate


@pytest.fixture
def trial(from_benchmarks):
    return from_benchmarks("frozen_poses").trial


@pytest.mark.parametrize("seed", range(16))
def test_no_kind_of_freeze_causes_contact_and_traffic_resumes(trial, seed):
    outcome = trial(seed)
    assert (outcome.overlaps, outcome.unfinished) == (0, 0), outcome


@pytest.mark.parametrize("start", [0, 1, 9])
@pytest.mark.parametrize("source", ["odometry", "pose"])
def test_the_freeze_fault_stops_its_car_and_is_named(crossing, start, source):
    faults = [parse_fault(f"freeze={start}:15"), parse_fault("noise=0.02")]
    log = simulate(crossing(**{"defaults.odometry_type": source}), faults)
    (fault,) = (event for event in log.events if event.source == "fault")
    track = next(track for track in log.tracks if track.vehicle == fault.vehicle)
    assert any(event.vehicle == fault.vehicle and "frozen" in event.text for event in log.events)
    assert np.interp(start + 14, track.t, track.speed) < 0.5
    verdict = summarise(log)["verdict"]
    assert (verdict["status"], verdict["finished"]) == ("safe", 4)
