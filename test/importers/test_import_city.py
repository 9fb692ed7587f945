"""What city scenarios bring: a configuration, a time of day, short edges, U-turns and several lanes."""

import subprocess
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from cav_corridor_ros import cli
from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.importers.sumo_config import read_configuration
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.coordinated import run_coordinated

# A side street joins the right lane, 6 m before a left turn. Of three lanes on the avenue, one ends.
NODES = """<nodes><node id="w" x="-80" y="0"/><node id="a" x="0" y="0"/><node id="s" x="0" y="-50"/>
<node id="b" x="18" y="0" type="traffic_light"/><node id="n" x="18" y="50"/><node id="e" x="80" y="0"/>
<node id="f" x="130" y="0"/><node id="g" x="140" y="0"/><node id="h" x="0" y="-57"/>
<node id="i" x="20" y="-50"/></nodes>"""
EDGES = """<edges>
<edge id="avenue" from="w" to="a" numLanes="3"/><edge id="short" from="a" to="b" numLanes="3"/>
<edge id="side" from="s" to="a"/><edge id="north" from="b" to="n"/><edge id="back" from="n" to="b"/>
<edge id="east" from="b" to="e" numLanes="3"/><edge id="narrow" from="e" to="f" numLanes="2"/>
<edge id="stub" from="h" to="s"/><edge id="yard" from="s" to="i"/></edges>"""
LINKS = """<connections><connection from="side" to="short" fromLane="0" toLane="1"/></connections>"""


