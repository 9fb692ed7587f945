"""The generated world, against SDF's parser and against what Gazebo's systems do with their parameters."""

import math
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from cav_corridor_ros.gazebo.bridge import bridge_arguments, bridge_yaml
from cav_corridor_ros.gazebo.car_park import bays
from cav_corridor_ros.gazebo.world import world_sdf
from cav_corridor_ros.inputs.yaml_writer import format_yaml
from cav_corridor_ros.scenario import load_scenario, parse_scenario

# No parser checks a plugin. These are the parameters that gz-sim 8, 9 and 10 all read.
PARAMETERS = {
    ("gz-sim-physics-system", "Physics"): "",
    ("gz-sim-scene-broadcaster-system", "SceneBroadcaster"): "",
    ("gz-sim-user-commands-system", "UserCommands"): "",
    ("gz-sim-contact-system", "Contact"): "",
    ("gz-sim-sensors-system", "Sensors"): "render_engine",
    ("gz-sim-ackermann-steering-system", "AckermannSteering"): """
        actuator_number child_frame_id frame_id kingpin_width left_joint left_steering_joint max_acceleration
        max_jerk max_velocity min_acceleration min_jerk min_velocity odom_publish_frequency odom_topic
        right_joint right_steering_joint steer_p_gain steering_limit steering_only sub_topic tf_topic topic
        use_actuator_msg wheel_base wheel_radius wheel_separation""",
    ("gz-sim-odometry-publisher-system", "OdometryPublisher"): """
        dimensions gaussian_noise odom_covariance_topic odom_frame odom_publish_frequency odom_topic
        robot_base_frame rpy_offset tf_topic xyz_offset""",
}
STEERING = "plugin[@name='gz::sim::systems::AckermannSteering']"
ODOMETRY = "plugin[@name='gz::sim::systems::OdometryPublisher']"


def awkward_corridor():
    """In UTM coordinates, with names that SDF reserves or uses, a truck, and cars that enter later."""
    document = {
        "version": 1,
        "speed_limit": 30,
        "types": {"truck": {"length": 12, "width": 2.5, "wheelbase": 7, "max_steering": 0.9}},
        "lanes": {"<%= lane %>": {"points": [[277000.123, 4686000.456], [282000, 4686000.456]]}},
        "routes": {"east": ["<%= lane %>"]},
        "vehicles": {
            "world": {"route": "east", "start": 100, "on_road": True},
            "sun": {"route": "east", "arrival": 5, "type": "truck"},
            "ground": {"route": "east", "arrival": 10, "scan_topic": "scan"},
        },
    }
    return parse_scenario(format_yaml(document), source="awkward").corridor


@pytest.fixture(scope="module", params=["demo", "testbed", "awkward"])
def corridor(request):
    return awkward_corridor() if request.param == "awkward" else load_scenario(request.param).corridor


@pytest.fixture(scope="module")
def world(corridor):
    return ElementTree.fromstring(world_sdf(corridor)).find("world")


@pytest.fixture(scope="module")
def models(corridor, world):
    return list(zip(corridor.cars, world.findall("model")[1:], strict=True))


def numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


def number(element, path):
    return float(element.findtext(path))


@pytest.fixture(scope="module")
def parser_complaints(tmp_path_factory):
    """The parser exits 0 on some errors, so its output is what counts."""

    def says(tool, text):
        file = tmp_path_factory.mktemp("sdf") / "world.sdf"
        file.write_text(text)
        done = subprocess.run([tool, "sdf", "-k", file], capture_output=True, text=True, timeout=60)
        return (done.stdout + done.stderr).splitlines()

    empty = '<sdf version="1.9"><world name="empty"/></sdf>'
    for tool in filter(shutil.which, ("gz", "ign")):
        harmless = says(tool, empty)
        if "Valid." in harmless:

            def complaints(text, tool=tool, harmless=harmless):
                lines = says(tool, text)
                return [line for line in lines if line not in harmless] + ["invalid"] * (
                    "Valid." not in lines
                )

            return complaints
    return pytest.skip("no SDF parser: install Gazebo, or libsdformat-dev and ignition-tools")


def test_the_sdf_parser_accepts_it_without_a_warning(corridor, parser_complaints):
    assert parser_complaints(world_sdf(corridor)) == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [("<parent>body<", "<parent>bdoy<"), ('version="1.9"', 'version="1.99"')],
)
def test_the_parser_check_can_fail(parser_complaints, right, wrong):
    assert parser_complaints(world_sdf(awkward_corridor()).replace(right, wrong))


def test_plugins_and_their_parameters_exist(world):
    for plugin in world.iter("plugin"):
        known = PARAMETERS[plugin.get("filename"), plugin.get("name").removeprefix("gz::sim::systems::")]
        assert {parameter.tag for parameter in plugin} <= set(known.split())


def test_steering_system_is_told_the_models_own_joints_and_sizes(models):
    for car, model in models:
        plugin = model.find(STEERING)

        def child_of(parameter, model=model, plugin=plugin):
            child = model.findtext(f"joint[@name='{plugin.findtext(parameter)}']/child")
            return model.find(f"link[@name='{child}']")

        radius, wheelbase = number(plugin, "wheel_radius"), number(plugin, "wheel_base")
        assert wheelbase == car.kind.wheelbase
        for side, sign in (("left", 0.5), ("right", -0.5)):
            wheel, knuckle = child_of(f"{side}_joint"), child_of(f"{side}_steering_joint")
            assert number(wheel, "collision/geometry/sphere/radius") == radius
            assert numbers(wheel, "pose")[:3] == pytest.approx(
                [0, sign * number(plugin, "wheel_separation"), radius]
            )
            assert numbers(knuckle, "pose")[:2] == pytest.approx(
                [wheelbase, sign * number(plugin, "kingpin_width")]
            )


