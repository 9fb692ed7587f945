"""The whole corridor in Gazebo, Harmonic or later, on simulated time."""

import shutil
from pathlib import Path

from ament_index_python import has_resource
from launch.actions import DeclareLaunchArgument, ExecuteProcess, Shutdown
from launch_ros.actions import Node

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.gazebo.bridge import bridge_arguments
from cav_corridor_ros.gazebo.car_park import entering_from_rest
from cav_corridor_ros.graph.description import Source, describe_graph
from cav_corridor_ros.graph.gazebo import default_namespace, describe_gazebo_graph, write_gazebo_files
from cav_corridor_ros.graph.launching import EXIT_WITH_LAUNCH, Arguments, describe_launch, node_actions
from cav_corridor_ros.graph.network import graph_environment


def gz_sim(part, environment, *options):
    return ExecuteProcess(
        cmd=["gz", "sim", *options],
        name=f"gazebo_{part}",
        prefix=EXIT_WITH_LAUNCH,
        additional_env=environment,
        output="screen",
        on_exit=Shutdown(reason=f"Gazebo's {part} has exited"),
    )


def start(arguments):
    source, scenario = arguments.load()
    scenario = entering_from_rest(scenario)
    describe_graph(source, scenario)  # refuses too many cars before an earlier run is overwritten
    rate, gui, network = arguments.positive("rate"), arguments.flag("gui"), arguments.flag("network")
    world = Path(arguments["world"]).absolute() if arguments["world"] else None
    if world and not world.is_file():
        raise InputError(f"world:={world}: there is no such file")
    if not (shutil.which("gz") and has_resource("packages", "ros_gz_bridge")):
        raise InputError("this needs `gz` and ros_gz_bridge; run `sudo apt install ros-$ROS_DISTRO-ros-gz`")

    bag = arguments.bag(scenario)
    files = write_gazebo_files(scenario, bag.parent / "gazebo", rate, world)
    namespace = arguments["namespace"] or default_namespace(scenario)
    environment = graph_environment(None, network) | ({} if network else {"GZ_IP": "127.0.0.1"})
    # Each on its own: started together by `gz`, Jetty's server outlives the launch.
    gazebo = [gz_sim("server", environment, "-s", "-r", str(files.world))]
    if gui:
        gazebo.append(gz_sim("window", environment, "-g"))
    bridge = Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        exec_name="bridge",
        prefix=EXIT_WITH_LAUNCH,
        namespace=namespace or None,
        arguments=bridge_arguments(scenario.corridor),
        parameters=[{"config_file": str(files.bridge)}],
        additional_env=environment,
        output="screen",
        on_exit=Shutdown(reason="ros_gz_bridge has exited"),
    )
    nodes = describe_gazebo_graph(Source(str(files.scenario)), scenario, bag)
    for_nodes = Arguments({"namespace": namespace, "network": arguments["network"], "use_sim_time": "true"})
    return [*gazebo, bridge, *node_actions(nodes, for_nodes)]


def generate_launch_description():
    return describe_launch(
        ("scenario", "seed", "duration", "network", "namespace", "out", "overwrite"),
        start,
        DeclareLaunchArgument("gui", default_value="true", description="false: the server alone"),
        DeclareLaunchArgument("rate", default_value="1", description="simulated seconds per second, at most"),
        DeclareLaunchArgument("world", default_value="", description="your edited copy of a generated world"),
        scenario="testbed",
    )
