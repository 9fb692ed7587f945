import gzip
import random
import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from cav_corridor_ros import cli
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.importers.sumo_types import CLASS_DEFAULTS
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.scenario import load_scenario

NETWORK = bundled("scenarios", "study.net.xml")
SOUTH = '<route id="south" edges="cross_sb_in cross_sb_out"/>'
NORTH = '<route id="north" edges="cross_nb_in cross_nb_out"/>'
DEMAND = f"""{SOUTH}{NORTH}
<vType id="van" length="6.5" accel="1.5"/>
<flow id="hourly" route="south" begin="0" end="60" vehsPerHour="250"/>
<flow id="perHour" route="north" begin="1" number="3" perHour="180"/>
<flow id="period" from="north" to="south" begin="2" end="0:01:02" period="20"/>
<flow id="number" begin="3" end="63" number="4" type="van"><route edges="ramp weave joined"/></flow>
<vehicle id="listed" route="south" depart="7.5" departSpeed="4.5" departPos="30"/>
<trip id="trip" from="highway" to="south" via="slow" depart="8" departSpeed="speedLimit"/>
<interval begin="10" end="30"><flow id="inner" from="street" to="street_exit" number="2"/></interval>
"""


@pytest.fixture
def read(tmp_path):
    def read(demand, chosen=(), network=NETWORK):
        (tmp_path / "demand.xml").write_text(f"<routes>\n{demand}</routes>", encoding="utf-8")
        return import_sumo(network, [tmp_path / "demand.xml"], chosen)

    return read


def run_sumo(program, *arguments):
    binary = Path(pytest.importorskip("sumo").SUMO_HOME, "bin", program)
    subprocess.run([binary, "--xml-validation", "never", *arguments], check=True, capture_output=True)


def test_sumo_itself_departs_the_same_vehicles_on_the_same_routes(read, tmp_path):
    corridor = read(DEMAND).checked().corridor
    files = ["-n", NETWORK, "-r", tmp_path / "demand.xml", "--vehroute-output", tmp_path / "out.xml"]
    run_sumo("sumo", *files, "--step-length", "0.1", "--vehroute-output.intended-depart")
    theirs = {
        vehicle.get("id").replace(".", "_"): (
            pytest.approx(float(vehicle.get("depart"))),
            vehicle.findall(".//route")[-1].get("edges").split(),
        )
        for vehicle in ElementTree.parse(tmp_path / "out.xml").iter("vehicle")
    }
    edges = {
        name: [lane.partition(">")[0][:-2] for lane in route.lanes if lane[0] != ":"]
        for name, route in corridor.road.routes.items()
    }
    assert {car.name: (car.arrival, edges[car.route]) for car in corridor.cars} == theirs
    listed = corridor.by_name["listed"]
    assert (listed.speed, listed.start + listed.kind.nose) == (4.5, 30)
    assert (corridor.by_name["trip"].speed, corridor.by_name["hourly_0"].speed) == (22, 13)


def test_each_class_has_sumos_own_defaults(read, tmp_path):
    libsumo = pytest.importorskip("libsumo")
    demand = "".join(
        f'<vType id="{name}" vClass="{name}"/><vehicle id="{name}" type="{name}" route="south" depart="0"/>'
        for name in [*CLASS_DEFAULTS, "taxi"]
    )
    types = read(SOUTH + demand).document["types"]
    libsumo.start(["sumo", "-X", "never", "-n", str(NETWORK), "-r", str(tmp_path / "demand.xml")])
    try:
        keys = {"length": "Length", "width": "Width", "standstill": "MinGap", "headway": "Tau"}
        keys |= {"acceleration": "Accel", "deceleration": "Decel", "max_speed": "MaxSpeed"}
        theirs = {
            (name, key): getattr(libsumo.vehicletype, f"get{keys[key]}")(name)
            for name in types
            for key in keys
        }
    finally:
        libsumo.close()
    theirs["bicycle", "max_speed"] = 20 / 3.6  # the default `desiredMaxSpeed`, which is lower
    assert {(name, key): types[name][key] for name, key in theirs} == pytest.approx(theirs, abs=1e-3)


def test_tall_vehicles_and_bicycles_corner_more_gently_than_cars(read):
    demand = "".join(
        f'<vType id="{name}" vClass="{name}"/><vehicle id="{name}" type="{name}" route="south" depart="0"/>'
        for name in ("taxi", "truck", "bus", "bicycle")
    )
    limits = {car.name: car.kind.lateral_acceleration for car in read(SOUTH + demand).checked().corridor.cars}
    assert limits == {"taxi": 3, "truck": 2, "bus": 1.5, "bicycle": 2}


