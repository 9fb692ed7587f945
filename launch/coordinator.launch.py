"""The base station: coordinator, visualizer and recorder. Each car runs vehicle.launch.py."""

from cav_corridor_ros.nodes.graph import describe_graph
from cav_corridor_ros.nodes.launching import COMMON, describe_launch, node_actions
from cav_corridor_ros.scenario import check_geometry


def start(arguments):
    source = arguments.source()
    scenario = source.load()
    check_geometry(scenario)
    return node_actions(describe_graph(source, scenario, vehicles=(), bag=arguments.bag()), arguments)


def generate_launch_description():
    return describe_launch((*COMMON, "out", "overwrite"), start, network="true")
