"""gazebo.launch.py, with the real Gazebo server and ros_gz_bridge."""

import shutil
import signal
from pathlib import Path

import pytest

pytestmark = pytest.mark.graph

MIXED = Path(__file__).with_name("mixed.yaml")


@pytest.fixture
def gazebo(launch, programs, tmp_path):
    from ament_index_python import has_resource

    if not (shutil.which("gz") and has_resource("packages", "ros_gz_bridge")):
        pytest.skip("Gazebo and ros_gz_bridge are not installed")
    programs.environment["GZ_PARTITION"] = f"test{programs.environment['ROS_DOMAIN_ID']}"
    return launch("gazebo", scenario=MIXED, gui="false", out=tmp_path / "run")


def test_every_kind_of_car_finishes(gazebo, tmp_path, summary_of):
    assert gazebo.wait() == 0
    verdict = summary_of(tmp_path / "run")["verdict"]
    assert (verdict["safe"], verdict["finished"]) == (True, 4)


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv, of util-linux, is not installed")
def test_neither_the_server_nor_the_bridge_outlives_the_launch(gazebo):
    gazebo.expect("running")
    gazebo.kill_and_outlast(signal.SIGKILL)
