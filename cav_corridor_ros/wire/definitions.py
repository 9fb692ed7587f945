"""The text of the message definitions that ship with the package."""

from __future__ import annotations

from cav_corridor_ros.inputs import bundled


def message_definitions() -> dict[str, str]:
    """By type name: ours, and the two of ackermann_msgs."""
    ours = bundled().parent / "msg"
    folders = {"cav_corridor_ros": ours, "ackermann_msgs": ours / "ackermann_msgs" / "msg"}
    return {
        f"{package}/msg/{file.stem}": file.read_text(encoding="utf-8")
        for package, folder in folders.items()
        for file in sorted(folder.glob("*.msg"))
    }
