"""What an installation in a ROS 2 workspace rests on."""

import ast
import os
import runpy
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from rgbd_tracking.base.extras import install_advice

ROOT = Path(__file__).resolve().parents[1]
DECLARED = {each.text for each in ElementTree.parse(ROOT / "package.xml").getroot()}
FROM_APT = {"numpy", "yaml"}
OF_ROS = {"ament_index_python", "launch", "launch_ros"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


def test_launch_files_need_nothing_that_only_the_nodes_environment_has():
    waiting, seen = list(ROOT.glob("launch/*.py")), set()
    while waiting:
        for name in set(imports(waiting.pop())) - seen:
            seen.add(name)
            if name.startswith("rgbd_tracking."):
                waiting.append(ROOT / f"{name.replace('.', '/')}.py")
    packages = {name.partition(".")[0] for name in seen} - sys.stdlib_module_names
    assert packages <= {"rgbd_tracking", *FROM_APT, *OF_ROS}


def test_package_xml_declares_what_is_imported_and_what_the_installer_needs():
    names = {
        n.partition(".")[0] for p in ROOT.glob("rgbd_tracking/ros/**/*.py") for n in imports(p)
    }
    interfaces = {name for name in names if name.endswith(("_msgs", "_srvs", "_interfaces"))}
    assert {*interfaces, *OF_ROS, *(f"python3-{name}" for name in (*FROM_APT, "venv"))} <= DECLARED


def test_the_installer_keeps_to_the_numpy_that_ros_was_built_with():
    requirements = runpy.run_path(str(ROOT / "scripts/install.py"))["requirements"]
    assert "numpy<2" in requirements("1.21.5")
    assert "numpy<3" in requirements("2.2.4")
    assert any(each.startswith("numba") for each in requirements("1.26.4"))


def test_the_installer_adds_an_extra_and_still_keeps_numpy():
    requirements = runpy.run_path(str(ROOT / "scripts/install.py"))["requirements"]
    assert {"torch", "numpy<2"} <= set(requirements("1.26.4", ["vision"]))
    assert "torch" not in requirements("1.26.4")


def test_a_node_in_a_workspace_names_the_installer_for_a_missing_extra(monkeypatch):
    monkeypatch.setattr(sys, "prefix", str(ROOT / ".venv-jazzy"))
    assert "scripts/install.py --extra vision" in install_advice("vision")


def test_the_sources_are_installed_after_the_generators_empty_init_file():
    """Lyrical installs the generated package in ament_package(), and the later file wins."""
    text = (ROOT / "CMakeLists.txt").read_text()
    assert text.index("\nament_package()") < text.index("install(DIRECTORY ${PROJECT_NAME}/")


def test_the_installer_says_so_if_ros_is_not_sourced():
    command = [sys.executable, ROOT / "scripts/install.py"]
    environment = {name: value for name, value in os.environ.items() if name != "ROS_DISTRO"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert (result.returncode, result.stderr[:18]) == (1, "Source ROS 2 first")
