"""The scene that Foxglove and RViz show: described once, in `scene`, and sent to both as ROS markers."""

from __future__ import annotations

import importlib.util
import socket

from cav_corridor_ros.errors import InputError
from cav_corridor_ros.inputs import bundled

HOST, PORT = "127.0.0.1", 8765
LAYOUT = "corridor.foxglove.json"


def require(port: int = PORT) -> None:
    """Raises InputError unless the view can be served. Call it before a run has touched anything."""
    if importlib.util.find_spec("foxglove") is None:
        raise InputError(
            "--view needs foxglove-sdk, which is in the extra `view`; "
            "in the checkout, run pip install '.[view]', or else pip install foxglove-sdk"
        )
    try:
        socket.create_server((HOST, port)).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"--view cannot listen on {HOST}:{port} ({error}); "
            "end the other view, or the foxglove_bridge, that holds that port"
        ) from None


def invitation(port: int = PORT) -> str:
    return f"To watch, open a connection to ws://{HOST}:{port} in Foxglove, with the layout {bundled(LAYOUT)}"
