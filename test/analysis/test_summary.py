import json
import subprocess
import sys
import textwrap

import numpy as np
import pytest

from cav_corridor_ros.analysis import describe, summarise, write_run_folder
from cav_corridor_ros.protocol.messages import Slot
from cav_corridor_ros.run_log import Event, RunLog, Track
from cav_corridor_ros.scenario import load_scenario, parse_scenario


def of_one(track):
    return summarise(RunLog(None, "bag", [track]))["vehicles"][track.vehicle]


def stop_and_go(t):
    return np.interp(t, [0, 5, 8, 11, 16], [10, 10, 0, 0, 10])


def test_fuel_when_cruising(straight):
    assert of_one(straight("a"))["fuel_ml"] == pytest.approx(
        20 * (0.1569 + 0.245 - 0.07415 + 0.05975), abs=1e-3
    )


def test_speeding_up_costs_extra_and_slowing_saves_nothing(straight):
    up, down = (of_one(straight("a", speed=lambda t, u=u: 10 + u * t, t=(0, 1)))["fuel_ml"] for u in (1, -1))
    assert down == pytest.approx(0.3875, abs=1e-3)
    assert up - down == pytest.approx(0.07224 + 0.9681 + 0.1075, abs=1e-3)


def test_a_model_burns_what_the_full_size_car_would(straight):
    model = straight("a", speed=lambda t: stop_and_go(t) / 10, size=(0.45, 0.18))
    assert of_one(model)["fuel_ml"] == of_one(straight("a", speed=stop_and_go))["fuel_ml"]


def test_setting_off_and_pulling_up_are_not_stops(straight):
    assert of_one(straight("a", speed=lambda t: np.interp(t, [2, 5, 15, 18], [0, 9, 9, 0])))["stops"] == 0
    assert of_one(straight("a", speed=0.0))["stops"] == 1


def test_a_stop_names_its_cause(straight):
    causes = [Event(1, 2, "a", "guard", "fleet stop"), Event(5, 11, "a", "guard", "too close to leader: b")]
    summary = summarise(RunLog(None, "bag", [straight("a", speed=stop_and_go)], events=causes))
    (stop,) = (event for event in summary["events"] if event["source"] == "stop")
    assert stop["text"] == "stands: too close to leader: b"
    assert (stop["t"], stop["until"]) == pytest.approx((8, 11), abs=0.15)
    assert (summary["verdict"]["stopped"], summary["verdict"]["interventions"]) == (1, 2)


def test_wait_slots_lateral_error_and_gap_margin(merge, along):
    lead, tail = along(merge, "lead", 10, (0, 25)), along(merge, "tail", 10, (4, 29), aside=0.25)
    slots = {"tail": [Slot("merge_1", 85.0, 11.9), Slot("never reached", 900.0, 99.0)]}
    summary = summarise(RunLog(merge, "simulate", [lead, tail], slots, finished={"lead"}))
    figures = summary["vehicles"]["tail"]
    assert (figures["wait_s"], figures["travel_s"]) == (3, 28)
    assert figures["slots"] == [{"zone": "merge_1", "t": 11.9, "error_s": pytest.approx(0.1, abs=0.002)}]
    assert figures["max_lateral_error_m"] == pytest.approx(0.25, abs=0.002)
    ramp_is_longer = 80 + 80 * np.radians(15) - 100
    assert figures["least_gap_margin_m"] == pytest.approx(40 + ramp_is_longer - 4.5 - (2 + 12), abs=0.02)
    assert summary["vehicles"]["lead"]["least_gap_margin_m"] is None
    assert "1 of 2 vehicles finished" in describe(summary)


def test_laps_are_counted_and_leaders_are_seen_across_the_seam(along):
    scenario = load_scenario("testbed")
    first = scenario.corridor.cars[0]
    second = next(car for car in scenario.corridor.cars[1:] if car.route == first.route)
    lap = scenario.corridor.course(first).length
    tracks = [
        along(scenario, first.name, 2, (0, 250)),
        along(scenario, second.name, 2, (0, 250), first.start + 3),
    ]
    slots = {first.name: [Slot("zone", first.start + 7 * lap, 7 * lap / 2)]}
    figures = summarise(RunLog(scenario, "simulate", tracks, slots))["vehicles"][first.name]
    assert figures["distance_m"] == pytest.approx(500, abs=0.01)
    assert figures["slots"][0]["error_s"] == pytest.approx(0, abs=0.005)
    kind = first.kind
    assert figures["least_gap_margin_m"] == pytest.approx(
        3 - kind.length - kind.standstill - 2 * kind.headway, abs=0.01
    )


