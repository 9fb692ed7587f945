"""The scenario file: its format, its validation, and importers that write one."""

from cav_corridor_ros.scenario.geometry_check import check_geometry
from cav_corridor_ros.scenario.loading import load_scenario, parse_scenario
from cav_corridor_ros.scenario.model import Interface, Scenario

__all__ = ["Interface", "Scenario", "check_geometry", "load_scenario", "parse_scenario"]
