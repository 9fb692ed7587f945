"""A bag played into real planner nodes."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from cav_corridor_ros.bags import BagWriter
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.graph.description import Source
from cav_corridor_ros.graph.replay import NAMESPACE, describe_replay_graph, scenario_to_replay
from cav_corridor_ros.graph.supervisor import command_line
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.wire.topics import Topic

STEPS = "cav_corridor_ros/msg/AccelerationCommand"


@pytest.fixture(scope="module")
def bag(crossing, tmp_path_factory):
    record = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "recording.py")["record"]
    folder = tmp_path_factory.mktemp("run") / "bag"
    record(load_scenario(crossing), folder, seconds=2.5)
    return folder


def commands(steps):
    return np.array([(step.t, step.acceleration, step.speed) for step in steps if step.t >= 0]).T


@pytest.mark.graph
def test_a_live_planner_drives_as_recorded_and_nothing_can_reach_a_car(
    bag, crossing, programs, probe, wait_until
):
    from cav_corridor_ros.nodes.qos import HISTORY

    graph = describe_replay_graph(Source(crossing), scenario_to_replay(bag), bag, vehicles="ada")
    lines = {node.executable: (*command_line(node), "-r", f"__ns:=/{NAMESPACE}") for node in graph}
    player = programs.start(*lines["bag_player"])
    # Discovery may take longer than the bag lasts, but the player waits for its planner.
    clock = probe.listen(Topic("/replay/clock", "rosgraph_msgs/msg/Clock"))
    wait_until(lambda: clock, "the player")
    recorded = probe.listen(Topic("/replay/ada/recorded_acceleration", STEPS), HISTORY)
    live = probe.listen(Topic("/replay/ada/acceleration", STEPS), HISTORY)
    topics = dict(probe.node.get_topic_names_and_types())
    programs.start(*lines["planner"])
    assert player.wait() == 0
    wait_until(lambda: live and live[-1].t > 2, "the planner's last steps")
    topics |= dict(probe.node.get_topic_names_and_types())

    assert {"/replay/clock", "/replay/ada/schedule", "/replay/bob/plan"} <= topics.keys()
    assert {name for name in topics if not name.startswith("/replay/")} <= {"/parameter_events", "/rosout"}
    assert not [name for name, types in topics.items() if types[0].startswith("ackermann_msgs/")]
    (t, acceleration, speed), earlier = commands(live), commands(recorded)
    assert max(t[0], earlier[0][0]) < 0.1
    assert min(speed.max(), earlier[2].max()) > 0.5
    assert np.median(np.abs(acceleration - np.interp(t, *earlier[:2]))) < 0.3


@pytest.mark.graph
def test_the_player_refuses_to_run_among_real_planners(bag, crossing, programs):
    player = programs.node("bag_player", scenario=crossing, bag=str(bag))
    assert player.wait() == 2
    assert "only in the namespace /replay" in player.output


@pytest.mark.graph
def test_no_argument_takes_the_launch_out_of_its_namespace(launch, bag, probe, wait_until):
    live = probe.listen(Topic("/replay/ada/acceleration", STEPS))
    replay = launch("replay", bag=bag, vehicles="ada", namespace="/")
    wait_until(lambda: live, "the first step")
    names = [name for name, _ in probe.node.get_topic_names_and_types()]
    assert replay.wait() == 0
    assert {name for name in names if not name.startswith("/replay/")} <= {"/parameter_events", "/rosout"}
    assert "the bag has ended" in replay.output


def test_what_cannot_be_replayed_is_refused_with_its_cause(bag, crossing, piled_up, tmp_path):
    scenario = load_scenario(crossing)
    BagWriter(tmp_path / "empty", scenario).close()
    with pytest.raises(InputError, match="holds no run"):
        scenario_to_replay(tmp_path / "empty")
    with pytest.raises(InputError, match="keep the recorded vehicles"):
        scenario_to_replay(bag, "demo")
    with pytest.raises(InputError, match="it stands on ada"):
        scenario_to_replay(bag, piled_up)
    with pytest.raises(InputError, match="no vehicle 'dan'"):
        describe_replay_graph(Source(crossing), scenario, bag, vehicles="ada,dan")
