#!/usr/bin/env python3
"""Installs this checkout in the ROS 2 workspace whose src/ it is in. Source ROS 2 first.

Any other options go to `colcon build`. Run it again after an update.
"""

import argparse
import ast
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


def workspace() -> Path:
    for folder in ROOT.parents:
        if folder.name == "src":
            return folder.parent
    sys.exit(f"{ROOT} is in no workspace: clone it into one, such as ~/ros2_ws/src/")


def python_of_ros() -> str:
    """What runs `ros2`. It need not be the first on the path, which may be Conda's."""
    ros2 = shutil.which("ros2")
    if not (ros2 and os.environ.get("ROS_DISTRO")):
        sys.exit("Source ROS 2 first, as in: source /opt/ros/jazzy/setup.bash")
    with Path(ros2).open(errors="replace") as script:
        named = [word for word in script.readline().removeprefix("#!").split() if "python" in word]
    return shutil.which(named[0] if named else "python3") or sys.executable


def setup_argument(name: str) -> Any:
    nodes = ast.walk(ast.parse((ROOT / "setup.py").read_text()))
    (found,) = (node for node in nodes if isinstance(node, ast.keyword) and node.arg == name)
    return ast.literal_eval(found.value)


def requirements(numpy_version: str, extras: Sequence[str] = ()) -> list[str]:
    """Those of setup.py, web and these extras, with a NumPy that can load what ROS 2 has built."""
    needed, offered = setup_argument("install_requires"), setup_argument("extras_require")
    optional = [each for extra in ("web", *extras) for each in offered[extra]]
    major = int(numpy_version.partition(".")[0])
    # Numba fails to import beside the coverage 7.4 of Ubuntu 24.04.
    return [*needed, *optional, f"numpy<{major + 1}", "coverage>=7.6"]


def install_system_packages() -> None:
    if not shutil.which("rosdep"):
        sys.exit("rosdep is missing: sudo apt install ros-dev-tools, or give --skip-rosdep")
    if subprocess.run(["rosdep", "resolve", "python3-venv"], capture_output=True).returncode:
        if not any(Path("/etc/ros/rosdep/sources.list.d").glob("*.list")):
            run(*["sudo"] * (os.geteuid() != 0), "rosdep", "init")
        run("rosdep", "update")
    run("rosdep", "install", "--from-paths", ROOT, "--ignore-src", "-y")


def install_python_packages(python: str, extras: list[str]) -> None:
    """Into the environment that CMakeLists.txt gives the nodes. The system's stay as they are."""
    folder = ROOT / f".venv-{os.environ['ROS_DISTRO']}"
    run(python, "-m", "venv", "--system-site-packages", folder)
    (folder / ".gitignore").write_text("*\n")
    asked = [python, "-s", "-c", "import numpy; print(numpy.__version__)"]
    version = subprocess.run(asked, capture_output=True, text=True).stdout or "1"
    run(folder / "bin/python", "-m", "pip", "install", "--quiet", *requirements(version, extras))


def build(python: str, folder: Path, options: list[str]) -> None:
    layout = folder / "install/.colcon_install_layout"
    if layout.exists() and layout.read_text().strip() == "merged":
        options = ["--merge-install", *options]
    # Humble's message generator reads the older of the two names.
    pythons = f"-DPython3_EXECUTABLE={python}", f"-DPYTHON_EXECUTABLE={python}"
    chosen = "--packages-select", "rgbd_tracking", "--cmake-force-configure"
    # Given twice, only the second --cmake-args would count.
    at = [*options, "--cmake-args"].index("--cmake-args")
    cmake = "--cmake-args", *pythons, "--no-warn-unused-cli", *options[at + 1 :]
    run("colcon", "build", *chosen, *options[:at], *cmake, folder=folder)


def run(*command: object, folder: Path | None = None) -> None:
    words = list(map(str, command))
    print("+", *words, flush=True)
    if status := subprocess.call(words, cwd=folder):
        sys.exit(f"Not installed: `{' '.join(words[:3])} ...` ended with status {status}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--skip-rosdep", action="store_true", help="install nothing with apt")
    parser.add_argument(
        "--extra",
        action="append",
        default=[],
        choices=sorted(setup_argument("extras_require")),
        help="also give the nodes this extra's packages; may be repeated",
    )
    arguments, options = parser.parse_known_args()
    python, folder = python_of_ros(), workspace()
    if not shutil.which("colcon"):
        sys.exit("colcon is missing: sudo apt install ros-dev-tools")
    if not arguments.skip_rosdep:
        install_system_packages()
    install_python_packages(python, arguments.extra)
    build(python, folder, options)
    print(f"Installed. In any shell: source {folder}/install/setup.bash")
    print("Then try: ros2 launch rgbd_tracking demo.launch.py")


if __name__ == "__main__":
    main()
