"""The whole corridor on one host: coordinator, planners, watchdog, plant, visualizer and recorder."""

from cav_corridor_ros.graph.description import describe_graph, vehicles_except
from cav_corridor_ros.graph.launching import COMMON, describe_launch, node_actions


def start(arguments):
    source, scenario = arguments.load()
    vehicles = vehicles_except(scenario, arguments["remote"])
    describe_graph(source, scenario, vehicles=vehicles)  # refuses too many cars before a run is overwritten
    bag = arguments.bag(scenario)
    return node_actions(describe_graph(source, scenario, vehicles=vehicles, bag=bag), arguments)


def generate_launch_description():
    return describe_launch((*COMMON, "out", "overwrite", "remote"), start, scenario="demo")
