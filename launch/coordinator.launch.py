"""The base station: coordinator, visualizer and recorder. Each car runs vehicle.launch.py."""

from cav_corridor_ros.graph.description import describe_graph
from cav_corridor_ros.graph.launching import COMMON, describe_launch, node_actions


def start(arguments):
    source, scenario = arguments.load()
    return node_actions(describe_graph(source, scenario, vehicles=(), bag=arguments.bag(scenario)), arguments)


def generate_launch_description():
    return describe_launch((*COMMON, "out", "overwrite"), start, network="true")
