"""One car: its planner and watchdog, and its plant if the scenario simulates it."""

from cav_corridor_ros.graph.description import describe_graph
from cav_corridor_ros.graph.launching import COMMON, describe_launch, node_actions


def start(arguments):
    source, scenario = arguments.load()
    nodes = describe_graph(source, scenario, vehicles=[arguments["vehicle"]], coordinator=False)
    return node_actions(nodes, arguments)


def generate_launch_description():
    return describe_launch((*COMMON, "vehicle"), start, network="true")
