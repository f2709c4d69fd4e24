"""Imports run one way, and only the nodes know of ROS."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1] / "rgbd_tracking"
LAYERS = [
    {"errors", "limits", "compiled", "stopwatch", "process"},
    {"parameter", "text", "staging"},
    {"data"},
    {"sensing"},
    {"appearance", "detection"},
    {"tracking"},
    {"following"},
    {"io"},
    {"config"},
    {"inputs", "pipeline"},
    {"calibration", "evaluation"},
    {"simulation"},
    {"run"},
    {"cli", "nodes", "__init__"},
]
RANKS = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}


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


def test_only_the_nodes_import_ros():
    def is_ros(name):
        top = name.split(".")[0]
        ours = name.startswith("rgbd_tracking.msg")
        return ours or "_msgs" in top or top.startswith(("rcl", "tf2", "launch", "ament", "rosidl"))

    users = {part(module) for module, names in IMPORTS.items() if any(map(is_ros, names))}
    assert users == {"nodes"}


def test_imports_run_down_the_layers():
    upward = [
        (module, name)
        for module, names in IMPORTS.items()
        for name in names & IMPORTS.keys()
        if part(name) != part(module) and RANKS[part(name)] >= RANKS[part(module)]
        # The configuration gathers the parameters of every layer.
        if not (part(module) == "config" and name.endswith(".parameters"))
    ]
    assert not upward


def test_no_modules_import_one_another():
    graph = {module: names & IMPORTS.keys() for module, names in IMPORTS.items()}
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)
