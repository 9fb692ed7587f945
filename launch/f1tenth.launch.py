"""The stock F1TENTH stack of one car, in a namespace, with its dead-man button."""

from pathlib import Path
from tempfile import TemporaryDirectory

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.event_handlers import OnShutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetRemap

from cav_corridor_ros.graph.f1tenth import ABSOLUTE_NAMES, for_any_namespace
from cav_corridor_ros.graph.launching import Arguments

# Each stock launch file, and the parameter file behind each of its arguments.
STACK = (
    "f1tenth_stack",
    "bringup_launch.py",
    {"joy_config": "joy_teleop", "vesc_config": "vesc", "sensors_config": "sensors", "mux_config": "mux"},
)
FILTER = "particle_filter", "localize_launch.py", {"localize_config": "localize"}


def include(package, launch_file, configs, arguments, folder):
    share, copies = Path(get_package_share_directory(package)), {}
    for argument, name in configs.items():
        copy = Path(folder, f"{name}.yaml")
        copy.write_text(for_any_namespace(Path(arguments[argument] or share / "config" / copy.name)))
        copies[argument] = str(copy)
    source = PythonLaunchDescriptionSource(str(share / "launch" / launch_file))
    return IncludeLaunchDescription(source, launch_arguments=copies.items())


def start(context):
    arguments, folder = Arguments(context.launch_configurations), TemporaryDirectory(prefix="f1tenth-")
    parts = [STACK, FILTER] if arguments.flag("particle_filter") else [STACK]
    actions = [
        PushRosNamespace(arguments["vehicle"]),
        *(SetRemap(f"/{name}", name) for name in ABSOLUTE_NAMES),
        *(include(*part, arguments, folder.name) for part in parts),
    ]
    return [RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())), GroupAction(actions)]


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("vehicle", description="the car's namespace"),
            DeclareLaunchArgument("particle_filter", default_value="false", description="start it too"),
            *(
                DeclareLaunchArgument(name, default_value="", description="replaces the stock parameter file")
                for name in (*STACK[2], *FILTER[2])
            ),
            OpaqueFunction(function=start),
        ]
    )