@pytest.mark.parametrize("rate", ['probability="0.1"', 'period="exp(0.1)"'])
def test_random_flows_keep_their_rate(read, rate):
    flow = read(f'{SOUTH}<flow id="f" route="south" {rate}/>').document["flows"]["f"]
    assert (flow["per_hour"], flow["spacing"]) == (360, "poisson")


def test_distributions_become_weights(read):
    demand = f"""{SOUTH}<vType id="a"/><vType id="b"/>
    <vTypeDistribution id="mix" vTypes="a b" probabilities="1 4"/>
    <routeDistribution id="either">
      <route refId="south" probability="3"/><route id="north" edges="cross_nb_in cross_nb_out"/>
    </routeDistribution>
    <flow id="f" route="either" type="mix" end="100" vehsPerHour="400"/>"""
    flow = read(demand).document["flows"]["f"]
    assert (flow["route"], flow["type"]) == ({"south": 0.75, "north": 0.25}, {"a": 0.2, "b": 0.8})
    flow = read(demand, ["north"]).document["flows"]["f"]
    assert (flow["route"], flow["per_hour"]) == ("north", 100)


def test_a_type_listed_twice_has_both_weights(read):
    demand = f"""{SOUTH}<vType id="a"/><vType id="b"/><vTypeDistribution id="mix" vTypes="a a a b"/>
    <vehicle id="v" route="south" type="mix" depart="0"/>"""
    assert read(demand).document["vehicles"]["v"]["type"] == {"a": 0.75, "b": 0.25}


def test_a_vehicle_named_like_those_of_a_flow_is_renamed(read):
    demand = f"""{SOUTH}<flow id="f" route="south" end="30" number="3"/>
    <vehicle id="f_1" route="south" depart="40"/><vehicle id="f" route="south" depart="50"/>"""
    assert list(read(demand).checked().corridor.by_name) == ["f_0", "f_1", "f_2", "f_1_car", "f_car"]


def test_a_trip_that_cannot_be_driven_is_named_and_the_rest_imports(read):
    ends = [("ramp", "slow"), ("slow", "ramp"), ("ramp", "slow")]
    demand = "".join(f'<trip id="t{n}" from="{a}" to="{b}" depart="{n}"/>' for n, (a, b) in enumerate(ends))
    imported = read(demand)
    assert list(imported.document["vehicles"]) == ["t0", "t2"]
    assert "Left out, as each has no way from slow to ramp for class passenger: t1." in imported.notes


def test_what_is_not_supported_is_named(read):
    imported = read(
        f"""{SOUTH}<person id="p" depart="0"/>
        <vehicle id="1.a" route="south" depart="0" departSpeed="30" arrivalPos="9" period="5">
          <stop duration="5"/>
        </vehicle>"""
    )
    for remark in (
        "1 <person>",
        "<stop>",
        "despite `arrivalPos`",
        "not used: period",
        "1.a to v1_a",
        "`departSpeed` is lowered",
    ):
        assert remark in " ".join(imported.notes)
    assert imported.checked().corridor.cars[0].speed == 13


