import numpy as np
import pytest

from cav_corridor_ros.analysis import summarise
from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.scenario import load_scenario
from cav_corridor_ros.sumo.baseline import run_baseline
from cav_corridor_ros.sumo.network import Network


def turned(points, quarters):
    return [[round(z.real, 3), round(z.imag, 3)] for z in (complex(*p) * 1j**quarters for p in points)]


def arc(x, y, radius, first, last):
    angles = np.radians(np.linspace(first, last, 19))
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles)]).round(3).tolist()


def four_way():
    lanes, routes = {}, {}
    for arm in range(4):
        lanes[f"in{arm}"] = turned([[-80, -1.75], [-10, -1.75]], arm)
        lanes[f"out{arm}"] = turned([[10, -1.75], [50, -1.75]], arm)
        ways = {0: [[-10, -1.75], [10, -1.75]], 1: arc(-10, 10, 11.75, -90, 0), 3: arc(-10, -10, 8.25, 90, 0)}
        for turn, points in ways.items():
            lanes[f"way{arm}{turn}"] = turned(points, arm)
            routes[f"r{arm}{turn}"] = [f"in{arm}", f"way{arm}{turn}", f"out{(arm + turn) % 4}"]
    return lanes, routes


ROADS = {
    "straight": ({"road": [[0, 0], [100, 0]]}, None),
    "skew crossing": ({"a": [[-80, 0], [60, 0]], "b": [[-70, -35], [50, 25]]}, None),
    "two crossings": ({"a": [[-80, 0], [80, 0]], "b": [[0, -80], [0, 50]], "c": [[20, 80], [20, -50]]}, None),
    "self-crossing": ({"loop": [[-80, 0], *arc(20, 20, 20, -90, 180), [0, -50]]}, None),
    "shallow merge": (
        {"main": [[-120, 0], [0, 0]], "ramp": [[-120, -12], [0, 0]], "on": [[0, 0], [60, 0]]},
        {"a": ["main", "on"], "b": ["ramp", "on"]},
    ),
    "four-way": four_way(),
}


@pytest.mark.parametrize("road", ROADS)
def test_human_drivers_follow_a_generated_road_and_see_each_other(make_scenario, road):
    lanes, routes = ROADS[road]
    names = list(routes or lanes)
    flows = {name: {"route": name, "per_hour": 1200 / len(names)} for name in names}
    summary = summarise(run_baseline(make_scenario(lanes, routes, flows=flows, settings={"duration": 70})))

    verdict = summary["verdict"]
    assert verdict["safe"]
    assert verdict["finished"] == verdict["vehicles"] > 10
    assert summary["all"]["max_lateral_error_m"] < 0.35


def test_only_the_crossing_of_the_demo_gets_a_signal_and_the_ring_has_priority():
    root = Network(load_scenario("demo")).root
    assert len(root.findall("tlLogic")) == 1
    assert sum(float(phase.get("duration")) for phase in root.iter("phase")) == 60
    starts = {edge.get("id"): edge[0].get("shape").split()[0] for edge in root.iter("edge")}
    yielding = [starts[link.get("from")] for link in root.iterfind("connection[@via][@state='m']")]
    ramp, approach = sorted(tuple(map(float, start.split(","))) for start in yielding)
    assert ramp[1] < -20
    assert approach[1] == pytest.approx(0, abs=0.1)


def test_model_cars_drive_as_full_size_ones_do(make_scenario):
    def trip(scale):
        sizes = {"length": 4.5, "width": 1.8, "wheelbase": 2.7, "standstill": 2, "margin": 0.3}
        limits = {"acceleration": 2, "deceleration": 3, "braking": 3}
        scenario = make_scenario(
            {"road": [[0, 0], [100 * scale, 0]]},
            speed_limit=10 * scale,
            types={"car": {key: value * scale for key, value in (sizes | limits).items()}},
            vehicles={"a": {"route": "road", "speed": 0}},
        )
        return run_baseline(scenario).tracks[0]

    model, full = trip(0.1), trip(1)
    assert model.x * 10 == pytest.approx(full.x, abs=0.01)
    assert model.sumo_fuel == pytest.approx(full.sumo_fuel)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</net>", "", "not valid XML"),
        ("<net ", '<!DOCTYPE net [<!ENTITY e "x">]><net ', "entities"),
        (' index="', ' INDEX="', "a <lane> has no `index`"),
        ('.00" shape', ',00" shape', "SUMO cannot read it .*,00"),
    ],
)
def test_a_network_that_sumo_cannot_read_is_refused(old, new, cause):
    text = bundled("scenarios", "study.net.xml").read_text(encoding="utf-8").replace(old, new)
    with pytest.raises(InputError, match=f"study-low: sumo_network.*{cause}"):
        Network(load_scenario("study-low", overrides={"sumo_network": text}))


def test_two_lanes_on_the_same_ground_are_refused(make_scenario):
    lanes = {"east": [[0, 0], [80, 0]], "west": [[80, 0], [0, 0]]}
    with pytest.raises(InputError, match=r"road.yaml: route 'east' lies within 2.4 m of another lane"):
        Network(make_scenario(lanes, vehicles={"a": {"route": "east"}}))


def test_a_circuit_is_refused():
    with pytest.raises(InputError, match=r"testbed: route .* is a circuit.*sweep --simulate"):
        Network(load_scenario("testbed"))


def test_lanes_moved_away_from_their_sumo_network_are_refused():
    moved = {"lanes.south_0.points": [[1000, -105.53], [1030, -190]]}
    with pytest.raises(InputError, match=r"route 'roundabout' passes .* m from lane 'south_0'"):
        Network(load_scenario("study-low", overrides=moved))
