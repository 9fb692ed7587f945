"""Whether this Python has ROS 2 and our messages."""

from __future__ import annotations

import platform
import sys
from importlib.util import find_spec

from cav_corridor_ros.errors import InputError


def require_ros() -> None:
    if find_spec("rclpy") is None:
        raise InputError(
            "this needs ROS 2, and rclpy is not installed. pip installs it only on x86_64 Linux with no "
            f"ROS sourced, and this is {platform.machine()} {platform.system()}. Source ROS 2 and build the "
            "package with colcon, or use `cav-corridor simulate`, which needs no ROS"
        )
    if find_spec("cav_corridor_ros.srv") is None:
        raise InputError(
            "the package's ROS messages are not built. Run `colcon build`, and source install/setup.bash"
        )


if __name__ == "__main__":
    try:
        require_ros()
    except InputError as error:
        sys.exit(f"cav-corridor run: {error}.")
