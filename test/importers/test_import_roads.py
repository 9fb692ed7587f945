"""OpenStreetMap, OpenDRIVE and Lanelet2."""

import re

import numpy as np
import pytest

from cav_corridor_ros import cli
from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.simulation.simulate import simulate


def tags(**values):
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in values.items())


def way(name, nodes, **values):
    references = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{name}">{references}{tags(**values)}</way>'


def lanelet(name, left, right, **values):
    members = f'<member type="way" role="left" ref="{left}"/><member type="way" role="right" ref="{right}"/>'
    return f'<relation id="{name}">{members}{tags(type="lanelet", **values)}</relation>'


PLACES = [(49, 8), (49, 7.999), (49, 8.001), (49.0007, 8), (48.9993, 8), (49.0007, 8.001)]
OSM = f"""<osm version="0.6">
{"".join(f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(PLACES, 1))}
{way(10, [2, 1, 3], highway="residential", maxspeed=30)}
{way(11, [4, 1, 5], highway="residential", maxspeed=30, oneway="yes")}
{way(12, [3, 6], highway="footway")}</osm>"""
LANE = '<lane id="{}" type="driving"><width sOffset="0" a="3.5" b="0" c="0" d="0"/></lane>'
OPENDRIVE = f"""<OpenDRIVE><header revMajor="1" revMinor="4"/><road id="1" length="100" junction="-1">
<planView><geometry s="0" x="500" y="-300" hdg="0" length="100"><line/></geometry></planView>
<lanes><laneSection s="0"><left>{LANE.format(1)}</left><center><lane id="0" type="none"/></center>
<right>{LANE.format(-1)}</right></laneSection></lanes></road></OpenDRIVE>"""
# Two lanes eastward from x = 0 to 100, of which the left goes on to 150, beside a pavement. Node 21 is at
# (100, 3.5). Some ways are drawn against the traffic.
NODES = "".join(
    f'<node id="{column}{row}" lat="" lon="">{tags(local_x=50 * column, local_y=3.5 * row)}</node>'
    for column in range(4)
    for row in range(3)
)
LANELETS = f"""<osm>{NODES}
{way(1, ["00", "10"])}{way(2, ["11", "01"], subtype="solid")}{way(3, ["02", "12"])}
{way(4, ["20", "10"])}{way(5, ["21", "11"], subtype="dashed")}{way(6, ["12", "22"])}
{way(7, ["20", "30"])}{way(8, ["21", "31"])}{way(9, ["22", "32"])}
{lanelet(101, 2, 1)}{lanelet(102, 3, 2)}{lanelet(103, 5, 4)}{lanelet(104, 6, 5)}
{lanelet(105, 9, 8, speed_limit="20 mph")}{lanelet(106, 8, 7, subtype="walkway")}</osm>"""


@pytest.fixture
def read(tmp_path, capsys):
    def read(text, vehicles):
        (tmp_path / "map.xml").write_text(text)
        out = tmp_path / "out.yaml"
        assert (
            cli.main(["import-map", f"{tmp_path}/map.xml", "-o", str(out), "--vehicles", str(vehicles)]) == 0
        )
        assert f"{vehicles} trips are made up" in capsys.readouterr().out
        return load_scenario(out)

    return read


def assert_runs_safe(scenario):
    verdict = summarise(simulate(scenario))["verdict"]
    assert verdict["safe"] and verdict["finished"] == len(scenario.corridor.cars)


def test_openstreetmap_gives_the_roads_for_cars(read):
    pytest.importorskip("sumo")
    scenario = read(OSM, 6)
    lanes = scenario.corridor.road.lanes
    assert {name.lstrip("-")[:2] for name in lanes if name[0] != ":"} == {"10", "11"}
    assert "-11" not in {name[:3] for name in lanes}
    assert max(lane.speed for lane in lanes.values()) == pytest.approx(30 / 3.6, abs=0.01)
    assert scenario.sumo_network
    assert_runs_safe(scenario)


