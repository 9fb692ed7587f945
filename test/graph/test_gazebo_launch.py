"""gazebo.launch.py, with the real Gazebo server."""

import shutil
import signal
from pathlib import Path

import pytest

pytestmark = [pytest.mark.graph, pytest.mark.gazebo]

MIXED = Path(__file__).with_name("mixed.yaml")


@pytest.fixture
def gazebo(launch, programs, tmp_path):
    programs.environment["GZ_PARTITION"] = f"test{programs.environment['ROS_DOMAIN_ID']}"
    return launch("gazebo", scenario=MIXED, gui="false", namespace="lab", out=tmp_path / "run")


def test_every_kind_of_car_finishes(gazebo, tmp_path, summary_of):
    assert gazebo.wait(patience=300) == 0
    verdict = summary_of(tmp_path / "run")["verdict"]
    assert (verdict["safe"], verdict["finished"]) == (True, 4)


def test_the_launch_fails_if_the_server_dies(gazebo):
    gazebo.expect("running")
    next(child for child in gazebo.children() if "gz sim" in " ".join(child.cmdline())).kill()
    assert gazebo.wait() == 1


@pytest.mark.skipif(not shutil.which("setpriv"), reason="setpriv, of util-linux, is not installed")
def test_neither_the_server_nor_its_link_outlives_the_launch(gazebo):
    gazebo.expect("running")
    gazebo.kill_and_outlast(signal.SIGKILL)
