"""Records, reads and replays rosbag2 recordings, with no ROS installed."""

from cav_corridor_ros.bags.runs import read_run
from cav_corridor_ros.bags.writer import BagWriter

__all__ = ["BagWriter", "read_run"]
