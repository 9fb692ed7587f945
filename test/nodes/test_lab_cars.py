"""Every kind of pose, drive and scan in one live run, from a separate program."""

import json
import re

import pytest

pytestmark = pytest.mark.graph

BOX_X, NOSE = -2.0, 0.455
HABITS = {
    "ada": {"pose": "tf", "drive": "twist", "box": [BOX_X, 0.2]},
    "bob": {"pose": "amcl", "drive": "twist_stamped"},
    "cid": {"pose": "mocap"},
}
KEYS = {
    "ada": {"odometry_type": "tf", "drive_type": "twist", "scan_topic": "scan"},
    "bob": {
        "odometry_type": "pose_with_covariance",
        "odometry_topic": "amcl_pose",
        "wheel_odometry_topic": "odom",
        "drive_type": "twist_stamped",
    },
    "cid": {"odometry_type": "pose", "odometry_topic": "pose", "sensor": {"unit": "mm", "up": "y"}},
}


def lab_file(folder, crossing, keys):
    document = {"version": 1, "extends": crossing, "defaults": {"plant": "external"}, "vehicles": keys}
    (folder / "lab.yaml").write_text(json.dumps(document))
    return folder / "lab.yaml"


def test_they_drive_stop_for_a_box_and_replay(programs, crossing, domain, tmp_path, summary_of):
    lab, out = lab_file(tmp_path, crossing, KEYS), tmp_path / "run"
    domain.close()  # `run` claims it
    cars = programs.external_cars(lab, json.dumps(HABITS), program="lab_cars.py")
    assert programs.cli("run", lab, "--out", out, ROS_DOMAIN_ID=str(domain.number)).wait() == 0
    verdict = summary_of(out)["verdict"]
    assert (verdict["safe"], verdict["finished"]) == (True, 3)
    (rear_axle,) = re.findall(r"ada stood at x = (\S+)", cars.output)
    assert 0.15 < BOX_X - 0.1 - (float(rear_axle) + NOSE) < 1.0
    assert programs.cli("replay", out).wait() == 0


def test_preflight_names_each_mismatch(programs, crossing, domain, tmp_path):
    keys = {
        "ada": KEYS["ada"] | {"sensor": {"child_frame": "base_link"}},
        "bob": KEYS["bob"] | {"drive_type": "twist"},
        "cid": KEYS["cid"] | {"sensor": {}},
    }
    lab = lab_file(tmp_path, crossing, keys)
    habits = HABITS | {"cid": HABITS["cid"] | {"latched": True}}
    programs.external_cars(lab, json.dumps(habits), program="lab_cars.py")
    preflight = programs.cli("preflight", lab, ROS_DOMAIN_ID=str(domain.number))
    assert preflight.wait() == 1
    faults = [line for line in preflight.output.splitlines() if line.startswith("  ! ")]
    cures = ["one of ada/base_footprint, ada/base_link", "`drive_type: twist_stamped`"]
    cures += ["QoS of /cid/drive differs from ours in durability", "{unit: mm, up: y}"]
    assert [cure in fault for cure, fault in zip(cures, faults, strict=True)] == [True] * 4
