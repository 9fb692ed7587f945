import math
import os
import random
import subprocess
import sys

import pytest

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled
from cav_corridor_ros.model.car import Sensor
from cav_corridor_ros.scenario import Interface, check_geometry, load_scenario, parse_scenario

ROAD = """\
version: 1
speed_limit: 10
lanes:
  a: {points: [[0, 0], [200, 0]]}
  b: {after: a, path: [{left_deg: 90, radius: 20}]}
routes:
  main: [a, b]
"""
ONE_CAR = ROAD + "vehicles:\n  ego: {arrival: 1.5}\n"
FLOW = ROAD + "settings: {duration: 100}\nflows:\n  f: {per_hour: 900}\n"


def parse(text=ONE_CAR, **overrides):
    return parse_scenario(text, source="s.yaml", overrides=overrides)


def arrivals(scenario):
    return [(car.name, car.arrival) for car in scenario.corridor.cars]


def test_a_listed_vehicle_enters_at_the_limit_on_its_own_topics():
    scenario = parse()
    (car,) = scenario.corridor.cars
    assert (car.route, car.arrival, car.speed, car.start, car.on_road) == (
        "main",
        1.5,
        10,
        car.kind.tail,
        False,
    )
    assert scenario.interfaces["ego"] == Interface("/ego/odom", "/ego/drive")


def test_a_vehicle_enters_slowly_enough_for_a_limit_just_ahead():
    (car,) = parse(**{"lanes.b.speed": 2, "vehicles.ego.start": 190}).corridor.cars
    assert car.speed == pytest.approx(math.sqrt(2**2 + 2 * 1.5 * (10 - car.kind.nose)), abs=0.2)


def test_lanes_are_placed_by_their_neighbours():
    lanes = parse(
        **{
            "lanes.ramp": {"before": "b", "path": [{"straight": 10}, {"right_deg": 90, "radius": 5}]},
            "lanes.back": {"start": [200, 40], "heading_deg": 180, "path": [{"straight": 5}]},
            "lanes.link": {"after": "b", "before": "back"},
        }
    ).corridor.road.lanes
    assert lanes["b"].points[-1] == pytest.approx((220, 20))
    assert lanes["ramp"].points[0] == pytest.approx((195, -15))
    assert [math.dist(point, (200, 20)) for point in lanes["link"].points] == pytest.approx(
        [20] * 49, abs=0.01
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("speed_limit: 10", "Speed-Limit: 1e1"),
        ("speed_limit: 10", "SPEED_LIMIT: 10,0"),
        ("version: 1", "# A title\n\n---\nVersion: '1'"),
        ("lanes:\n", "settings: {policy: GAPS}\nlanes:\n"),
        ("[0, 0], ", "[0, 0], [0, 0], "),
        ("[a, b]", "{lanes: [a, b], closed: No}"),
    ],
)
def test_other_spellings_give_the_same_scenario(old, new):
    assert parse(ONE_CAR.replace(old, new)).corridor == parse().corridor


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("version: 1", "version: 2\nnovel: 1", "line 1: version: format 2 is newer"),
        ("version: 1", "", "no `version`"),
        ("speed_limit", "sped_limit", "line 2: sped_limit: unknown key; did you mean 'speed_limit'"),
        ("speed_limit: 10", "speed_limit: 10\nSpeed_limit: 9", "line 3.*repeated"),
        ("speed_limit: 10", "speed_limit: 10 km/h", "with no unit"),
        ("speed_limit: 10", "speed_limit: 1,000", "decimals or thousands"),
        ("speed_limit: 10", "speed_limit: .nan", "out of range"),
        ("speed_limit: 10", "speed_limit: true", "expected 0.05 to 100 m/s"),
        ("speed_limit: 10", "speed_limit:", "found no value"),
        ("speed_limit: 10", "duration: 10", "line 2: duration: unknown key; it belongs under `settings`"),
        ("vehicles:", "settings: {policy: fcfs}\nvehicles:", "line 8: settings.policy.*gaps, fifo"),
        ("vehicles:", "types: {Car: {length: 9}}\nvehicles:", "line 8: types.Car.*did you mean 'car'"),
        ("{arrival: 1.5}", "", "line 9: vehicles.ego.*or {} for the defaults"),
        ("[a, b]", "a", "routes.main.*square brackets"),
        ("speed_limit: 10", "", "line 4: lanes.a: no speed limit"),
        ("1.5", "1,5", "line 9.*decimal comma"),
        ("[200, 0]", "[200,5, 0]", r"lanes.a.points\[1\].*decimals with a point"),
        ("[a, b]", "[b, a]", r"line 7: routes.main: lane 'b' ends at \(220.00, 20.00\)"),
        ("[a, b]", "[a, B]", "no lane 'B'; did you mean 'b'"),
        ("[a, b]", "{lanes: [a, b], closed: true}", "closes the circuit"),
        ("after: a", "after: b", "placed only by each other"),
        ("after: a, ", "", "no single shape"),
        (", radius: 20", "", "one straight or one arc"),
        ("ego", "<script>", "not a valid name"),
        ("ego", "=1+1", "not a valid name"),
        ("ego", "corridor", "rename the vehicle"),
        ("arrival: 1.5", "speed: 11", "at most 10"),
        ("arrival: 1.5", "speed: 5, on_road: true", "starts from rest"),
        ("arrival: 1.5", "human: true, on_road: false", "must be a listed vehicle that is `on_road`"),
        ("arrival: 1.5", "start: 230", "does not fit"),
        ("arrival: 1.5", "sensor: {origin: [0, 0, 90]}", "looks like degrees"),
        ("vehicles:", "types: {car: {length: 0.5}}\nvehicles:", "wheelbase .* above its length"),
        ("vehicles:", "sumo_network: elsewhere.net.xml\nvehicles:", "cannot be named here"),
        ("vehicles:\n  ego: {arrival: 1.5}", "flows: {f: {per_hour: 1}}", "never ends"),
    ],
)
def test_a_mistake_is_refused_with_its_place_and_cause(old, new, message):
    with pytest.raises(InputError, match=f"^s.yaml.*{message}"):
        parse(ONE_CAR.replace(old, new))