def run(program, options, folder):
    binary = Path(pytest.importorskip("sumo").SUMO_HOME, "bin", program)
    subprocess.run([binary, "-X", "never", *options.split()], cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    for name, text in (("n.xml", NODES), ("e.xml", EDGES), ("x.xml", LINKS)):
        (folder / name).write_text(text)
    run("netconvert", "-n n.xml -e e.xml -x x.xml -o town.net.xml", folder)
    return folder / "town.net.xml"


@pytest.fixture
def read(town, tmp_path):
    def read(demand):
        (tmp_path / "demand.xml").write_text(f"<routes>{demand}</routes>")
        return import_sumo(town, [tmp_path / "demand.xml"])

    return read


def test_a_configuration_gives_plain_sumos_trips_from_its_begin(town, tmp_path):
    """The signal's cycle does not divide `begin`, and one flow is under way by then."""
    (tmp_path / "rou.xml").write_text("""<routes><vType id="DEFAULT_VEHTYPE" sigma="0" speedDev="0"/>
        <trip id="early" from="avenue" to="east" depart="25000"/>
        <flow id="old" from="back" to="east" begin="25200" end="26000" period="20"/>
        <flow id="new" from="avenue" to="north" number="4"/>
        <trip id="due" from="avenue" to="east" depart="25260"/>
        <trip id="late" from="avenue" to="east" depart="25337"/></routes>""")
    (tmp_path / "town.sumocfg").write_text(f"""<configuration>
        <input><net-file value="{town}"/><route-files value="rou.xml"/></input>
        <time><begin value="7:00:37"/><end value="25337"/><step-length value="0.1"/></time>
        </configuration>""")
    out = tmp_path / "town.yaml"
    assert cli.main(["import-sumo", str(tmp_path / "town.sumocfg"), "-o", str(out)]) == 0
    assert "not used, even by `compare`: step-length" in out.read_text()
    scenario = load_scenario(out)
    assert Counter(car.name[:3] for car in scenario.corridor.cars) == {"old": 5, "new": 4, "due": 1}

    run("sumo", "-c town.sumocfg --tripinfo-output trips.xml", tmp_path)
    trips = ElementTree.parse(tmp_path / "trips.xml").findall("tripinfo")
    theirs = {round(float(trip.get("depart")) - 25237): float(trip.get("duration")) for trip in trips}
    driven = summarise(run_baseline(scenario))["vehicles"]
    ours = {round(car.arrival): driven[car.name]["travel_s"] for car in scenario.corridor.cars}
    assert len(theirs) > 5 and max(theirs.values()) > 30
    assert {depart: ours[depart] for depart in theirs} == pytest.approx(theirs, abs=0.15)

    flags = ["--begin", "25000", "--end", "25001"]
    assert cli.main(["import-sumo", str(tmp_path / "town.sumocfg"), "-o", str(out), *flags]) == 0
    assert load_scenario(out).corridor.by_name["early"].arrival == 0


@pytest.mark.parametrize(
    ("options", "flags", "message"),
    [
        ('<net-file value="NET"/>', [], "some `route-files`"),
        ('<n v="NET"/><r v="gone.xml"/>', [], "gone.xml: No such file"),
        ('<n v="NET"/><r v="rou.xml"/><begin value="noon"/>', [], "give seconds"),
        ('<n v="NET"/><r v="rou.xml"/>', ["--begin", "9"], "nothing departs from 9 s on"),
        ('<n v="NET"/><r v="rou.xml"/>', ["--end", "nan"], "a later --end"),
    ],
)
def test_a_bad_configuration_is_refused(town, tmp_path, capsys, options, flags, message):
    (tmp_path / "rou.xml").write_text('<routes><trip id="t" from="side" to="east" depart="1"/></routes>')
    (tmp_path / "c.sumocfg").write_text(f"<configuration>{options.replace('NET', str(town))}</configuration>")
    assert cli.main(["import-sumo", str(tmp_path / "c.sumocfg"), "-o", str(tmp_path / "o"), *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_trip_may_name_junctions_or_districts(read):
    routes = read("""<taz id="home" edges="side avenue"/><taz id="work"><tazSink id="east"/></taz>
        <trip id="a" fromJunction="n" toJunction="e" depart="0"/>
        <trip id="b" fromTaz="home" toTaz="work" depart="0"/>""").document["routes"]
    ends = {name: (route["lanes"][0][:-2], route["lanes"][-1][:-2]) for name, route in routes.items()}
    assert ends == {"a": ("back", "east"), "b": ("side", "east")}


def test_a_bus_cannot_turn_round_where_a_car_can(read):
    imported = read("""<vType id="bus" vClass="bus"/><vType id="car"/>
        <vTypeDistribution id="mix" vTypes="car bus" probabilities="3 1"/>
        <trip id="line1" type="bus" from="north" to="back" depart="0"/>
        <flow id="both" type="mix" from="north" to="back" end="60" vehsPerHour="400"/>""")
    assert any(note.endswith("too tight for type bus: line1, both.") for note in imported.notes)
    flow = imported.document["flows"]["both"]
    assert (flow["type"], flow["per_hour"]) == ("car", 300)
    assert {car.kind.name for car in imported.checked().corridor.cars} == {"car"}


@pytest.mark.parametrize(("lane", "used"), [("best", 2), ("", 2), ("random", 3), ("first", 1)])
def test_vehicles_spread_over_the_lanes_that_serve_their_route(read, lane, used):
    way = f'from="avenue" to="narrow" departLane="{lane}"'
    trips = "".join(f'<trip id="t{n}" {way} depart="{600 + n}"/>' for n in range(6))
    corridor = read(f'{trips}<flow id="f" {way} end="60" number="30"/>').checked().corridor
    firsts = {car.name: corridor.road.routes[car.route].lanes[0].partition(">")[0] for car in corridor.cars}
    assert list(Counter(firsts[f"t{n}"] for n in range(6)).values()) == [6 // used] * used
    assert len({lane for name, lane in firsts.items() if name[0] == "f"}) == used


def test_a_change_on_a_short_edge_spills_into_the_junctions_and_sumo_follows_it(read):
    scenario = read("""<trip id="turn" from="side" to="north" depart="0"/>
        <flow id="through" from="avenue" to="east" end="3" number="3"/>""").checked()
    road = scenario.corridor.road
    lines = [road.lanes[name].points for name in road.routes["turn"].lanes]
    assert any("|" in name for name in road.routes["turn"].lanes)
    assert all(np.allclose(lines[n][-1], lines[n + 1][0], atol=0.01) for n in range(len(lines) - 1))
    verdict = summarise(run_coordinated(scenario))["verdict"]
    assert verdict["safe"] and verdict["finished"] == 4


def test_a_car_may_start_on_an_edge_shorter_than_itself(read):
    imported = read("""<vType id="van" length="8"/><trip id="t" type="van" from="stub" to="east" depart="0"/>
        <trip id="tiny" type="van" from="stub" to="stub" depart="0"/>""")
    assert "Left out, as each is too short for type van: tiny." in imported.notes
    scenario = imported.checked()
    assert run_coordinated(scenario).finished == run_baseline(scenario).finished == {"t"}


@pytest.mark.parametrize(("city", "trips"), [("cologne1", 2015), ("cologne3", 2856)])
def test_cologne_keeps_its_trips(shared, city, trips):
    given = read_configuration(shared / f"data/{city}/{city}.sumocfg")
    kept = import_sumo(given.network, given.demand, window=given.window).document["vehicles"]
    assert 0.99 * trips <= len(kept) <= trips
