"""The launch files, under the real `ros2 launch`."""

import importlib.util
import shutil
import signal

import pytest

pytestmark = [
    pytest.mark.graph,
    pytest.mark.skipif(
        not (importlib.util.find_spec("launch_ros") and shutil.which("ros2")),
        reason="launch_ros and ros2cli are not installed; they come with ROS 2, not from PyPI",
    ),
]


@pytest.fixture
def launch(programs):
    def start(name, **arguments):
        words = [f"{key}:={value}" for key, value in arguments.items()]
        return programs.start(
            "ros2", "launch", "--noninteractive", "cav_corridor_ros", f"{name}.launch.py", *words
        )

    yield start
    for program in programs.started:  # on SIGTERM, launch would leave its nodes running
        program.process.send_signal(signal.SIGINT)
        program.wait()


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


def test_a_bad_argument_is_named(launch, crossing):
    vehicle = launch("vehicle", scenario=crossing, vehicle="dan", network="false")
    assert vehicle.wait() != 0
    assert "no vehicle 'dan'" in vehicle.output
