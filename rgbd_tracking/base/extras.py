"""How to install one of the package's extras."""

import sys
from pathlib import Path


def install_advice(extra: str) -> str:
    """A ROS 2 workspace's nodes have an environment of their own, which a plain pip misses."""
    is_workspace = Path(sys.prefix).name.startswith(".venv-")
    command = f"scripts/install.py --extra {extra}" if is_workspace else f"pip install '.[{extra}]'"
    return f"run {command} in the checkout"
