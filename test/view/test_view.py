"""What a real WebSocket client gets from the view."""

import json
import signal
import socket
import sys
import time
from contextlib import ExitStack

import psutil
import pytest
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cav_corridor_ros import view
from cav_corridor_ros.bags.reader import open_bag
from cav_corridor_ros.cli import main
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.wire.topics import MARKERS, ROAD

pytest.importorskip("foxglove")
websockets = pytest.importorskip("websockets.sync.client")


@pytest.fixture
def watch(wait_until):
    """Connects as Foxglove does, and yields each marker, decoded by the schema that the server gave."""

    def connect(port):
        try:
            return websockets.connect(f"ws://127.0.0.1:{port}", subprotocols=["foxglove.sdk.v1"], proxy=None)
        except ConnectionError:
            return None

    def markers(port):
        client = stack.enter_context(wait_until(lambda: connect(port), "the server"))
        assert json.loads(client.recv(30))["capabilities"] == []
        channel = next(c for c in json.loads(client.recv(30))["channels"] if c["topic"] == MARKERS.name)
        store = get_typestore(Stores.EMPTY)
        store.register(get_types_from_msg(channel["schema"], channel["schemaName"]))
        client.send(json.dumps({"op": "subscribe", "subscriptions": [{"id": 1, "channelId": channel["id"]}]}))
        while True:
            frame = client.recv(30)
            if isinstance(frame, bytes):  # an opcode, the subscription and a time come first
                yield from store.deserialize_cdr(frame[13:], channel["schemaName"]).markers

    with ExitStack() as stack:
        yield markers


def until_a_car_has_driven(markers, distance):
    """Returns the layers seen, once the road and a plan are among them."""
    layers, first, driven = set(), {}, 0.0
    for marker in markers:
        layers.add(marker.ns)
        if marker.ns == "cars":
            place = complex(marker.pose.position.x, marker.pose.position.y)
            driven = max(driven, abs(place - first.setdefault(marker.id, place)))
        if driven > distance and {"road", "plans"} <= layers:
            return layers
    return None


def addresses(process):
    return {end.ip for each in process.net_connections("inet") for end in (each.laddr, each.raddr) if end}


def test_simulate_shows_moving_cars_in_real_time_on_loopback_alone(programs, watch, tmp_path):
    program = programs.cli("simulate", "demo", "--view", "--out", tmp_path / "run")
    markers = watch(view.PORT)
    layers = until_a_car_has_driven(markers, 1.0)
    assert layers >= {"road", "zones", "cars", "names", "plans", "slots", "clearances"}
    began = time.monotonic()
    until_a_car_has_driven(markers, 15.0)
    assert time.monotonic() - began > 0.5  # no car of the demo exceeds 15 m/s
    assert addresses(psutil.Process(program.process.pid)) == {"127.0.0.1"}
    assert "ws://127.0.0.1:8765" in program.output


@pytest.mark.graph
def test_run_shows_moving_cars_and_its_bag_holds_the_same_scene(programs, watch, crossing, tmp_path):
    program = programs.cli("run", crossing, "--view", "--out", tmp_path / "run")
    live = until_a_car_has_driven(watch(view.PORT), 0.5)
    assert live >= {"cars", "clearances"}
    assert addresses(program.node("viewer")) == {"127.0.0.1"}
    program.process.send_signal(signal.SIGINT)
    program.wait()
    with open_bag(tmp_path / "run") as bag:
        assert ROAD in bag.counts
        recorded = (marker for _, _, array in bag.messages([MARKERS]) for marker in array.markers)
        assert until_a_car_has_driven(recorded, 0.4) >= {"road", "cars", "clearances"}


def test_a_taken_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="cannot listen"):
        view.require(taken.getsockname()[1])


def test_a_missing_sdk_names_the_extra_and_costs_no_earlier_run(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "foxglove", None)
    (tmp_path / "summary.json").write_text("{}")
    assert main(["simulate", "demo", "--view", "--overwrite", "--out", str(tmp_path)]) == 2
    assert "extra `view`" in capsys.readouterr().err
    assert (tmp_path / "summary.json").exists()


def test_the_foxglove_layout_shows_our_topics():
    panels = json.loads(bundled(view.LAYOUT).read_text(encoding="utf-8"))["configById"]
    for tab in panels["Tab!corridor"]["tabs"]:
        assert set(panels[tab["layout"]]["topics"]) == {MARKERS.name, ROAD.name}
