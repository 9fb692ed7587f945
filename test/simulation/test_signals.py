"""Signals on the built-in plants, with a person at a joystick."""

import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.scenario import load_scenario, parse_scenario
from cav_corridor_ros.simulation.faults import parse_fault
from cav_corridor_ros.simulation.simulate import simulate

CROSSING = """
version: 1
speed_limit: 12
settings: {period: 0.1}
lanes:
  west: {points: [[-200, 0], [-8, 0]]}
  east: {points: [[-8, 0], [40, 0]]}
  south: {points: [[0, -60], [0, -8]]}
  north: {points: [[0, -8], [0, 40]]}
routes: {main: [west, east], side: [south, north]}
signals:
  s:
    groups: [[east], [north]]
    phases: [{duration: 19, state: rG}, {duration: 3, state: ry},
      {duration: 20, state: Gr}, {duration: 3, state: yr}]
vehicles: {a: {route: main}, h: {route: side, human: true}}
"""


def run(overrides=None):
    log = simulate(parse_scenario(CROSSING, source="crossing", overrides=overrides))
    return log, next(track for track in log.tracks if track.vehicle == "a")


def test_a_car_glides_to_arrive_on_green():
    log, ours = run()
    assert 22 < np.interp(-8, ours.x + 2.25, ours.t) < 25
    assert ours.speed.min() > 6
    assert summarise(log)["conduct"]["red_lights_automated"] == 0


def test_with_no_human_the_signal_is_dropped():
    _, ours = run({"vehicles.h.human": False, "vehicles.h.arrival": 30})
    assert np.interp(-8, ours.x + 2.25, ours.t) < 17


def test_a_signal_whose_controller_is_silent_counts_as_red():
    log, ours = run({"signals.s.topic": "/spat"})
    assert -11 < ours.x.max() + 2.25 < -8
    assert any("counts as red" in event.text for event in log.events)


def test_a_red_light_that_is_run_makes_the_run_unsafe():
    log, _ = run()
    later = parse_scenario(CROSSING, source="crossing", overrides={"signals.s.offset": 10})
    log.scenario = later
    summary = summarise(log)
    assert (summary["conduct"]["red_lights_automated"], summary["verdict"]["safe"]) == (1, False)


@pytest.mark.parametrize("faults", ["", "loss=0.3 delay=0.1 coordinator=6:9 stall=12:4"])
def test_the_testbed_with_a_signal_runs_safe(faults):
    summary = summarise(
        simulate(
            load_scenario("testbed-signal", duration=14, overrides={"settings.period": 0.05}),
            [*map(parse_fault, faults.split())],
        )
    )
    assert (summary["verdict"]["safe"], summary["verdict"]["finished"]) == (True, 6)
    assert summary["conduct"]["red_lights_human"] == 0
