"""Builds the package with colcon against the ROS 2 wheels in this Python's environment.

    .venv/bin/python scripts/build_with_wheels.py [COLCON BUILD OPTIONS]

Only for machines without ROS 2. In a ROS 2 workspace, scripts/install.py does it.
"""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[1]
PREFIX = Path(sys.prefix)


def repair_include_folders() -> None:
    """The wheels' CMake files name the Python and NumPy headers of the machine that built them."""
    for path in PREFIX.glob("share/*/cmake/*Export.cmake"):
        text = path.read_text()
        repaired = re.sub(r'/opt/python/cp3[^;"]*', _local_include_folder, text)
        if repaired != text:
            path.write_text(repaired)


def _local_include_folder(match: re.Match[str]) -> str:
    return np.get_include() if "numpy" in match[0] else sysconfig.get_path("include")


def main() -> int:
    repair_include_folders()
    environment = os.environ | {
        "AMENT_PREFIX_PATH": str(PREFIX),
        "CMAKE_PREFIX_PATH": str(PREFIX),
        "PATH": f"{PREFIX / 'bin'}{os.pathsep}{os.environ['PATH']}",
    }
    command = [sys.executable, "-m", "colcon", "build", "--paths", str(ROOT), *sys.argv[1:]]
    pythons = [f"-D{name}={sys.executable}" for name in ("Python3_EXECUTABLE", "NODE_PYTHON")]
    options = ["-DBUILD_TESTING=OFF", *pythons, "-Wno-dev"]
    return subprocess.call([*command, "--cmake-args", *options], env=environment)


if __name__ == "__main__":
    sys.exit(main())
