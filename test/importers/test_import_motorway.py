"""Lane choice, kinks and heights, on a motorway with a ramp, a lane that ends and a bridge."""

import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo.world import world_sdf
from cav_corridor_ros.importers.easing import ease_kinks
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.road.path import Path as Curve
from cav_corridor_ros.simulation.simulate import simulate

NODES = """<nodes><node id="a" x="0" y="0"/><node id="b" x="200" y="0"/><node id="c" x="400" y="0"/>
<node id="d" x="600" y="0"/><node id="r" x="0" y="-30"/>
<node id="s" x="60" y="-64.8" z="{z}"/><node id="n" x="60" y="60" z="{z}"/></nodes>"""
EDGES = """<edges><edge id="main" from="a" to="b" numLanes="2" speed="28"/>
<edge id="ramp" from="r" to="b" speed="28" shape="0,-30 200,-6.4"/>
<edge id="weave" from="b" to="c" numLanes="3" speed="28"/>
<edge id="on" from="c" to="d" numLanes="2" speed="28"/><edge id="over" from="s" to="n" speed="28"/></edges>"""


@pytest.fixture
def read(tmp_path):
    def read(demand, bridge=6):
        for name, text in (("n", NODES.format(z=bridge)), ("e", EDGES), ("r", f"<routes>{demand}</routes>")):
            (tmp_path / f"{name}.xml").write_text(text)
        netconvert = Path(pytest.importorskip("sumo").SUMO_HOME, "bin", "netconvert")
        options = "-X never -n n.xml -e e.xml --offset.disable-normalization -o net.xml"
        subprocess.run([netconvert, *options.split()], cwd=tmp_path, check=True, capture_output=True)
        return import_sumo(tmp_path / "net.xml", [tmp_path / "r.xml"]).checked()

    return read


@pytest.mark.parametrize(("through", "ramp", "left_share"), [(2000, 1000, 0.5), (200, 100, 1 / 3)])
def test_a_full_lane_is_left_to_those_who_merge_and_nobody_slows_down(read, through, ramp, left_share):
    corridor = read(f"""
        <flow id="t" from="main" to="on" end="3600" vehsPerHour="{through}" departLane="random"/>
        <flow id="r" from="ramp" to="on" end="3600" vehsPerHour="{ramp}"/>""").corridor
    lanes = [corridor.road.routes[car.route].lanes for car in corridor.cars]
    assert Counter(each[-1] for each in lanes)["on_1"] / len(lanes) == pytest.approx(left_share, abs=0.07)
    assert Counter(each[0] for each in lanes)["main_1"] == pytest.approx(through / 2, rel=0.15)
    assert min(course.lowest_limit for course in corridor.layout.courses) == 28


@pytest.mark.parametrize("bridge", [6, 2])
def test_only_a_road_that_is_high_enough_passes_over(read, bridge):
    trips = '<trip id="a" from="main" to="main" depart="0"/><trip id="b" from="over" to="over" depart="0"/>'
    scenario = read(trips, bridge)
    log = simulate(scenario)
    assert summarise(log)["verdict"]["safe"] and len(log.finished) == 2
    one, other = log.tracks
    x, y = (np.interp(one.t, other.t, axis) for axis in (other.x, other.y))
    assert (np.hypot(one.x - x, one.y - y).min() < 4) == (bridge == 6)
    if bridge == 6:
        with pytest.raises(InputError, match="passes over another"):
            world_sdf(scenario.corridor)


@pytest.mark.parametrize("degrees", [7, 10, 30])
def test_an_eased_corner_is_gentler_and_stays_in_its_lane(degrees):
    end = 50 * np.exp(1j * np.radians(degrees))
    points = [[-50, 0], [0, 0], [end.real, end.imag]]
    road = {"routes": {}, "lanes": {"a": {"points": points, "speed": 14, "width": 3.2}}}
    eased = ease_kinks(road)["a"]["points"]
    before, after = Curve(points, 1.25), Curve(eased, 1.25)
    assert np.abs(after.curvatures).max() < np.abs(before.curvatures).max()
    assert np.allclose([eased[0], eased[-1]], [points[0], points[-1]], atol=1e-3)
    line = np.array(eased) @ [1, 1j]
    assert np.minimum(abs(line.imag), abs((line / end * 50).imag)).max() <= 0.48
