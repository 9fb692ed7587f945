"""SUMO must neither prevent a collision nor miss one."""

import dataclasses
import math

import numpy as np
import pytest

from cav_corridor_ros.analysis.safety import find_overlaps
from cav_corridor_ros.importers.netconvert import netconvert
from cav_corridor_ros.importers.sumo import import_sumo
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo import require
from cav_corridor_ros.sumo.coordinated import run_coordinated
from cav_corridor_ros.sumo.world import open_world
from cav_corridor_ros.vehicle.command import Command

CROSSING = {"east": [[-50, 0], [50, 0]], "north": [[0, -50], [0, 50]]}


def drive_blindly(scenario, seconds, speed=None):
    with open_world(scenario) as world:
        for step in range(round(seconds / world.step)):
            now = step * world.step + 1e-9
            world.advance(
                {
                    c.name: Command(0, c.speed if speed is None else speed, 0, now >= c.arrival)
                    for c in scenario.corridor.cars
                }
            )
        return world.collisions(), world.tracks(), world.odometry()


def study_with(*cars):
    """Cars that reach a point of the study's own network together, each given as (route, x, y, speed)."""
    scenario = load_scenario("study-low")
    corridor = scenario.corridor
    placed = []
    for route, x, y, speed in cars:
        car = next(car for car in corridor.cars if car.route == route)
        start = corridor.course(car).path.search(x, y, 0.0) - 6 * speed
        placed.append(dataclasses.replace(car, start=start, speed=speed, arrival=0.0))
    return dataclasses.replace(scenario, corridor=dataclasses.replace(corridor, cars=tuple(placed)))


@pytest.mark.parametrize(
    "cars",
    [
        pytest.param([("corridor", 1278.4, -60, 13), ("southbound", 1278.4, -60, 13)], id="signal"),
        pytest.param([("corridor", 360, -1, 20), ("highway", 360, 0, 20)], id="merge"),
        pytest.param([("corridor", 970.5, -65, 13), ("roundabout", 970.5, -65, 13)], id="roundabout"),
        pytest.param([("corridor", 500, 0, 5), ("highway", 500, 0, 20)], id="rear end"),
    ],
)
def test_a_collision_on_the_study_network_happens_and_is_reported_once(cars):
    scenario = study_with(*cars)
    collisions, tracks, _ = drive_blindly(scenario, 8)

    (collision,) = collisions
    assert collision.source == "sumo"
    assert 4 < collision.t < 6.1
    assert {collision.vehicle, collision.text.split()[-1]} == set(scenario.corridor.by_name)
    for track, (*_, speed) in zip(tracks, cars, strict=True):
        assert track.speed == pytest.approx(speed), "SUMO braked"


@pytest.mark.parametrize(("lateness", "collisions"), [(0.0, 1), (0.5, 1), (0.8, 0)])
def test_on_a_generated_crossing_sumo_counts_contact_and_nothing_else(make_scenario, lateness, collisions):
    vehicles = {"a": {"route": "east"}, "b": {"route": "north", "arrival": lateness}}
    found, tracks, _ = drive_blindly(make_scenario(CROSSING, vehicles=vehicles), 8)
    assert len(found) == len(find_overlaps(tracks)) == collisions


def test_sumo_has_a_car_where_its_path_is_throughout_a_lane_change():
    scenario, vehicle = study_with(("corridor", 390, 0, 20)), require("libsumo").vehicle
    (car,) = scenario.corridor.cars
    path, lanes = scenario.corridor.course(car).path, []
    with open_world(scenario) as world:
        for step in range(1, 70):
            world.advance({car.name: Command(0, 20, 0, True)})
            nose = path.pose(car.start + car.kind.nose + 20 * step * world.step)
            assert math.dist(vehicle.getPosition(car.name), nose[:2]) < 0.15
            lanes.append(vehicle.getLaneID(car.name))
    assert (lanes[0], lanes[-1]) == ("weave_0", "weave_1")


def test_a_car_is_inserted_even_into_another(make_scenario):
    vehicles = {"a": {"route": "east"}, "b": {"route": "east", "arrival": 0.2}}
    collisions, tracks, _ = drive_blindly(make_scenario(CROSSING, vehicles=vehicles), 1)
    assert [track.t[0] for track in tracks] == [0.0, 0.2]
    assert len(collisions) == 1


def test_a_car_moves_as_commanded_even_past_the_limit(make_scenario):
    scenario = make_scenario(CROSSING, vehicles={"a": {"route": "north", "start": 10, "speed": 8}})
    _, (track,), odometry = drive_blindly(scenario, 5, speed=30)

    rear_axle = -40 + 8 * track.t + track.t**2
    assert track.speed == pytest.approx(8 + 2 * track.t)
    assert track.y == pytest.approx(rear_axle + 2.7 / 2, abs=0.01)
    assert track.yaw == pytest.approx(np.pi / 2)
    assert odometry["a"][1:6] == pytest.approx((5.0, 0.0, rear_axle[-1], np.pi / 2, 18.0), abs=0.01)


def test_a_braking_car_stays_at_rest(make_scenario):
    scenario = make_scenario(CROSSING, vehicles={"a": {"route": "north", "speed": 3}})
    _, (track,), _ = drive_blindly(scenario, 3, speed=0)
    assert track.acceleration.min() == pytest.approx(-3)
    assert not track.speed[track.t > 2.5].any()


def test_a_car_changes_lanes_on_an_edge_that_it_passes_within_one_step(tmp_path):
    places = {"w": (-80, 0), "a": (0, 0), "b": (9, 0), "e": (90, 0), "s": (0, -60), "n": (9, 60)}
    lanes = {"wa": 2, "ab": 2, "be": 2, "sa": 1, "bn": 1}
    nodes = "".join(f'<node id="{name}" x="{x}" y="{y}"/>' for name, (x, y) in places.items())
    edges = "".join(f'<edge id="{a}{b}" from="{a}" to="{b}" numLanes="{n}"/>' for (a, b), n in lanes.items())
    files = {"node-files": f"<nodes>{nodes}</nodes>", "edge-files": f"<edges>{edges}</edges>"}
    (tmp_path / "net.xml").write_text(netconvert(files, [], "two junctions"))
    trips = "".join(
        f'<trip id="t{n}" from="sa" to="bn" depart="{9 * n}" departPos="{6 + n / 7}"/>' for n in range(4)
    )
    (tmp_path / "rou.xml").write_text(f"<routes>{trips}</routes>")
    scenario = import_sumo(tmp_path / "net.xml", [tmp_path / "rou.xml"]).checked()
    assert any(">" in name and lane.length < 1 for name, lane in scenario.corridor.road.lanes.items())
    tracks = run_coordinated(scenario).tracks
    assert len(tracks) == 4 and min(track.speed.min() for track in tracks) > 2
