"""What the layers in pyproject.toml cannot say."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

from releases.recorder.surface import executables

from rgbd_tracking.ros.runtime.names import PROCESSES

PACKAGE = Path(__file__).resolve().parents[1] / "rgbd_tracking"


def module_imports():
    for path in PACKAGE.rglob("*.py"):
        found = set()
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                found |= {f"{node.module}.{alias.name}" for alias in node.names} | {node.module}
        yield ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts), found


IMPORTS = dict(module_imports())


def part(module):
    return module.split(".")[1]


def test_no_package_of_ros_is_imported_outside_its_folder():
    def is_ros(name):
        top = name.split(".")[0]
        ours = name.startswith("rgbd_tracking.msg")
        return ours or "_msgs" in top or top.startswith(("rcl", "tf2", "launch", "ament", "rosidl"))

    users = {part(module) for module, names in IMPORTS.items() if any(map(is_ros, names))}
    assert users == {"ros"}


def test_each_node_has_one_file_and_nothing_else_is_beside_them():
    files = {path.stem for path in PACKAGE.glob("ros/nodes/*.py")} - {"__init__"}
    assert files == set(executables(PACKAGE.parent)) - PROCESSES.keys()


def test_no_modules_import_one_another():
    graph = {module: names & IMPORTS.keys() for module, names in IMPORTS.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
