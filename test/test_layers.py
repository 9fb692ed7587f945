"""Imports go downward only, and nothing but the nodes knows of ROS."""

import ast
import re
from collections import Counter
from pathlib import Path

import pytest

import cav_corridor_ros

PACKAGE = Path(cav_corridor_ros.__file__).parent
# The core, with all that each part may import. The kernel and the car know nothing of scheduling.
CORE = {
    "planning": set(),
    "model": set(),
    "road": {"model"},
    "protocol": {"planning", "model", "road"},
    "estimation": {"model", "road", "protocol"},
    "interlocking": {"model", "road"},
    "scheduling": {"errors", "planning", "model", "road", "protocol", "interlocking"},
    "coordinator": {"errors", "model", "road", "protocol", "estimation", "interlocking", "scheduling"},
    "vehicle": {"planning", "model", "road", "protocol", "estimation"},
}
# The rest may import from any earlier line.
LAYERS = [
    {"errors", "compiled", "__version__"},
    set(CORE),
    {"inputs"},
    {"problem_files", "scenario"},
    {"importers", "run_log"},
    {"simulation"},
    {"wire"},
    {"analysis", "bags", "sumo", "gazebo"},
    {"study", "view", "calibration"},
    {"graph"},
    {"nodes"},
    {"api"},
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
    allowed = CORE.get(part, {other for other in HEIGHT if HEIGHT[other] < HEIGHT[part]}) | {part}
    upward = [
        (file.name, ".".join(name))
        for file, name in imports(part)
        if name[0] == PACKAGE.name and name[1:] and name[1] not in allowed
    ]
    assert upward == []


@pytest.mark.parametrize("part", [part for part in PARTS if part not in ("nodes", "graph")])
def test_only_the_nodes_and_their_graph_import_ros(part):
    assert [(file.name, name[0]) for file, name in imports(part) if ROS.fullmatch(name[0])] == []


def test_no_two_classes_of_the_core_share_a_name():
    files = [file for part in CORE for file in PACKAGE.glob(f"{part}/*.py")]
    names = Counter(
        name for file in files for name in re.findall(r"^class (\w+)", file.read_text("utf-8"), re.M)
    )
    assert [name for name, count in names.items() if count > 1] == []
