"""Imports go downward only, and nothing but the nodes knows of ROS."""

import ast
import re
from pathlib import Path

import pytest

import cav_corridor_ros

PACKAGE = Path(cav_corridor_ros.__file__).parent
LAYERS = [
    {"errors", "__version__"},
    {"planning", "road"},
    {"coordination"},
    {"estimation"},
    {"vehicle"},
    {"inputs"},
    {"problem_files", "scenario"},
    {"run_log"},
    {"simulation"},
    {"wire"},
    {"analysis", "bags", "sumo", "gazebo"},
    {"study"},
    {"nodes"},
    {"cli"},
    {"__main__", "__init__"},
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
ROS = re.compile(r"rclpy|launch(_ros)?|rcl_interfaces|builtin_interfaces|ament_\w+|\w+_(msgs|srvs)")
PARTS = sorted(
    path.stem
    for path in PACKAGE.iterdir()
    if (path.suffix == ".py" or (path / "__init__.py").exists()) and path.name not in ("msg", "srv")
)


def imports(part):
    """Each as (file, words of the dotted name)."""
    for file in [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]:
        own = file.relative_to(PACKAGE.parent).parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((file, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = [
                    *(own[: -node.level] if node.level else ()),
                    *filter(None, (node.module or "").split(".")),
                ]
                yield from ((file, [*base, alias.name]) for alias in node.names)


@pytest.mark.parametrize("part", PARTS)
def test_imports_go_downward(part):
    upward = [
        (file.name, ".".join(name))
        for file, name in imports(part)
        if name[0] == PACKAGE.name and name[1:2] not in ([], [part]) and HEIGHT[name[1]] >= HEIGHT[part]
    ]
    assert upward == []


@pytest.mark.parametrize("part", [part for part in PARTS if part != "nodes"])
def test_only_nodes_import_ros(part):
    assert [(file.name, name[0]) for file, name in imports(part) if ROS.fullmatch(name[0])] == []