def test_a_loop_is_a_circuit_and_one_left_open_is_questioned():
    def loop(degrees, route="[ring]"):
        lanes = f"lanes: {{ring: {{start: [0, 0], path: [{{left_deg: {degrees}, radius: 30}}], speed: 9}}}}"
        return parse(f"version: 1\n{lanes}\nroutes: {{lap: {route}}}\nvehicles: {{ego: {{}}}}").corridor

    assert loop(360).road.routes["lap"].closed
    assert (loop(360).settings.duration, loop(360).cars[0].on_road, loop(360).cars[0].parks) == (
        60,
        True,
        True,
    )
    assert not loop(270).road.routes["lap"].closed
    with pytest.raises(InputError, match="loop left open"):
        loop(355)
    assert loop(355, "{lanes: [ring], closed: true}").road.routes["lap"].closed


def test_a_seed_gives_the_same_arrivals_on_every_python():
    assert arrivals(parse(FLOW))[:3] == [("f_0", 7.632), ("f_1", 8.917), ("f_2", 9.962)]
    assert arrivals(parse(FLOW, seed=2))[:3] != arrivals(parse(FLOW))[:3]


def test_a_longer_duration_or_another_flow_only_adds_arrivals():
    short, long = arrivals(parse(FLOW)), arrivals(parse(FLOW, **{"settings.duration": 200}))
    assert short == long[: len(short)] != long
    assert set(short) < set(arrivals(parse(FLOW, **{"flows.a": {"per_hour": 500}})))


def test_flows_keep_their_rates_and_weights():
    mixed = {"settings.duration": 2000, "demand_scale": 2, "flows.f.type": {"car": 3, "f1tenth": 1}}
    cars = parse(FLOW, **mixed).corridor.cars
    assert len(cars) == pytest.approx(1000, rel=0.1)
    assert sum(car.kind.name == "car" for car in cars) / len(cars) == pytest.approx(0.75, abs=0.05)
    even = parse(FLOW, **{"flows.f": {"spacing": "even", "begin": 1, "end": 13}})
    assert arrivals(even) == [("f_0", 1), ("f_1", 5), ("f_2", 9)]


def test_the_duration_removes_only_vehicles_that_are_not_yet_on_the_road():
    late = {"vehicles.late": {"arrival": 9}, "vehicles.parked": {"arrival": 9, "on_road": True, "start": 50}}
    assert arrivals(parse(**late, **{"settings.duration": 5})) == [("ego", 1.5), ("parked", 9)]


@pytest.mark.parametrize(
    ("preset", "odometry", "drive", "sensor"),
    [
        ("f1tenth_system", "/odom", "/drive", Sensor("odom", origin=pytest.approx((5, 0, 0), abs=1e-6))),
        ("particle_filter", "/pf/pose/odom", "/drive", Sensor(offset=(0.27, 0, 0))),
        ("f1tenth_gym_ros", "/ego_racecar/odom", "/drive", Sensor(offset=(0.171, 0, 0))),
        ("f1tenth_gym_ros_opponent", "/opp_racecar/odom", "/opp_drive", Sensor(offset=(0.171, 0, 0))),
    ],
)
def test_a_preset_makes_a_real_car(preset, odometry, drive, sensor):
    scenario = parse(**{"defaults.plant": "f1tenth", "vehicles.ego": {"preset": preset, "start": 5}})
    (car,) = scenario.corridor.cars
    assert scenario.interfaces["ego"] == Interface(odometry, drive, plant="external")
    assert (car.sensor, car.kind.name, car.on_road, car.parks) == (sensor, "f1tenth", True, True)


