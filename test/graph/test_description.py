"""What is decided before any node starts. None of it needs ROS."""

import socket
import sys
from contextlib import closing, nullcontext

import pytest

from cav_corridor_ros import view
from cav_corridor_ros.cli import main
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph import installation
from cav_corridor_ros.graph.description import OnExit, Source, describe_graph, vehicles_except
from cav_corridor_ros.graph.network import Domain, graph_environment
from cav_corridor_ros.scenario import load_scenario


def by_name(nodes):
    return {node.name: node for node in nodes}


def test_real_and_simulated_cars_mix(crossing):
    scenario = load_scenario(
        crossing, overrides={"vehicles.ada.plant": "external", "vehicles.cid.human": True}
    )
    nodes = by_name(describe_graph(Source(crossing), scenario))
    assert set(nodes) == {"watchdog", "plant", "visualizer", "coordinator", "ada_planner", "bob_planner"}
    assert nodes["plant"].parameters["vehicles"] == ["bob", "cid"]
    assert nodes["watchdog"].parameters["vehicles"] == ["ada", "bob"]
    assert nodes["ada_planner"].on_exit == OnExit.STAY_DOWN
    assert nodes["bob_planner"].on_exit == OnExit.RESTART


def test_a_real_car_runs_only_its_planner_and_watchdog(crossing):
    source = Source(crossing, external=True)
    nodes = describe_graph(source, source.load(), vehicles=["bob"], coordinator=False)
    assert list(by_name(nodes)) == ["bob_watchdog", "bob_planner"]


@pytest.mark.parametrize(
    ("name", "status", "restarts", "action"),
    [
        ("coordinator", 0, 0, OnExit.END_RUN),
        ("coordinator", -9, 2, OnExit.RESTART),
        ("coordinator", -9, 3, OnExit.END_RUN),
        ("ada_planner", 0, 0, OnExit.RESTART),
        ("ada_planner", 2, 0, OnExit.END_RUN),
        ("visualizer", 1, 0, OnExit.STAY_DOWN),
        ("plant", 1, 0, OnExit.END_RUN),
    ],
)
def test_what_follows_a_nodes_exit(crossing, name, status, restarts, action):
    nodes = by_name(describe_graph(Source(crossing), load_scenario(crossing)))
    assert nodes[name].after_exit(status, restarts) == action


def test_remote_cars_are_left_out_and_must_exist(crossing):
    scenario = load_scenario(crossing)
    assert vehicles_except(scenario, "ada, cid") == ["bob"]
    with pytest.raises(InputError, match="no vehicle 'dan'"):
        vehicles_except(scenario, "dan")


def test_a_study_is_too_large_for_a_process_each():
    source = Source("study-high")
    with pytest.raises(InputError, match="use `cav-corridor simulate`"):
        describe_graph(source, source.load())


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has the lock that keeps runs apart")
def test_a_second_run_moves_to_another_domain_unless_it_needs_that_one(domain):
    taken = {"ROS_DOMAIN_ID": str(domain.number)}
    with closing(Domain(shared=False, environment=taken)) as other:
        assert other.number != domain.number
    with pytest.raises(InputError, match="another run is using ROS domain"):
        Domain(shared=True, environment=taken)


@pytest.mark.parametrize("value", ["x", "-1", "233", "1.5"])
def test_a_bad_domain_is_named(value):
    with pytest.raises(InputError, match="ROS_DOMAIN_ID"):
        Domain(shared=True, environment={"ROS_DOMAIN_ID": value})


@pytest.mark.parametrize("middleware", ["rmw_cyclonedds_cpp", "rmw_zenoh_cpp"])
def test_loopback_takes_fast_dds_or_is_refused(monkeypatch, tmp_path, capsys, middleware):
    index = tmp_path / "share/ament_index/resource_index/rmw_typesupport"
    index.mkdir(parents=True)
    (index / middleware).touch()
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("RMW_IMPLEMENTATION", middleware)
    assert "RMW_IMPLEMENTATION" not in graph_environment(None, network=True)
    with pytest.raises(InputError, match=f"{middleware} listens on every interface"):
        graph_environment(None, network=False)
    (index / "rmw_fastrtps_cpp").touch()
    assert graph_environment(None, network=False)["RMW_IMPLEMENTATION"] == "rmw_fastrtps_cpp"
    assert middleware in capsys.readouterr().err


def test_run_says_what_is_missing_and_touches_nothing(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(installation, "find_spec", lambda name: None)
    assert main(["run", "demo", "--out", str(tmp_path / "run")]) == 2
    assert "rclpy is not installed" in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


def test_the_view_adds_one_node_whose_death_does_not_end_the_run(crossing):
    plain, viewed = (
        by_name(describe_graph(Source(crossing), load_scenario(crossing), view=view))
        for view in (False, True)
    )
    viewer = viewed.pop("viewer")
    assert viewed == plain
    assert (viewer.parameters["scenario"], viewer.on_exit) == (crossing, OnExit.STAY_DOWN)


@pytest.mark.graph
@pytest.mark.parametrize(
    ("flags", "cure"),
    [
        ("--view", "end the other view"),
        ("--gui", "add --plant gazebo"),
        ("--plant gazebo", "make gazebo"),
        ("--plant gazebo --gui", "set DISPLAY"),
        ("--plant gazebo --rate 0", "give a positive number"),
        ("--plant gazebo --rate nan", "give a positive number"),
        ("--plant gazebo --remote ada", "leave out --remote"),
        ("--plant gazebo --world nowhere.sdf", "no such file"),
        ("--plant gazebo --world summary.json", "gz sdf -k"),
        ("--plant gazebo --world other.sdf", "named 'corridor'"),
    ],
)
def test_a_refused_run_names_the_cure_and_keeps_the_earlier_one(
    crossing, monkeypatch, capsys, tmp_path, flags, cure
):
    monkeypatch.chdir(tmp_path)
    for name in ("PATH", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "summary.json").write_text("earlier")
    (tmp_path / "other.sdf").write_text('<sdf><world name="other"/></sdf>')
    with socket.create_server((view.HOST, view.PORT)) if flags == "--view" else nullcontext():
        assert main(["run", crossing, "--out", ".", "--overwrite", *flags.split()]) == 2
    assert cure in capsys.readouterr().err
    assert (tmp_path / "summary.json").read_text() == "earlier"
