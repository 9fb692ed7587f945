"""The whole corridor in Gazebo, Harmonic or later, on simulated time."""

from launch.actions import DeclareLaunchArgument

from cav_corridor_ros.graph.gazebo import GazeboOptions, GazeboRun
from cav_corridor_ros.graph.launching import Arguments, describe_launch, node_actions


def start(arguments):
    source, scenario = arguments.load()
    options = GazeboOptions(
        gui=arguments.flag("gui"),
        rate=arguments.positive("rate"),
        world=arguments["world"],
        network=arguments.flag("network"),
        namespace=arguments["namespace"],
    )
    graph = GazeboRun(source, scenario, options).describe(arguments.bag(scenario))
    # The graph has its namespace and its clocks already.
    return node_actions(graph, Arguments({"network": arguments["network"]}))


def generate_launch_description():
    return describe_launch(
        ("scenario", "seed", "duration", "network", "namespace", "out", "overwrite"),
        start,
        DeclareLaunchArgument("gui", default_value="true", description="false: the server alone"),
        DeclareLaunchArgument("rate", default_value="1", description="simulated seconds per second, at most"),
        DeclareLaunchArgument("world", default_value="", description="your edited copy of a generated world"),
        scenario="testbed",
    )
