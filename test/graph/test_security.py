"""The SROS 2 policy, read as DDS would read it, and against what the live nodes really publish."""

import json
from fnmatch import fnmatchcase
from xml.etree import ElementTree

import pytest

from cav_corridor_ros.cli import main
from cav_corridor_ros.graph.description import Source, describe_graph
from cav_corridor_ros.graph.supervisor import command_line


@pytest.fixture
def policy_of(capsys):
    def read(*arguments):
        assert main(["security", *map(str, arguments)]) == 0
        return ElementTree.fromstring(capsys.readouterr().out)

    return read


def who_may(policy, right, name):
    def says(enclave, verdict):
        return any(fnmatchcase(name, each.text) for each in enclave.findall(f".//*[@{right}='{verdict}']/*"))

    return {
        each.get("path") for each in policy.iter("enclave") if says(each, "ALLOW") and not says(each, "DENY")
    }


@pytest.mark.parametrize("namespace", ["", "/lab"])
def test_only_its_planner_and_watchdog_command_a_car(policy_of, crossing, namespace):
    policy = policy_of(crossing, "--plant", "external", "--remote", "bob", "--namespace", namespace)
    for right, name, allowed in [
        ("publish", "/ada/drive", {"/corridor/ada_planner", "/corridor/watchdog"}),
        ("publish", "/bob/drive", {"/corridor/bob_planner", "/corridor/bob_watchdog"}),
        ("publish", "/bob/acceleration", {"/corridor/bob_planner"}),
        ("publish", "/bob/schedule", {"/corridor/coordinator"}),
        ("publish", "/bob/odom", {"/cars/bob"}),
        ("publish", "/corridor/emergency_stop", {"/operator"}),
        ("request", "/corridor/resume", {"/operator"}),
        ("reply", "/corridor/resume", {"/corridor/coordinator"}),
    ]:
        assert who_may(policy, right, namespace + name) == allowed


def test_a_car_cannot_command_another_whose_topics_lie_under_its_name(policy_of, crossing, tmp_path):
    keys = {"bob": {"drive_topic": "/ada/trailer", "odometry_topic": "/ada/trailer_pose"}}
    (tmp_path / "lab.yaml").write_text(json.dumps({"version": 1, "extends": crossing, "vehicles": keys}))
    policy = policy_of(tmp_path / "lab.yaml", "--plant", "external")
    assert who_may(policy, "publish", "/ada/trailer") == {"/corridor/bob_planner", "/corridor/watchdog"}
    assert who_may(policy, "publish", "/ada/trailer_pose") == {"/cars/bob"}


def test_a_bad_namespace_is_refused(crossing, capsys):
    assert main(["security", crossing, "--namespace", "*"]) == 2
    assert "--namespace" in capsys.readouterr().err


def test_a_node_takes_its_enclave_only_from_a_keystore_that_has_it(crossing, tmp_path, monkeypatch):
    (tmp_path / "enclaves/corridor/ada_planner").mkdir(parents=True)
    monkeypatch.setenv("ROS_SECURITY_KEYSTORE", str(tmp_path))
    nodes = describe_graph(Source(crossing), Source(crossing).load())
    assert {node.name: node.environment for node in nodes if node.environment} == {
        "ada_planner": {"ROS_SECURITY_ENCLAVE_OVERRIDE": "/corridor/ada_planner"}
    }


@pytest.mark.graph
def test_it_allows_all_that_the_nodes_do(policy_of, programs, probe, crossing, tmp_path, wait_until):
    keys = {"ada": {"scan_topic": "scan", "odometry_type": "tf"}, "bob": None, "cid": None}
    (tmp_path / "lab.yaml").write_text(json.dumps({"version": 1, "extends": crossing, "vehicles": keys}))
    source, graph = Source(str(tmp_path / "lab.yaml")), probe.node
    nodes = describe_graph(source, source.load(), bag=tmp_path / "bag")
    started = {node.name: programs.start(*command_line(node)) for node in nodes}
    policy = policy_of(source.scenario)
    started["coordinator"].expect("running")
    wait_until(lambda: started.keys() <= {*graph.get_node_names()}, "every node")
    wait_until(lambda: graph.count_publishers("/corridor/road"), "the visualizer")
    wait_until(lambda: graph.count_publishers("/ada/drive") == 2, "the watchdog")
    for name in started:
        for right, find in (
            ("publish", graph.get_publisher_names_and_types_by_node),
            ("reply", graph.get_service_names_and_types_by_node),
        ):
            for used, _ in find(name, "/"):
                assert f"/corridor/{name}" in who_may(policy, right, used), used