def test_least_radius_is_the_cars_although_gazebo_divides_by_a_sine(models):
    for car, model in models:
        plugin, wheelbase = model.find(STEERING), car.kind.wheelbase
        radius = wheelbase / math.sin(number(plugin, "steering_limit"))
        assert radius == pytest.approx(wheelbase / math.tan(min(car.kind.max_steering, math.pi / 4)))
        inner_wheel = math.atan(wheelbase / (radius - number(plugin, "kingpin_width") / 2))
        assert number(model, "joint[@name='left_kingpin']/axis/limit/upper") > inner_wheel


def test_steering_does_not_lag_by_gazebos_default_second(world, models):
    for _, model in models:
        lag = 1 / number(model.find(STEERING), "steer_p_gain")
        assert 4 * number(world, "physics/max_step_size") < lag <= 0.05


def test_no_limit_clamps_the_yaw_rate(models):
    for _, model in models:
        assert not [each.tag for each in model.find(STEERING) if each.tag.startswith(("min_", "max_"))]


def test_bridge_carries_the_world_pose_and_not_the_steering_systems_odometry(corridor, world, models):
    entries = {entry.pop("gz_topic_name"): entry for entry in yaml.safe_load(bridge_yaml(corridor))}
    assert len(entries) == 1 + sum(4 if car.scanner else 3 for car in corridor.cars)
    assert entries[f"/world/{world.get('name')}/clock"]["ros_topic_name"] == "/clock"
    for car, model in models:
        topic = model.findtext(f"{ODOMETRY}/odom_topic")
        assert topic != f"/model/{model.get('name')}/odometry"
        assert model.findtext(f"{ODOMETRY}/odom_frame") == "map"
        assert entries[topic] == {
            "ros_topic_name": f"{car.name}/gazebo/odometry",
            "ros_type_name": "nav_msgs/msg/Odometry",
            "gz_type_name": "gz.msgs.Odometry",
            "direction": "GZ_TO_ROS",
        }
        assert entries[model.findtext(f"{STEERING}/topic")] == {
            "ros_topic_name": f"{car.name}/gazebo/cmd_vel",
            "ros_type_name": "geometry_msgs/msg/Twist",
            "gz_type_name": "gz.msgs.Twist",
            "direction": "ROS_TO_GZ",
        }


def test_the_pose_service_is_bridged_only_if_cars_come_or_go():
    control = "/world/corridor/control@ros_gz_interfaces/srv/ControlWorld"
    assert bridge_arguments(load_scenario("testbed").corridor) == [control]
    assert bridge_arguments(awkward_corridor()) == [
        "/world/corridor/set_pose@ros_gz_interfaces/srv/SetEntityPose",
        control,
    ]


def test_each_car_has_its_footprint_and_stands_at_its_start_or_in_its_bay(corridor, models):
    for car, model in models:
        place = corridor.course(car).path.pose(car.start) if car.on_road else bays(corridor)[car.name]
        assert numbers(model, "pose")[[0, 1, 5]] == pytest.approx(place, abs=1e-4, rel=0)
        body = model.find("link[@name='body']")
        assert numbers(body, "collision/geometry/box/size")[:2] == pytest.approx(
            [car.kind.length, car.kind.width]
        )
        assert numbers(body, "pose")[0] == pytest.approx(car.kind.nose - car.kind.length / 2)


def test_there_is_ground_under_the_road_and_under_a_car_that_brakes_in_its_bay(corridor, world):
    slab = world.find("model/link/collision")
    centre, size = numbers(slab, "pose")[:3], numbers(slab, "geometry/box/size")
    assert centre[2] + size[2] / 2 == 0
    points = [point for lane in corridor.road.lanes.values() for point in lane.points]
    for name, (x, y, _) in bays(corridor).items():
        car = corridor.by_name[name]
        points.append((x + corridor.course(car).top_speed ** 2 / (2 * car.kind.braking), y))
    assert np.all(np.abs(points - centre[:2]) < size[:2] / 2)


def test_paint_covers_every_lane_in_few_pieces(corridor, world):
    visuals = world.find("model/link").findall("visual")
    pieces = [visual for visual in visuals if visual.get("name").startswith("lane_")]
    x, y, _, _, _, yaw = np.array([numbers(piece, "pose") for piece in pieces]).T
    length, width, _ = np.array([numbers(piece, "geometry/box/size") for piece in pieces]).T
    for lane in corridor.road.lanes.values():
        for point_x, point_y in lane.points:
            along = (point_x - x) * np.cos(yaw) + (point_y - y) * np.sin(yaw)
            across = (point_y - y) * np.cos(yaw) - (point_x - x) * np.sin(yaw)
            assert np.any((np.abs(along) < length / 2) & (np.abs(across) < 0.03 * width))
    assert len(visuals) < 1000


def test_it_holds_nothing_for_gazebo_to_download_or_to_run_as_ruby(corridor):
    text = world_sdf(corridor)
    assert "<uri>" not in text
    assert "<%" not in text  # `gz sim` reads a world as an ERB template
