"""Records, reads and replays rosbag2 recordings, with no ROS installed."""

from typing import TYPE_CHECKING, Any

from cav_corridor_ros.bags.writer import BagWriter

if TYPE_CHECKING:
    from cav_corridor_ros.bags.runs import read_run

__all__ = ["BagWriter", "read_run"]


def __getattr__(name: str) -> Any:
    """Reading takes as long again to import, and a run waits for its recorder to start."""
    if name != "read_run":
        raise AttributeError(name)
    from cav_corridor_ros.bags.runs import read_run

    return read_run
