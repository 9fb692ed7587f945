"""Real cars, played by a separate program."""

import json
import signal
import time

import pytest

pytestmark = pytest.mark.graph


def changes(cars, name):
    """When the car was last told to drive or to stand, and the speed."""
    lines = [
        json.loads(line) for line in cars.output.splitlines() if line.startswith('["') and line.endswith("]")
    ]
    return next(((t, speed) for car, t, speed in reversed(lines) if car == name), (0.0, 0.0))


def test_cars_are_stopped_when_a_planner_dies_or_hangs_and_on_ctrl_c(programs, domain, tmp_path, wait_until):
    domain.close()  # `run` claims it
    cars = programs.external_cars("testbed")
    run = programs.cli(
        "run", "testbed", "--plant", "external", "--out", tmp_path / "run", ROS_DOMAIN_ID=str(domain.number)
    )

    def seconds_to_stop(name, process, number):
        wait_until(lambda: changes(cars, name)[1] > 0, f"{name} to drive")
        sent = time.time()
        process.send_signal(number)
        wait_until(lambda: changes(cars, name)[1] == 0, f"{name} to stop")
        return changes(cars, name)[0] - sent

    killed = seconds_to_stop("car1", run.node("car1_planner"), signal.SIGKILL)
    hung = seconds_to_stop("car2", run.node("car2_planner"), signal.SIGSTOP)
    assert min(killed, hung) < 0.2  # a busy machine may hold up one of them
    assert max(killed, hung) < 0.5
    run.expect("car1_planner was killed by signal 9. The run goes on without it")
    assert seconds_to_stop("car6", run.process, signal.SIGINT) < 0.5

    assert run.wait() == 130
    assert all(changes(cars, f"car{number}")[1] == 0 for number in range(1, 7))
    assert "Traceback" not in run.output
    assert (tmp_path / "run" / "report.html").is_file()


def test_a_real_car_shares_the_road_with_simulated_ones(programs, crossing, domain, tmp_path, summary_of):
    lab = tmp_path / "lab.yaml"
    lab.write_text(f"version: 1\nextends: {json.dumps(crossing)}\nvehicles: {{bob: {{plant: external}}}}\n")
    domain.close()  # `run` claims it
    cars = programs.external_cars(lab, "bob")
    assert programs.cli("run", lab, "--out", tmp_path / "run", ROS_DOMAIN_ID=str(domain.number)).wait() == 0
    summary = summary_of(tmp_path / "run")
    assert (summary["verdict"]["safe"], summary["verdict"]["finished"]) == (True, 3)
    assert summary["vehicles"]["bob"]["distance_m"] > 8
    assert changes(cars, "bob")[1] == 0


def test_preflight_wakes_the_cars_and_finds_them_ready(programs, crossing, domain):
    programs.external_cars(crossing)
    preflight = programs.cli("preflight", crossing, "--plant", "external", ROS_DOMAIN_ID=str(domain.number))
    assert preflight.wait() == 0
    assert "3 of 3 cars are ready" in preflight.output
