"""A signal that is run by a controller of its own, over ROS."""

import json
import time

import pytest

from cav_corridor_ros.protocol.messages import SignalTiming
from cav_corridor_ros.road.rules import Colour, Light
from cav_corridor_ros.wire.codec import decode
from cav_corridor_ros.wire.topics import FLEET, SIGNALS, Topic

pytestmark = pytest.mark.graph

SIGNALLED = """
lanes:
  west: {path: [{straight: 7}]}
  beyond: {after: west, path: [{straight: 3}]}
routes: {east: [west, beyond]}
signals: {lights: {groups: [[beyond]], topic: /controller/timing}}
vehicles: {ada: {start: 3}, bob: {human: true}, cid: null}
"""


def test_a_car_waits_for_the_green_of_a_controller(programs, crossing, domain, probe, tmp_path, summary_of):
    from cav_corridor_ros.nodes.host import ENCODER

    lab = tmp_path / "lab.yaml"
    lab.write_text(f"version: 1\nextends: {json.dumps(crossing)}{SIGNALLED}")
    controller = probe.publisher(Topic("/controller/timing", SIGNALS.type))
    fleet, published = probe.listen(FLEET), probe.listen(SIGNALS)
    domain.close()  # `run` claims it
    run = programs.cli("run", lab, "--out", tmp_path / "run", ROS_DOMAIN_ID=str(domain.number))
    deadline = time.monotonic() + 120
    while run.process.poll() is None and time.monotonic() < deadline:
        green = bool(fleet) and fleet[-1].t > 7
        light = Light(Colour.GREEN, 10.0, 10.0) if green else Light(green_in=0.0)
        controller.publish(ENCODER.encode(SignalTiming("lights", (light,))))
        time.sleep(0.1)

    assert run.wait() == 0
    summary = summary_of(tmp_path / "run")
    assert summary["conduct"]["red_lights_automated"] == 0
    assert summary["vehicles"]["ada"]["stops"] == 1
    assert summary["vehicles"]["ada"]["travel_s"] > 8
    assert {decode(SignalTiming, each).lights[0].colour for each in published} == {Colour.RED, Colour.GREEN}