def test_two_cars_cannot_share_a_topic():
    two = {"defaults.preset": "f1tenth_system", "vehicles.other": {"start": 9}}
    with pytest.raises(InputError, match="already uses /odom"):
        parse(**two)
    assert parse(**two, **{"vehicles.other.namespace": "b"}).interfaces["other"].drive_topic == "/b/drive"


def test_dead_reckoning_with_a_negated_speed_is_mirrored():
    def sensor(preset):
        return (
            parse(**{"vehicles.ego": {"preset": preset, "sensor": {"speed_sign": -1}}})
            .corridor.cars[0]
            .sensor
        )

    assert (sensor("f1tenth_system").mirrored, sensor("f1tenth_system").speed_sign) == (True, 1)
    assert (sensor("particle_filter").mirrored, sensor("particle_filter").speed_sign) == (False, -1)


def test_cars_share_tf_but_not_a_frame():
    two = {"defaults.odometry_type": "tf", "vehicles.other": {"start": 9}}
    assert parse(**two).interfaces["other"].child_frame == "other/base_link"
    with pytest.raises(InputError, match="already uses the frame base_link on /tf"):
        parse(**two, **{"defaults.sensor.child_frame": "base_link"})


def test_a_pose_source_has_no_speed():
    assert not parse(**{"defaults.odometry_type": "pose"}).corridor.cars[0].sensor.has_speed


def test_external_cars_of_a_flow_queue_at_rest_in_order(tmp_path):
    (tmp_path / "s.yaml").write_text(FLOW)
    scenario = load_scenario(tmp_path / "s.yaml", duration=20, external=True)
    check_geometry(scenario)
    cars = scenario.corridor.cars
    assert len(cars) > 2
    assert [car.start for car in cars] == sorted((car.start for car in cars), reverse=True)
    assert all(car.on_road and car.parks and car.speed == 0 for car in cars)
    assert parse(scenario.text) == scenario
    with pytest.raises(InputError, match="do not fit"):
        load_scenario(tmp_path / "s.yaml", external=True)


def test_a_file_extends_another(tmp_path):
    path = tmp_path / "lab.yaml"
    path.write_text("version: 1\nextends: testbed\nvehicles: {car1: null, car2: {plant: external}}")
    scenario = load_scenario(path)
    assert (scenario.name, len(scenario.corridor.cars)) == ("lab", 5)
    assert [name for name, car in scenario.interfaces.items() if car.plant == "external"] == ["car2"]
    path.write_text("version: 1\nextends: lab.yaml")
    with pytest.raises(InputError, match="extends itself"):
        load_scenario(path)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the name of a file must be valid text")
def test_a_file_may_be_named_in_a_legacy_code_page(tmp_path):
    path = tmp_path / os.fsdecode(b"caf\xe9.yaml")
    path.write_text(ONE_CAR)
    assert load_scenario(path).name == "caf\N{REPLACEMENT CHARACTER}"


@pytest.mark.parametrize(
    ("path", "message"), [("types.carr.headway", "did you mean 'car'"), ("demand_scale", "has none")]
)
def test_an_override_that_could_change_nothing_is_refused(path, message):
    with pytest.raises(InputError, match=message):
        parse(**{path: 2})


def test_a_bad_override_is_not_blamed_on_the_file():
    with pytest.raises(InputError, match=r"^the given setting settings.duration: -1 is out of range"):
        load_scenario("demo", duration=-1)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"lanes.b.path": [{"left_deg": 170, "radius": 2}, {"straight": 20}]}, "lane 'b'.*cannot steer"),
        ({"defaults.on_road": True, "vehicles.other": {"start": 4}}, "stands on"),
        ({"lanes.b.speed": 0.3, "defaults.type": "f1tenth"}, "stalls below 0.5"),
    ],
)
def test_a_road_that_cannot_be_driven_is_refused(overrides, message):
    with pytest.raises(InputError, match=f"^s.yaml.*{message}"):
        check_geometry(parse(**overrides))


def test_loading_stays_light_enough_for_a_car():
    program = "import sys, cav_corridor_ros.scenario as s\n"
    program += "s.load_scenario('testbed'); print('scipy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False\n"


def test_a_damaged_scenario_loads_or_is_refused_but_never_crashes():
    words = bundled("scenarios", "testbed.yaml").read_text().split(" ")
    junk = [
        "",
        "null,",
        "[]",
        "{}",
        "-1,",
        "1e999,",
        "true,",
        "1e-320,",
        "[[1]],",
        "{a: null},",
        "\n",
        "é",
        "0,",
    ]
    chance = random.Random(1)
    refusals = 0
    for _ in range(150):
        damaged = list(words)
        damaged[chance.randrange(len(words))] = chance.choice(chance.choice([junk, words]))
        try:
            parse(" ".join(damaged))
        except InputError as error:
            assert str(error).startswith("s.yaml")
            refusals += 1
    assert 50 < refusals < 150