@pytest.mark.parametrize(
    ("demand", "message"),
    [
        ('<flow id="f" route="south" period="2" vehsPerHour="9"/>', "line 3: flow 'f': give just one of"),
        ('<flow id="f" route="south" number="2.5"/>', "give a whole number"),
        ('<flow id="f" route="soth" period="2"/>', "did you mean 'south'"),
        ('<vehicle id="v" route="south" depart="triggered"/>', "v .line 3. has depart='triggered'"),
        ('<trip id="t" fromTaz="a" toTaz="b" depart="0"/>', "t .line 3. goes from 'a', which is no junction"),
        ('<trip id="t" from="street" to="ramp" depart="0"/>', "no way from street to ramp"),
        (
            '<vehicle id="v" depart="0"><route edges="ramp slow"/></vehicle>',
            "no connection from ramp to slow",
        ),
        (
            '<vType id="t" vClass="tram"/><flow id="f" type="t" route="south" number="1"/>',
            "'tram', which is not a road",
        ),
        ('<include href="more.xml"/>', "includes are not followed"),
        ('<vehicle id="v" route="south" depart="0">', "not valid XML"),
        ("", "no vehicle, trip or flow"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(read, demand, message):
    with pytest.raises(InputError, match=f"(?s)demand.xml.*{message}"):
        read(f"{SOUTH}\n{demand}")


def test_other_ways_of_saving_give_the_same_scenario(read, tmp_path):
    clean = read(DEMAND).checked().corridor
    text = f'Demand\r\n<?xml version="1.0" encoding="UTF-8"?><routes>{DEMAND}</routes>'.replace("6.5", "6,5")
    text = re.sub(r"</?\w+|\w+=", lambda name: name[0].upper(), text)
    (tmp_path / "demand.xml.gz").write_bytes(gzip.compress(text.encode("utf-16")))
    (tmp_path / "net.xml.gz").write_bytes(gzip.compress(NETWORK.read_bytes()))
    out = tmp_path / "out.yaml"
    assert (
        cli.main(["import-sumo", f"{tmp_path}/net.xml.gz", f"{tmp_path}/demand.xml.gz", "-o", str(out)]) == 0
    )
    assert load_scenario(out).corridor == clean
    assert ElementTree.fromstring(load_scenario(out).sumo_network).tag == "net"
    assert '<vType id="van" length="6.5" accel="1.5" />' in load_scenario(out).sumo_definitions


@pytest.mark.parametrize("options", [[], ["--no-internal-links"]])
def test_a_generated_grid_imports(read, tmp_path, options):
    grid = tmp_path / "grid.net.xml"
    run_sumo("netgenerate", "--grid", "--grid.number", "3", "-o", grid, *options)
    trips = '<trip id="a" from="A1B1" to="B1B2" depart="0"/><trip id="b" from="C1B1" to="B1A1" depart="0"/>'
    corridor = read(trips, network=grid).checked().corridor
    passages = corridor.layout.passages(corridor.course(corridor.cars[0]), 0, 200)
    assert [passage.kind for passage in passages] == [ZoneKind.INTERSECTION]


def test_a_lane_that_misses_the_next_sideways_leaves_no_kink(read, tmp_path):
    (tmp_path / "net.xml").write_text(
        NETWORK.read_text().replace("1278.40,-54.40 1278.40,-65.60", "1278.40,-54.40 1277.40,-65.60")
    )
    corridor = (
        read(f'{SOUTH}<vehicle id="v" route="south" depart="0"/>', network=tmp_path / "net.xml")
        .checked()
        .corridor
    )
    assert abs(corridor.course(corridor.cars[0]).path.curvatures).max() < 0.05


def test_mcity_imports_with_its_lane_changes(shared):
    imported = import_sumo(shared / "data/mcity/mcity.net.xml", [shared / "data/mcity/mcity.rou.xml"])
    assert any(">" in lane for lane in imported.checked().corridor.road.routes["r_1"].lanes)


def test_a_ramp_changes_lane_comfortably_and_merges(read):
    demand = """<trip id="ramp" from="ramp" to="joined" depart="0"/>
    <trip id="main" from="highway" to="joined" depart="0"/>"""
    corridor = read(demand).checked().corridor
    course = corridor.course(corridor.by_name["ramp"])
    ((start, stop),) = [(start, stop) for lane, start, stop in course.lanes if lane == "weave_0>weave_1"]
    _, y, heading = course.path.poses(np.arange(start + 10, stop))
    assert (y[0], y[-1]) == pytest.approx((-3.2, 0), abs=0.01)
    assert 22**2 * abs(np.diff(heading)).max() == pytest.approx(1.0, abs=0.05)
    (passage,) = corridor.layout.passages(course, 0, course.length)
    assert passage.kind == ZoneKind.MERGE and start < passage.entry < stop


def test_damaged_files_import_or_are_refused_but_never_crash(read, tmp_path):
    chance, refusals = random.Random(1), 0
    for _ in range(40):
        texts = [DEMAND, NETWORK.read_text()]
        which = chance.randrange(2)
        parts = texts[which].split('"')
        for _ in range(1 + 10 * which):
            parts[chance.randrange(1, len(parts), 2)] = chance.choice(
                ["", "0", "-1", "1e99", "x y", "1,2", "1e-9"]
            )
        texts[which] = '"'.join(parts)
        (tmp_path / "net.xml").write_text(texts[1])
        try:
            read(texts[0], network=tmp_path / "net.xml")
        except InputError as error:
            assert ".xml" in str(error)
            refusals += 1
    assert 10 < refusals < 40
