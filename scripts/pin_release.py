"""Adds a release to the tests of the two promises, in test/releases/.

    make pin RELEASE=COMMIT

That commit is built apart and writes its own surface and files, with the tools of this checkout.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def pin(revision: str, tree: Path) -> Path:
    """Build `revision` in `tree`, and return the folder that now pins it."""
    name = _git("rev-parse", "--short", f"{revision}^{{commit}}").decode().strip()
    target, out = ROOT / "test/releases" / name, tree / "pinned"
    if target.exists():
        sys.exit(f"{target} exists, and what a release wrote never changes")
    subprocess.run(["tar", "-x", "-C", tree], input=_git("archive", name), check=True)
    subprocess.run([sys.executable, "scripts/build_with_wheels.py"], cwd=tree, check=True)
    recorder = tree / "test/releases/recorder"
    shutil.copytree(ROOT / "test/releases/recorder", recorder, dirs_exist_ok=True)
    out.mkdir()
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tree), str(tree / "test")])}
    command = [sys.executable, "-m", "releases.recorder.record", str(tree), str(out)]
    subprocess.run(command, cwd=tree, env=environment, check=True)
    shutil.move(out, target)
    return target


def _git(*words: str) -> bytes:
    return subprocess.run(["git", "-C", ROOT, *words], stdout=subprocess.PIPE, check=True).stdout


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(f"Wrote {pin(sys.argv[1], Path(folder))}: commit it")