def test_an_overlap_or_a_sumo_collision_makes_a_run_unsafe(straight):
    overlapping = RunLog(None, "bag", [straight("a"), straight("b", (1, 0))])
    refereed = RunLog(None, "sumo", [straight("a")], events=[Event(1, 1, "a", "sumo", "collision with b")])
    for log in (overlapping, refereed):
        assert summarise(log)["verdict"]["safe"] is False
        assert describe(summarise(log)).startswith("NOT SAFE")


def test_a_run_that_never_began_is_not_called_safe(merge, tmp_path):
    summary = write_run_folder(RunLog(merge, "simulate"), tmp_path)
    assert summary["verdict"]["safe"] is None
    assert describe(summary).startswith("No verdict")


def test_figures_agree_with_the_independent_audit(straight, shared, tmp_path):
    tracks = [straight("a", (50, 0)), straight("b", speed=stop_and_go), straight("c", (120, -95), np.pi / 2)]
    summary = write_run_folder(RunLog(None, "bag", tracks), tmp_path, report=False)
    command = [sys.executable, shared / "checks" / "check_run.py", tmp_path / "trajectories.csv"]
    audit = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert summary["verdict"]["least_clearance_s"] == pytest.approx(audit["least_clearance_s"], abs=0.04)
    ours = summary["all"] | {"stopped_share": summary["all"]["stopped"] / 3}
    assert {key: ours[key] for key in audit["routes"]["all"]} == pytest.approx(
        audit["routes"]["all"], abs=0.01
    )


@pytest.fixture(scope="module")
def queue():
    text = """
    version: 1
    speed_limit: 15
    lanes: {road: {start: [0, 0], path: [{straight: 300}]}}
    routes: {road: [road]}
    defaults: {start: 5, speed: 10, on_road: false}
    vehicles: {prompt: {arrival: 0}, late: {arrival: 2}, absent: {arrival: 4}}
    """
    return parse_scenario(textwrap.dedent(text), source="queue")


def test_the_wait_to_enter_counts_in_time_fuel_and_stops(queue, along):
    tracks = [along(queue, "prompt", 10, (1.9, 21.9)), along(queue, "late", 10, (14, 34))]
    summary = summarise(RunLog(queue, "simulate", tracks, finished={"prompt", "late"}))
    cruise, idle = 20 * 0.3875, 0.1569
    figures = {name: [v["stops"], v["travel_s"], v["fuel_ml"]] for name, v in summary["vehicles"].items()}
    assert figures == {
        "prompt": pytest.approx([0, 21.9, cruise + 1.9 * idle], abs=1e-3),
        "late": pytest.approx([1, 32, cruise + 12 * idle], abs=1e-3),
        "absent": pytest.approx([1, 30, 30 * idle], abs=1e-3),
    }
    assert [summary["all"][key] for key in ("vehicles", "stopped", "waited", "never_entered")] == [3, 2, 2, 1]
    assert "2 vehicles waited over 2 s to enter: 21.0 s on average, 30.0 s at most" in describe(summary)
    assert "never let in: 1" in describe(summary)


@pytest.mark.parametrize("noise", [None, 0.02])
def test_peak_lateral_acceleration_and_jerk(noise):
    t = np.arange(0, 30, 0.02)
    speed, angle = 2 + np.sin(t), (2 * t - np.cos(t)) / 5  # on a circle of radius 5 m
    jitter = np.random.default_rng(1).normal(0, noise or 0, (2, len(t)))
    place, yaw = 5 * np.exp(1j * angle), np.angle(1j * np.exp(1j * (angle + jitter[0])))
    track = Track(
        "a", "ring", 0.5, 0.3, t, place.real, place.imag, yaw, speed + jitter[1], 0 * t, noise=noise
    )
    ring = summarise(RunLog(None, "bag", [track]))["routes"]["ring"]
    assert ring["max_lateral_acceleration_mps2"] == pytest.approx(3**2 / 5, rel=0.05)
    assert ring["max_jerk_mps3"] == pytest.approx(1, rel=0.1)