def test_per_hour_makes_a_flow_for_each_way_through_and_names_it_by_the_compass(tmp_path, capsys):
    pytest.importorskip("sumo")
    (tmp_path / "map.osm").write_text(OSM)
    command = ["import-map", f"{tmp_path}/map.osm", "-o", f"{tmp_path}/out.yaml"]
    assert cli.main([*command, "--vehicles", "1"]) == 0
    assert "lanes are left out" in capsys.readouterr().out
    assert cli.main([*command, "--per-hour", "600"]) == 0
    assert "lanes are left out" not in capsys.readouterr().out
    scenario = load_scenario(tmp_path / "out.yaml")
    road = scenario.corridor.road
    assert {"west_to_east", "east_to_west", "north_to_south"} <= road.routes.keys()
    lanes = road.routes["west_to_east"].lanes
    assert road.lanes[lanes[-1]].points[-1][0] > road.lanes[lanes[0]].points[0][0] + 100
    assert len(scenario.corridor.cars) == pytest.approx(
        600 * scenario.corridor.settings.duration / 3600, rel=0.3
    )
    assert cli.main([*command, "--per-hour", "nan"]) == 2


def test_opendrive_keeps_its_frame(read):
    pytest.importorskip("sumo")
    ends = sorted(lane.points[0] for lane in read(OPENDRIVE, 2).corridor.road.lanes.values())
    assert np.array(ends) == pytest.approx(np.array([[500, -301.75], [600, -298.25]]), abs=0.01)


def test_lanelets_join_and_cars_cross_only_dashed_lines(read):
    scenario = read(LANELETS, 2)
    road = scenario.corridor.road
    assert {route.lanes for route in road.routes.values()} == {
        ("101", "103>104", "105"),
        ("102", "104", "105"),
    }
    assert (road.lanes["101"].points[0], road.lanes["105"].points[-1]) == ((0, 1.75), (150, 5.25))
    assert (road.lanes["101"].speed, road.lanes["105"].speed) == pytest.approx((13.89, 8.94), abs=0.01)
    assert_runs_safe(scenario)


def test_a_two_way_lanelet_in_degrees(read):
    corners = [(49, 8), (49, 8.001), (49.00003, 8), (49.00003, 8.001)]
    nodes = "".join(f'<node id="{n}" lat="{lat}" lon="{lon}"/>' for n, (lat, lon) in enumerate(corners))
    scenario = read(f"<osm>{nodes}{way(1, [2, 3])}{way(2, [0, 1])}{lanelet(5, 1, 2, one_way='no')}</osm>", 2)
    lanes = scenario.corridor.road.lanes
    assert lanes["5"].points[-1] == lanes["5_back"].points[0] == pytest.approx((73.17, 1.67), abs=0.01)


def test_cars_keep_right_on_a_wide_two_way_lanelet(read):
    bounds = way(1, ["02", "22"]) + way(2, ["00", "20"])
    lanes = read(f"<osm>{NODES}{bounds}{lanelet(5, 1, 2, one_way='no')}</osm>", 2).corridor.road.lanes
    assert (lanes["5"].points[0], lanes["5_back"].points[0]) == ((0, 1.75), (100, 5.25))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("<gpx/>", "not a map that we read"),
        (LANELETS.replace('<way id="9"', '<way id="99"'), "relation '105': its left or right bound"),
        (LANELETS.replace("20 mph", "fast"), "`speed_limit` is not a speed"),
        (LANELETS[:-20], "not valid XML"),
        (f"<osm>{NODES}{lanelet(1, 2, 3, subtype='walkway')}</osm>", "no road that a car can drive"),
        ("\n", "it is empty"),
    ],
    ids=["format", "bound", "speed", "cut", "empty", "blank"],
)
def test_a_bad_map_is_refused_with_its_cause(tmp_path, capsys, text, message):
    (tmp_path / "map.osm").write_text(text)
    assert cli.main(["import-map", f"{tmp_path}/map.osm", "-o", f"{tmp_path}/out.yaml"]) == 2
    assert message in capsys.readouterr().err


def test_a_lanelet_named_like_the_inside_of_a_junction(read):
    assert ":" in read(LANELETS.replace('id="105"', 'id=":"'), 2).corridor.road.lanes


@pytest.mark.parametrize("text", [OSM, OPENDRIVE, LANELETS], ids=["osm", "opendrive", "lanelet"])
def test_names_in_capitals_change_nothing(read, text):
    pytest.importorskip("sumo")
    shouted = re.sub(r'(?<=<)/?\w+|\w+(?==")', lambda name: name[0].upper(), text)
    assert read(shouted, 1).corridor.road.lanes == read(text, 1).corridor.road.lanes
