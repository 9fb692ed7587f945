"""Our own bags: analysed and replayed."""

import csv
import runpy
from pathlib import Path

import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.bags import BagWriter, read_run
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.bags.typestore import typestore
from cav_corridor_ros.cli import main
from cav_corridor_ros.scenario import parse_scenario
from cav_corridor_ros.simulation.simulate import simulate
from cav_corridor_ros.wire.topics import DIAGNOSTICS, FLEET, PLANNER_SILENT

MERGE = """
version: 1
speed_limit: 13
lanes:
  main: {start: [0, 0], path: [{straight: 45}]}
  joined: {after: main, path: [{straight: 30}]}
  ramp: {before: joined, path: [{straight: 25}, {right_deg: 30, radius: 40}]}
routes:
  main: [main, joined]
  ramp: [ramp, joined]
defaults: {on_road: true}
vehicles:
  one: {route: main, start: 8}
  two: {route: ramp, start: 5}
"""


@pytest.fixture(scope="module")
def scenario():
    return parse_scenario(MERGE, source="merge")


@pytest.fixture(scope="module")
def bag(scenario, tmp_path_factory):
    record = runpy.run_path(Path(__file__).parents[2] / "benchmarks" / "recording.py")["record"]
    folder = tmp_path_factory.mktemp("run") / "bag"
    record(scenario, folder, seconds=60)
    return folder


@pytest.fixture
def edited(bag, scenario, tmp_path):
    """Copies the bag. `edit` gets the topic's message at one index, and drops it if it is None."""

    def copy(topic_name, index, edit):
        writer = BagWriter(tmp_path / "edited", scenario)
        with open_bag(bag) as original:
            messages = list(original.raw_messages(original.counts))
        chosen = [message for message in messages if message[0].name == topic_name][index]
        for message in messages:
            topic, time_ns, data = message
            if message is chosen and edit:
                decoded = typestore().deserialize_cdr(data, topic.type)
                edit(decoded)
                data = bytes(typestore().serialize_cdr(decoded, topic.type))
            if message is not chosen or edit:
                writer.write(*topic, time_ns, data)
        writer.close()
        return str(tmp_path / "edited")

    return copy


def test_the_bag_gives_the_figures_of_the_run(bag, scenario):
    recorded, simulated = summarise(read_run(bag)), summarise(simulate(scenario))
    assert recorded["warnings"] == []
    assert (recorded["verdict"]["safe"], recorded["verdict"]["finished"]) == (True, 2)
    assert recorded["all"]["max_slot_error_s"] < 0.2
    for key in ("fuel_ml", "travel_s", "exit_speed_mps"):
        assert recorded["all"][key] == pytest.approx(simulated["all"][key], rel=0.02)


def test_a_hold_by_the_watchdog_is_one_event_and_counts_only_during_a_trip(bag, scenario, tmp_path):
    store = typestore()
    header = store.types["std_msgs/msg/Header"](store.types["builtin_interfaces/msg/Time"](0, 0), "")
    status = store.types["diagnostic_msgs/msg/DiagnosticStatus"](
        2, "watchdog: two", PLANNER_SILENT, "two", []
    )
    hold = bytes(store.serialize_cdr(store.types[DIAGNOSTICS.type](header, [status]), DIAGNOSTICS.type))
    writer = BagWriter(tmp_path / "held", scenario)
    with open_bag(bag) as original:
        start = next(at - fleet.t * 1e9 for _, at, fleet in original.messages([FLEET]) if fleet.t >= 0)
        messages = list(original.raw_messages(original.counts))
    messages += [(DIAGNOSTICS, round(start + t * 1e9), hold) for t in (-1, 2, 3, 4, 6, 100)]
    for topic, time_ns, data in sorted(messages, key=lambda message: message[1]):
        writer.write(*topic, time_ns, data)
    writer.close()
    holds = [event for event in read_run(tmp_path / "held").events if event.source == "watchdog"]
    assert [(round(event.t, 1), round(event.until, 1), event.vehicle) for event in holds] == [
        (2, 4, "two"),
        (6, 6, "two"),
    ]


def test_every_command_is_reproduced(bag, capsys):
    assert main(["replay", str(bag)]) == 0
    with open_bag(bag) as recording:
        total = sum(
            count for topic, count in recording.counts.items() if topic.name.endswith("/acceleration")
        )
    assert capsys.readouterr().out == f"All {total} replayed commands agree to 1e-09.\n"


def moved(message):
    message.pose.pose.position.y += 1e-4


def restamped(message):
    message.header.stamp.nanosec += 1000


def postponed(message):
    message.timetable.departure += 1e-3


def steered(message):
    message.steering += 1e-8


@pytest.mark.parametrize(
    ("topic", "index", "edit", "told"),
    [
        ("/two/odom", 200, moved, "First difference: two, step 200,"),
        ("/two/odom", 200, restamped, "/two/odom stamp was"),
        ("/two/schedule", 5, postponed, "/two/schedule timetable.departure was"),
        ("/one/acceleration", 100, steered, "1 of "),
    ],
)
def test_one_altered_message_is_found_and_named(edited, capsys, topic, index, edit, told):
    assert main(["replay", edited(topic, index, edit)]) == 1
    assert told in capsys.readouterr().out


def test_odometry_that_the_recorder_missed_changes_nothing(edited):
    assert main(["replay", edited("/two/odom", 200, None)]) == 0


def test_a_step_that_the_recorder_missed_is_named(edited, capsys):
    assert main(["replay", edited("/two/acceleration", 200, None)]) == 0
    assert "two: step 200 was not recorded" in capsys.readouterr().err


def test_changed_settings_show_how_the_commands_would_differ(bag, tmp_path, capsys):
    command = [
        "replay",
        str(bag),
        "--set",
        "types.car.acceleration=0.5",
        "--csv",
        str(tmp_path / "steps.csv"),
    ]
    assert main(command) == 1
    assert "largest change" in capsys.readouterr().out
    with (tmp_path / "steps.csv").open() as file:
        rows = list(csv.DictReader(file))
    recorded, replayed = (
        max(float(row[f"{side}_acceleration"]) for row in rows) for side in ("recorded", "replayed")
    )
    assert replayed <= 0.5 < recorded
    assert main(command) == 2
    assert "exists already" in capsys.readouterr().err


@pytest.mark.parametrize(("change", "cause"), [("headway", "KEY=VALUE"), ("types.car.headwy=2", "headway")])
def test_a_bad_change_is_refused(bag, capsys, change, cause):
    assert main(["replay", str(bag), "--set", change]) == 2
    assert cause in capsys.readouterr().err


def test_a_foreign_bag_cannot_be_replayed(foreign_bag, drive, capsys):
    assert main(["replay", str(foreign_bag(drive()))]) == 2
    assert "holds no scenario" in capsys.readouterr().err
