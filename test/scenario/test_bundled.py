import dataclasses
import itertools
import json
import math
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest

from cav_corridor_ros import cli
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.inputs import bundled, parse_yaml
from cav_corridor_ros.model.car import Sensor, Settings
from cav_corridor_ros.model.vehicle_type import VehicleType
from cav_corridor_ros.road.network import ZoneKind
from cav_corridor_ros.scenario import check_geometry, load_scenario, parse_scenario, schema
from cav_corridor_ros.scenario.cars import MESSAGE_KEYS
from cav_corridor_ros.scenario.reference import generated_files

CHECKOUT = Path(__file__).parents[2]


@pytest.mark.parametrize("name", ["demo", "testbed", "study-high"])
def test_each_has_all_four_kinds_of_zone_and_a_text_that_stands_alone(name):
    scenario = load_scenario(name, seed=7, duration=90)
    check_geometry(scenario)
    layout = scenario.corridor.layout
    passages = [passage for course in layout.courses for passage in layout.passages(course, 0, course.length)]
    assert {passage.kind for passage in passages} == set(ZoneKind)
    assert parse_scenario(scenario.text, source="text") == scenario


def test_demo_cars_collide_at_every_junction_if_each_just_drives_at_the_limit():
    corridor, step = load_scenario("demo").corridor, 0.1
    places = {}
    for car in corridor.cars:
        course, position, speed, places[car] = corridor.course(car), car.start, 0.0, []
        while position < course.end:
            places[car].append((position, *course.path.pose(position)[:2]))
            allowed = min(
                math.sqrt(limit**2 + 2 * car.kind.deceleration * (at - position))
                for at, limit in course.limits(position, position + 50)
            )
            speed = min(speed + car.kind.acceleration * step, allowed)
            position += speed * step
    zones = set()
    for one, other in itertools.combinations(corridor.cars, 2):
        # Rear axles less than a car's width apart are an overlap at any angle.
        crashes = [
            a[0] for a, b in zip(places[one], places[other], strict=False) if math.dist(a[1:], b[1:]) < 1.8
        ]
        for position in crashes[:1]:
            zones |= {p.kind for p in corridor.layout.passages(corridor.course(one), position - 15, position)}
    assert zones >= {ZoneKind.MERGE, ZoneKind.ROUNDABOUT, ZoneKind.INTERSECTION}


def test_the_testbed_fits_its_floor_and_its_cars():
    corridor = load_scenario("testbed").corridor
    assert len(corridor.cars) == 6
    for car in corridor.cars:
        course, kind = corridor.course(car), car.kind
        assert np.all(abs(course.path.points - [10, 6]) < np.array([10, 6]) - kind.width)
        assert math.atan(abs(course.path.curvatures).max() * kind.wheelbase) < 0.2
        assert not corridor.layout.junctions(course, car.start - 2, car.start + 2)
        assert course.closed and car.on_road and car.parks


@pytest.mark.parametrize("demand", ["low", "medium", "high"])
def test_the_study_is_its_sumo_files(shared, demand):
    network = shared / "study/corridor.net.xml"
    assert bundled("scenarios", "study.net.xml").read_bytes() == network.read_bytes()
    theirs = import_sumo(network, [shared / f"study/{demand}.rou.xml"]).checked().corridor
    ours = load_scenario(f"study-{demand}").corridor
    assert (ours.road.lanes.keys(), ours.road.routes) == (theirs.road.lanes.keys(), theirs.road.routes)
    for name, lane in theirs.road.lanes.items():
        assert np.allclose(lane.points, ours.road.lanes[name].points, rtol=0, atol=2e-4)
        assert dataclasses.replace(lane, points=ours.road.lanes[name].points) == ours.road.lanes[name]
    for our, their in zip(*(sorted(c.cars, key=lambda car: car.name) for c in (ours, theirs)), strict=True):
        assert (our.name, our.route, our.speed) == (their.name, their.route, their.speed)
        assert (
            dataclasses.replace(their.kind, max_speed=36, max_steering=0.7, centre_in_bends=False) == our.kind
        )
        assert our.arrival == pytest.approx(their.arrival, abs=0.1)  # their rates have five digits


def test_check_gives_each_vehicles_start(capsys):
    assert cli.main(["check", "demo", "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["vehicles"][0]
    expected = {"name": "car1", "x": 25, "y": 0, "yaw": 0, "length": 4.5, "width": 1.8, "wheelbase": 2.7}
    assert {key: first[key] for key in expected} == pytest.approx(expected, abs=1e-6)
    assert cli.main(["check", "testbed", "--plant", "external"]) == 0
    assert "external  /car6/odom  /car6/drive" in capsys.readouterr().out
    assert cli.main(["check", "nowhere.yaml"]) == 2
    assert "no such scenario file" in capsys.readouterr().err


@pytest.mark.parametrize("name", generated_files())
def test_generated_files_are_current(name):
    cure = "run python -m cav_corridor_ros.scenario.reference"
    assert (CHECKOUT / name).read_text(encoding="utf-8") == generated_files()[name], cure


@pytest.mark.parametrize(
    ("model", "section"), [(Settings, schema.SETTINGS), (VehicleType, schema.TYPE), (Sensor, schema.SENSOR)]
)
def test_every_field_has_a_key(model, section):
    keys = set(section["properties"]) - {"like", *MESSAGE_KEYS}
    assert {field.name for field in dataclasses.fields(model)} - {"name"} == keys


def test_editors_accept_our_files_and_catch_a_misspelling():
    for_editors = json.loads(bundled("scenario.schema.json").read_text(encoding="utf-8"))
    jsonschema.Draft7Validator.check_schema(for_editors)
    validator = jsonschema.Draft7Validator(for_editors)
    for path in bundled("scenarios").glob("*.yaml"):
        validator.validate(parse_yaml(path.read_text(), path.name))
    assert not validator.is_valid({"version": 1, "settings": {"duraton": 5}})
    assert not validator.is_valid({"extends": "demo"})
    changes = {"flows": None, "vehicles": {"car1": None}, "zones": {"road_works": {"speed": 5}}}
    validator.validate({"version": 1, "extends": "demo", **changes})


def test_the_scenarios_in_the_manual_are_valid(tmp_path):
    page = (CHECKOUT / "docs/first-scenario.md").read_text(encoding="utf-8")
    files = re.findall(r"```yaml\n# (\S+\.yaml)\n(.*?)```", page, re.DOTALL)
    assert len(files) == page.count("```yaml") > 0
    for name, text in files:
        (tmp_path / name).write_text(text)
        assert cli.main(["check", str(tmp_path / name)]) == 0
