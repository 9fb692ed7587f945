"""Users' files as they come: any common encoding, strict YAML, and stated limits."""

from cav_corridor_ros.inputs.bundle import bundled
from cav_corridor_ros.inputs.text import read_text
from cav_corridor_ros.inputs.yaml_reader import parse_yaml

__all__ = ["bundled", "parse_yaml", "read_text"]
